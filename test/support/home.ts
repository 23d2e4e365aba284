import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { askForCoverage, coverageVariables } from './coverage.js';
import { readFits } from './fits.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const bin = join(root, 'dist/bin');

// Below the range that the kernel gives out, and apart for each worker.
let nextPort = 10_000 + Number(process.env.VITEST_POOL_ID ?? 0) * 2000 + (process.pid % 25) * 20;

async function isFree(port) {
  const server = createServer();
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
    await once(server.close(), 'close');
    return true;
  } catch {
    return false;
  }
}

async function fourFreePorts() {
  for (;;) {
    const port = (nextPort += 4);
    const ports = [0, 1, 2, 3].map((step) => port + step);
    if ((await Promise.all(ports.map(isFree))).every(Boolean)) return port;
  }
}

const remove = (folder) => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

/** `atEnd` takes what must be done once the folder is no longer needed. */
export function scratchFolder(atEnd = onTestFinished, parent = tmpdir()) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(parent, 'geirs-test-')));
  atEnd(() => remove(folder));
  return folder;
}

export function run(program, args = [], { input = '', ...options } = {}) {
  return new Promise<{ status; stdout: string; stderr: string }>((resolve) => {
    const child = execFile(
      program,
      args,
      { maxBuffer: 2 ** 28, ...options },
      (error, stdout, stderr) =>
        resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

/** A user of their own: a home folder, ports and environment. What runs there ends with the test. */
export class Home {
  constructor(
    readonly folder: string,
    readonly port: number,
    readonly env: Record<string, string>,
  ) {}

  static async create(env = {}, subfolder = '', atEnd = onTestFinished, parent = tmpdir()) {
    const folder = join(scratchFolder(atEnd, parent), subfolder);
    fs.mkdirSync(folder, { recursive: true });
    const port = await fourFreePorts();
    const home = new Home(folder, port, {
      PATH: `${bin}:${process.env.PATH}`,
      HOME: folder,
      CAMSERVERPORT: String(port),
      GEIRS_SIM_SPEED: 'max',
      ...coverageVariables,
      ...env,
    });
    atEnd(() => home.destroy());
    return home;
  }

  path(...parts) {
    return join(this.folder, ...parts);
  }

  write(name, content, mode = 0o644) {
    const path = this.path(name);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, content, { mode });
    return path;
  }

  read(name) {
    return fs.existsSync(this.path(name)) ? fs.readFileSync(this.path(name), 'utf8') : undefined;
  }

  hook(name, script) {
    return this.write(`GEIRS/scripts/${name}`, `#!/bin/sh\n${script}\n`, 0o755);
  }

  /** Hidden files too. */
  files(folder = 'DATA') {
    return fs.existsSync(this.path(folder)) ? fs.readdirSync(this.path(folder)).sort() : [];
  }

  /** Of the FITS files in a folder, in the order of their names. */
  headers(folder = 'DATA') {
    return this.files(folder).map((name) => readFits(this.path(folder, name)).header);
  }

  run(program, args = [], { env = {}, ...options } = {}) {
    return run(program, args, { cwd: this.folder, env: { ...this.env, ...env }, ...options });
  }

  shell(script) {
    return this.run('bash', ['-c', script]);
  }

  /** The script may mount what it likes, and only its own processes see that. */
  shellWithMounts(script) {
    return this.run('unshare', ['--map-root-user', '--mount', 'bash', '-c', script]);
  }

  segments() {
    const instance = createHash('sha256').update(this.folder).digest('hex').slice(0, 12);
    return fs.readdirSync('/dev/shm').filter((name) => name.includes(instance));
  }

  /** The processes that were started for this home, as pairs of name and id. */
  processes(isWanted = Boolean): [string, number][] {
    return fs.readdirSync('/proc').flatMap((pid) => {
      try {
        const name =
          /^\d+$/.test(pid) && fs.readFileSync(`/proc/${pid}/cmdline`, 'latin1').split('\0')[0];
        if (!name || !isWanted(name)) return [];
        const variables = fs.readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0');
        return variables.includes(`HOME=${this.folder}`) ? [[name, Number(pid)]] : [];
      } catch {
        // It has just ended, or is another user's.
        return [];
      }
    });
  }

  daemons(): Record<string, number> {
    return Object.fromEntries(this.processes((name) => name.startsWith('geirs_')));
  }

  /** Hooks too, which outlive their daemons. The manager goes first, since it restarts the others. */
  destroy() {
    const daemons = this.daemons();
    askForCoverage(daemons);
    const manager = daemons.geirs_shmmanager;
    for (const pid of [manager, ...this.processes().map(([, id]) => id)].filter(Boolean)) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It went with its manager.
      }
    }
    for (const name of this.segments()) fs.rmSync(`/dev/shm/${name}`, { force: true });
  }
}
