import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { daemonPids, titleOf } from '../test/support/scratch-home.js';

/** What clients may put down to a mishap. */
const CUTS_READ = ['cut read'];
const ENDS_READ = [...CUTS_READ, 'lost daemon', 'wait'];
const LOSES_SERVER = ['lost daemon', 'lost connection', 'lost page'];
const ENDS_ALL = [...ENDS_READ, 'lost connection', 'lost page'];

async function until(what, condition) {
  for (let tries = 0; !condition(); tries++) assert(await sleep(20, tries < 1500), what);
}

function pidOf({ folder }, title) {
  return daemonPids(folder).find((pid) => titleOf(pid) === title);
}

const replacing = (title, signal) => async (night) => {
  const pid = pidOf(night, title);
  process.kill(pid, signal);
  await until(`${title} is not back`, () => (pidOf(night, title) ?? pid) !== pid);
  await night.ask('crep');
};

const restarting = (end) => async (night) => {
  const pids = daemonPids(night.folder);
  await end(pids[0], night);
  await until('the instance does not end', () => pids.every((pid) => titleOf(pid) === ''));
  await night.start();
};

async function pauseDaemon(night) {
  const pids = daemonPids(night.folder);
  const pid = pids[Math.floor(night.random() * pids.length)];
  process.kill(pid, 'SIGSTOP');
  await sleep(400);
  process.kill(pid, 'SIGCONT');
  await sleep(100);
  assert.deepEqual(daemonPids(night.folder), pids, 'a short stop has cost a daemon');
}

/** Holds up a save, so that it falls behind the reads. Returns once that has begun. */
async function slowSave(night) {
  const hook = join(night.folder, 'GEIRS/scripts/QueueAFiles');
  // The hook stays, since a save may have found it already.
  if (!existsSync(hook))
    writeFileSync(hook, '#!/bin/sh\nrm ~/slow && sleep 0.5\nexit 0\n', { mode: 0o755 });
  const wanted = join(night.folder, 'slow');
  writeFileSync(wanted, '');
  await until('no save comes', () => night.isOver || !existsSync(wanted));
}

/** Returns while one call of QueueFiles hangs, and others wait behind it. */
async function slowPipeline(night) {
  const [hook, held, calls] = ['GEIRS/scripts/QueueFiles', 'held', 'calls'].map((name) =>
    join(night.folder, name),
  );
  const script =
    'case "$1" in */piped/*) echo "${1##*/}" >>~/calls; while [ -e ~/held ]; do sleep 0.02; done;; esac';
  if (!existsSync(hook)) writeFileSync(hook, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  writeFileSync(held, '');
  writeFileSync(calls, '', { flag: 'a' });
  const files = () => readdirSync(join(night.folder, 'piped')).length;
  const [filesBefore, callsBefore] = [files(), readFileSync(calls, 'utf8')];
  while (files() === filesBefore) {
    const client = await night.reconnect();
    await night.observe(client, 'DATA', 'slowPipeline').finally(() => client.close());
  }
  await until('QueueFiles is not called', () => readFileSync(calls, 'utf8') !== callsBefore);
}

/** The pipeline goes on after the blow. */
const freeingPipeline = (strike) => async (night) => {
  await strike(night);
  rmSync(join(night.folder, 'held'));
  await night.ask('sync save');
};

const killManager = restarting((pid) => process.kill(pid, 'SIGKILL'));

async function blockFolder({ disk }) {
  disk.freeze();
  await sleep(2600);
  disk.thaw();
}

/** So that the instance has something to leave behind. */
async function untilSaveFails(night) {
  night.needsFailedSave = true;
  const hasFailed = async () => /has failed/.test(await night.ask('sync wheel'));
  while (!(await hasFailed())) await sleep(20);
}

/** Each has its excuses; those that replace a process have `isDeadly`. */
export const mishaps = [
  { name: 'abort', excuses: CUTS_READ, strike: (night) => night.ask('abort') },
  { name: 'slow hook', excuses: ['wait'], prepare: slowSave, strike: () => sleep(500) },
  { name: 'short stop', excuses: ['wait'], strike: pauseDaemon },
  { name: 'blocked folder', excuses: ['wait'], strike: blockFolder },
  ...[
    ['killed cmdServer', LOSES_SERVER, replacing('geirs_cmdServer', 'SIGKILL'), slowSave],
    ['killed roe', ENDS_READ, replacing('geirs_roe', 'SIGKILL')],
    ['killed dataServer', ['lost page'], replacing('geirs_dataServer', 'SIGKILL')],
    ['killed manager', ENDS_ALL, killManager, slowSave],
    [
      'killed cmdServer in a pipeline',
      LOSES_SERVER,
      freeingPipeline(replacing('geirs_cmdServer', 'SIGKILL')),
      slowPipeline,
    ],
    ['killed manager in a pipeline', ENDS_ALL, freeingPipeline(killManager), slowPipeline],
    ['hang-up', ENDS_ALL, restarting((pid) => process.kill(-pid, 'SIGHUP')), slowSave],
    ['quit', ENDS_ALL, restarting((_pid, night) => night.ask('quit')), untilSaveFails],
    ['hung roe', ENDS_READ, replacing('geirs_roe', 'SIGSTOP')],
  ].map(([name, excuses, strike, prepare]) => ({ name, excuses, strike, prepare, isDeadly: true })),
];
