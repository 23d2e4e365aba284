// Instances for the programs that run outside the test runner: the soak and the benchmarks.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { GeirsClient } from '../../dist/lib/client/index.js';
import { packagePath } from '../../build/lib/support/package.js';

async function freePorts() {
  for (;;) {
    const port = 20_000 + 3 * Math.floor(Math.random() * 3000);
    const servers = [0, 1, 2].map((offset) => createServer().listen(port + offset, '127.0.0.1'));
    const tries = await Promise.allSettled(servers.map((server) => once(server, 'listening')));
    await Promise.all(servers.map((server) => new Promise((done) => server.close(done))));
    if (tries.every(({ status }) => status === 'fulfilled')) return port;
  }
}

/** A home and ports of its own, gone afterwards with all that ran there. */
export async function withHome(use, variables = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'geirs-scratch-'));
  const port = await freePorts();
  const env = {
    PATH: `${packagePath('dist/bin')}:${process.env.PATH}`,
    HOME: folder,
    CAMSERVERPORT: String(port),
    GEIRS_SIM_SPEED: 'max',
    ...variables,
  };
  const run = (program, ...args) =>
    execFileSync(program, args, { env, cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const connect = () => GeirsClient.connect({ port });
  try {
    return await use({ folder, port, env, run, connect });
  } finally {
    run('geirs_cleanup');
    rmSync(folder, { recursive: true, force: true });
  }
}

export function withInstance(instrument, use, variables) {
  return withHome(async (home) => {
    home.run('geirs', 'start', instrument);
    const client = await home.connect();
    try {
      return await use({ ...home, client });
    } finally {
      client.close();
    }
  }, variables);
}

const proc = (pid, name) => readFileSync(`/proc/${pid}/${name}`, 'utf8');

/** Empty once the process has ended. */
export function titleOf(pid) {
  try {
    return proc(pid, 'cmdline').split('\0')[0];
  } catch {
    return '';
  }
}

export function daemonPids(folder) {
  const { managerPid } = JSON.parse(readFileSync(join(folder, '.geirs/instance.json'), 'utf8'));
  return [
    managerPid,
    ...(proc(managerPid, `task/${managerPid}/children`).match(/\d+/g) ?? []).map(Number),
  ];
}

/** The resident memory of the instance's four daemons, their descriptors and their processor time. */
export function daemonUsage(folder) {
  const pids = daemonPids(folder);
  const total = (measure) => pids.reduce((sum, pid) => sum + measure(pid), 0);
  const mebibytes = (file, field) =>
    total((pid) => new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(proc(pid, file))[1] / 1024);
  const ticks = (pid) => proc(pid, 'stat').split(') ')[1].split(' ').slice(11, 13);
  return {
    privateMebibytes: mebibytes('status', 'RssAnon'),
    proportionalMebibytes: mebibytes('smaps_rollup', 'Pss'),
    descriptors: total((pid) => readdirSync(`/proc/${pid}/fd`).length),
    cpuSeconds: total((pid) => ticks(pid).reduce((sum, count) => sum + count / 100, 0)),
  };
}
