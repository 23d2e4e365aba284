// Instances that a worker's tests use in turn, since a start costs more than most tests do.
import { existsSync, mkdirSync, readdirSync, rmSync, truncateSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { inject, onTestFinished } from 'vitest';
import { native } from '../../src/native/addon.js';
import { Home } from './home.js';
import { exchange, Instance, SMALL, startIn } from './instance.js';

/** Each is tried by itself, and may fail. The server keeps a copy of the name, hence `next`. */
const END_ALL = 'abort\nkill save\nsync\nsave -n -d\nsave -p -d\nsync\nacknowledge\nnext ""\n';
/** The parameters that any use changes, and that no command puts back. */
const TRACES = ['totals', 'lastFile', 'lastSaveSeconds', 'recombineUpTo', 'alarmBook'];
/** The manager gives a daemon up at its fifth crash in ten seconds, and a borrower kills it once. */
const MOST_RESTARTS = 3;

function filesOf(home, folder = '') {
  return readdirSync(home.path(folder), { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (path === '/.geirs/installation' || folder === '/GEIRS/log') return [];
    return [path, ...(entry.isDirectory() ? filesOf(home, path) : [])];
  });
}

class Shared {
  private readonly segment;
  private readonly fresh;
  private processes;
  private restarts = 0;

  private constructor(readonly home: Home) {
    const name = home.segments().find((one) => one.endsWith('parameters'));
    this.segment = native.openSegment(`/${name}`, 'write');
    this.processes = home.processes();
    this.fresh = { ...this.content, files: filesOf(home), env: { ...home.env } };
  }

  /** It has been used already, so that no test depends on coming first. */
  static async start(instrument) {
    const home = await Home.create({}, '', () => undefined, inject('sharedFolder'));
    const geirs = await startIn(home, instrument);
    await geirs.send('sync');
    const shared = new Shared(home);
    await geirs.send(`${SMALL}; read; sync; read; save; sync`);
    geirs.client.close();
    shared.fresh.files.push('/.geirs/exposure-ids.json');
    if (!(await shared.reset())) throw new Error(`${instrument} cannot be put back as it was`);
    return shared;
  }

  private get content() {
    return JSON.parse(native.readDocument(this.segment, 'header'));
  }

  private removeNewFiles() {
    for (const path of filesOf(this.home).filter((one) => !this.fresh.files.includes(one)))
      rmSync(this.home.path(path), { recursive: true, force: true });
  }

  /**
   * Returns whether it is as new. The settings go straight into shared memory, so none is forgotten.
   * A device that has moved is not put back, since its driver remembers more than they tell.
   */
  async reset() {
    const { home, fresh } = this;
    this.removeNewFiles();
    await exchange(home.port, END_ALL);
    const { configuration, parameters: left } = this.content;
    const traces = Object.fromEntries(TRACES.map((name) => [name, left[name]]));
    const content = { configuration, parameters: { ...fresh.parameters, ...traces } };
    native.writeDocument(this.segment, 'header', JSON.stringify(content));
    const isIdle = String(await exchange(home.port, 'status -json\n')).includes('"jobs":[]');
    this.removeNewFiles();
    mkdirSync(home.path('DATA'), { recursive: true });
    for (const name of home.files('GEIRS/log')) truncateSync(home.path('GEIRS/log', name));

    const [before, now] = [this.processes, (this.processes = home.processes())];
    if (!isDeepStrictEqual(before, now)) this.restarts++;
    const namesOf = (processes) => processes.map(([name]) => name).sort();
    const lost = fresh.files.filter((path) => !existsSync(home.path(path)));
    return (
      isIdle &&
      this.restarts <= MOST_RESTARTS &&
      isDeepStrictEqual(
        [this.content, left.surroundings, lost, namesOf(now), home.env],
        [content, fresh.parameters.surroundings, [], namesOf(before), fresh.env],
      )
    );
  }
}

/** What is left of them ends with the run, in test/support/run.ts. */
const idle = new Map<string, Shared>();

/**
 * An instance with the settings and files of a new one. Its ids, totals, history, idempotency keys and
 * `last` have gone on, and old exposures are in memory, so a test of those needs `start`.
 */
export async function borrow(instrument = 'sidecar') {
  const shared = idle.get(instrument) ?? (await Shared.start(instrument));
  idle.delete(instrument);
  onTestFinished(async ({ task }) => {
    const isAsNew = task.result.state === 'pass' && (await shared.reset().catch(() => false));
    if (isAsNew && !idle.has(instrument)) idle.set(instrument, shared);
    else shared.home.destroy();
  });
  return new Instance(shared.home, undefined).connect();
}

export async function borrowSmall(instrument = 'sidecar') {
  const geirs = await borrow(instrument);
  await geirs.send(SMALL);
  return geirs;
}

/** With a small window, and reads that take as long as a detector's. */
export async function borrowInRealTime(instrument = 'sidecar') {
  const geirs = await borrowSmall(instrument);
  await geirs.send('sim speed 1');
  return geirs;
}
