// Instances that the tests of a file use in turn, since a start costs more than most tests do.
import { readdirSync, rmSync, truncateSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { onTestFinished } from 'vitest';
import { native } from '../../src/native/addon.js';
import { Home } from './home.js';
import { exchange, Instance, SMALL, startIn } from './instance.js';

/** Each is tried by itself, and may fail. What they do not put back ends the instance. */
const resetOf = (home, { readout, idle, sim }) => [
  ...['abort', 'kill save', 'sync', 'save -n -d', 'save -p -d', 'sync', 'acknowledge'],
  ...['autosave off', 'clobber off', 'satcheck off', 'sfdump off', 'spool off', 'meter off'],
  ...['fits clear', 'object unknown', 'observer unknown', 'next ""', 'log info'],
  ...['use srr skip 1', 'use srr fit ols', 'use srr jumps off', 'use refpix off'],
  ...['use destripe off', 'use linearity off', 'use calibration off', 'put ADC_SATUR 65000'],
  ...['POINT_NO', 'DITH_NO', 'EXPO_NO'].map((name) => `counter ${name} clear`),
  ...['rotype sim', 'subwin clear', 'subwin off', 'crep 1', `ctype ${readout.mode} 2`, 'itime 0'],
  `idlemode ${idle.transition}`,
  `sim scene ${sim.scene} flux 200 seed 1 ideal off flaws off speed ${sim.speed || 'max'}`,
  `set savepath ${home.path('DATA')}`,
];

/** All settings, straight from shared memory, without the traces that any use leaves. */
function settingsOf(home) {
  const name = home.segments().find((one) => one.endsWith('parameters'));
  const { parameters } = JSON.parse(
    native.readDocument(native.openSegment(`/${name}`, 'read'), 'header'),
  );
  for (const trace of [
    'totals',
    'lastFile',
    'lastSaveSeconds',
    'recombineUpTo',
    'alarmBook',
    'stoppedMacro',
  ])
    delete parameters[trace];
  return parameters;
}

function filesOf(home, folder = '') {
  return readdirSync(home.path(folder), { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (path === '/.geirs/installation' || folder === '/GEIRS/log') return [];
    return [path, ...(entry.isDirectory() ? filesOf(home, path) : [])];
  });
}

const ends = [];
const idle = new Map();

class Shared {
  private clean;

  constructor(
    readonly home: Home,
    private readonly resetLines,
  ) {}

  /** It has been used already, so that no test depends on coming first. */
  static async start(instrument, env) {
    const home = await Home.create(env, '', (end) => ends.push(end));
    const geirs = await startIn(home, instrument);
    const [settings, files] = [settingsOf(home), filesOf(home)];
    const shared = new Shared(home, resetOf(home, settings));
    await geirs.send(`${SMALL}; sim speed max; read; sync; read; save; sync`);
    geirs.client.close();
    shared.clean = { files: [...files, '/.geirs/exposure-ids.json'], env: { ...home.env } };
    shared.clean.state = await shared.reset();
    return shared;
  }

  private async reset() {
    const { home, clean } = this;
    for (const path of filesOf(home).filter((one) => !clean.files.includes(one)))
      rmSync(home.path(path), { recursive: true, force: true });
    await exchange(home.port, `${this.resetLines.join('\n')}\n`);
    for (const name of home.files('GEIRS/log')) truncateSync(home.path('GEIRS/log', name));
    const files = filesOf(home).filter((path) => clean.files.includes(path));
    return { settings: settingsOf(home), files, processes: home.processes(), env: home.env };
  }

  async isAsBefore() {
    const state = await this.reset().catch(() => undefined);
    return (
      isDeepStrictEqual(state, this.clean.state) && isDeepStrictEqual(this.home.env, this.clean.env)
    );
  }
}

/**
 * An instance with the settings and files of a new one. But it has discarded exposures in memory,
 * and its ids and totals have gone on, so a test of those needs `start`.
 */
export async function borrow(instrument = 'sidecar', env = {}) {
  const key = JSON.stringify([instrument, env]);
  const last = idle.get(key);
  idle.delete(key);
  const isUsable = await last?.isAsBefore();
  if (!isUsable) last?.home.destroy();
  const shared = isUsable ? last : await Shared.start(instrument, env);
  onTestFinished(({ task }) => {
    if (task.result.state === 'pass') idle.set(key, shared);
    else shared.home.destroy();
  });
  return new Instance(shared.home, undefined).connect();
}

export async function borrowSmall(instrument = 'sidecar', env = {}) {
  const geirs = await borrow(instrument, env);
  await geirs.send(SMALL);
  return geirs;
}

export function endShared() {
  idle.clear();
  for (const end of ends.splice(0).reverse()) end();
}
