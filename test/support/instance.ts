import { renameSync, rmSync, truncateSync } from 'node:fs';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { instrumentNames } from '../../src/camera/instruments.js';
import { CommandError, GeirsClient } from '../../src/client/index.js';
import { readFits } from './fits.js';
import { Home } from './home.js';

/** Sends bytes, half-closes, and returns all that comes back. */
export function exchange(port, request) {
  return buffer(connect(port, '127.0.0.1').end(request));
}

/** A running instance, and a connection to it. */
export class Instance {
  constructor(
    readonly home: Home,
    public client: GeirsClient,
  ) {}

  async connect() {
    const other = new Instance(this.home, await GeirsClient.connect({ port: this.home.port }));
    onTestFinished(() => other.client.close());
    return other;
  }

  /** The reply's text. An error fails the test. */
  async send(command) {
    return (await this.client.send(command)).text;
  }

  async number(command) {
    return Number((await this.client.send(command)).value);
  }

  /** The text of the error that the command must get. */
  async error(command) {
    const outcome = await this.client.send(command).catch((error) => error);
    expect(outcome, `'${command}' should fail`).toBeInstanceOf(CommandError);
    return outcome.message;
  }

  async status() {
    return JSON.parse(await this.send('status -json'));
  }

  /** The newest file after `save`. */
  async save(options = '') {
    return readFits((await this.client.send(`save ${options}; sync save; last`)).value);
  }

  async expose(options = '') {
    return readFits(await this.client.expose(options));
  }

  /** Runs `line`, whose save fails after its reply, and leaves the folder usable again. */
  async failSave(line = 'read; save') {
    const hook = this.home.hook('QueueAFiles', 'mv ~/DATA ~/DATA.away');
    await this.send(line);
    await expect.poll(() => this.home.read('GEIRS/log/cmd.log')).toContain('save failed');
    await expect.poll(async () => (await this.status()).jobs).not.toContain('save');
    rmSync(hook);
    renameSync(this.home.path('DATA.away'), this.home.path('DATA'));
    truncateSync(this.home.path('GEIRS/log/cmd.log'));
  }

  /** Kills a daemon, and gives a new connection once its successor answers. */
  async afterKilling(title, signal = 'SIGKILL') {
    const { home } = this;
    const pid = home.daemons()[title];
    process.kill(pid, signal);
    await expect.poll(() => home.daemons()[title] ?? pid).not.toBe(pid);
    await expect.poll(async () => (await home.run('geirsCmd', ['crep'])).status).toBe(0);
    return this.connect();
  }

  async untilFrames(count) {
    await expect
      .poll(async () => (await this.status()).exposure?.frames)
      .toBeGreaterThanOrEqual(count);
  }

  data(request) {
    return exchange(this.home.port + 1, `${request}\n`);
  }

  async quit() {
    await this.send('quit');
    await expect.poll(() => this.home.daemons()).toEqual({});
  }
}

export async function startIn(home: Home, instrument = 'sidecar') {
  const started = instrumentNames.includes(instrument)
    ? await home.run(`geirs_start_${instrument}`)
    : await home.run('geirs', ['start', instrument]);
  if (started.status !== 0) throw new Error(`the start failed: ${started.stderr}`);
  const instance = await new Instance(home, undefined).connect();
  return Object.assign(instance, { startOutput: started.stdout });
}

export async function start(instrument = 'sidecar', env = {}) {
  return startIn(await Home.create(env), instrument);
}

/** A small window, for tests that are not about pixels. */
export const SMALL = 'subwin auto 1 101 201 32 16; idlemode break';

export async function startSmall(instrument = 'sidecar', env = {}) {
  const geirs = await start(instrument, env);
  await geirs.send(SMALL);
  return geirs;
}
