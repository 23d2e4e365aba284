import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { randomNumbers } from '../build/lib/support/numbers.js';
import { CommandError } from '../dist/lib/client/index.js';
import { mountStoppable } from '../test/support/disk.js';
import { daemonUsage, withHome } from '../test/support/scratch-home.js';
import { mishaps } from './mishaps.js';
import { checkFile, isSumOfOnlyFrame, planOf } from './model.js';
import { observe } from './observers.js';
import { Page } from './page.js';
import { python } from './replay.js';

const POLLERS = 20;
/** Kills end here, so that the rest of the night shows whether one set of processes grows. */
const SHARE_WITH_KILLS = 0.7;
const SHARE_MEASURED = 0.2;
/** The heaps of new daemons double over their first exposures, which is no leak. */
const WARM_UP_EXPOSURES = 50;
/** A read goes on for a moment after its client has lost the line. */
const AFTERMATH_MS = 1500;
/** The first saves to a file server that can be blocked. */
const OBSERVERS = [
  { folder: 'remote', styles: ['stepByStep', 'saveAtOnce', 'take'] },
  { folder: 'DATA', styles: ['stepByStep', 'saveAtOnce', 'saveAtOnce', 'hangUp', 'failingSave'] },
  { folder: 'DATA', styles: ['stepByStep', 'take', 'take', 'autosave'] },
  { folder: 'DATA', styles: ['page'] },
  { folder: 'DATA', styles: ['page'] },
  { folder: 'DATA', styles: ['macro'] },
];

class Night {
  tickets = [];
  struck = [];
  counts = {};
  isOver = false;
  /** While this holds, a save is made to fail, and none is rescued. */
  needsFailedSave = false;
  #turns = Promise.resolve();

  constructor(home, disk, exposures, seed) {
    Object.assign(this, home, { disk, exposures, random: randomNumbers(seed) });
  }

  /** The exposure from which growth is measured. Late mishaps put it off, and so the night's end. */
  get calmFrom() {
    if (this.struck.length < mishaps.length) return Infinity;
    const lastKill = this.struck.findLast(({ isDeadly }) => isDeadly);
    const planned = (1 - SHARE_MEASURED) * this.exposures;
    return Math.max(planned, lastKill.endedAtExposure + WARM_UP_EXPOSURES);
  }

  get needsExposures() {
    return this.tickets.length < this.calmFrom + SHARE_MEASURED * this.exposures;
  }

  tally(what) {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  /** Where a file can be read even while its server is blocked. */
  onDisk(path) {
    return path.replace('/remote/', '/remote.disk/');
  }

  async start() {
    await promisify(execFile)('geirs', ['start', 'panic'], { env: this.env, cwd: this.folder });
  }

  async reconnect() {
    for (let tries = 0; ; tries++) {
      const client = await this.connect().catch(() => undefined);
      if (client) return client;
      assert(await sleep(50, tries < 1200), 'no connection for a minute');
    }
  }

  /** Like a single geirsCmd call, until there is a reply. Gives its text, also that of an error. */
  async ask(line) {
    for (;;) {
      const client = await this.reconnect();
      const reply = await client.send(line).catch((error) => error);
      client.close();
      if (reply instanceof CommandError) return reply.message;
      if (!(reply instanceof Error)) return reply.text;
    }
  }

  inTurn(work) {
    const result = this.#turns.then(work);
    this.#turns = result.catch(() => undefined);
    return result;
  }

  hadMishap({ beganMs, endedMs = Infinity }, excuse) {
    return this.struck.some(
      (mishap) =>
        mishap.excuses.includes(excuse) &&
        mishap.beganMs < endedMs + AFTERMATH_MS &&
        mishap.endedMs + AFTERMATH_MS > beganMs,
    );
  }

  /** Takes one exposure. False if the connection cannot be used again. */
  async observe(client, folder, style) {
    const id = this.tickets.length + 1;
    const stem = join(this.folder, folder, `e${id}`);
    const ticket = { ...planOf(id), stem, path: `${stem}_win1.fits`, beganMs: performance.now() };
    this.tickets.push(ticket);
    const isUsable = await observe(this, client, ticket, style);
    ticket.endedMs = performance.now();
    return isUsable;
  }

  /** Does as `sync` advises, until it knows of no failed save. */
  async rescue() {
    while (this.needsFailedSave) await sleep(20);
    await this.inTurn(async () => {
      for (let tries = 0; ; tries++) {
        const reply = await this.ask('sync read save');
        if (!/^ERROR|has failed|by 'abort'/.test(reply)) return;
        assert(tries < 20, `the advice does not help: ${reply}`);
        const advice = /write it with '(.*?)'/.exec(reply)?.[1];
        // The saves that the model checks are those with checksums.
        const named = (group) => `${group} ~/${group.includes('-C') ? 'rescued' : 'lesser'}/r_`;
        if (advice) await this.ask(advice.split(',').map(named).join());
      }
    });
  }
}

async function runObserver(night, { folder, styles }) {
  let client;
  while (night.needsExposures) {
    const mustFail = night.needsFailedSave && styles.includes('failingSave');
    const style = mustFail ? 'failingSave' : styles[Math.floor(night.random() * styles.length)];
    // A connection that begins with take() sets its labels before it has ever sent `read`.
    if (style === 'take' && night.random() < 0.5) client = void client?.close();
    client ??= style === 'page' ? new Page(night) : await night.reconnect();
    if (!(await night.observe(client, folder, style))) client = void client.close();
  }
  client?.close();
}

/** Goes round the list, so that even a short night meets every mishap. */
async function runMishaps(night) {
  const { exposures } = night;
  const spacing = Math.min(Math.floor((SHARE_WITH_KILLS * exposures) / (mishaps.length + 3)), 25);
  for (let round = 0; !night.isOver; round++) {
    const mishap = mishaps[round % mishaps.length];
    const isLate = round >= mishaps.length && night.tickets.length > SHARE_WITH_KILLS * exposures;
    if (mishap.isDeadly && isLate) continue;
    const due = (night.struck.length + 1) * spacing;
    while (night.tickets.length < due && !night.isOver) await sleep(5);
    await mishap.prepare?.(night);
    await sleep(60 * night.random());
    const struck = {
      ...mishap,
      beganMs: performance.now(),
      endedMs: Infinity,
      endedAtExposure: Infinity,
    };
    night.struck.push(struck);
    await mishap.strike(night);
    Object.assign(struck, { endedMs: performance.now(), endedAtExposure: night.tickets.length });
    night.needsFailedSave = false;
  }
}

async function runPoller(night) {
  for (let client; !night.isOver || client?.close(); await sleep(200)) {
    client ??= await night.reconnect();
    const reply = await client.send('status -json').catch((error) => error);
    assert(!(reply instanceof CommandError), reply.message);
    if (reply instanceof Error) client = undefined;
    else night.tally('queries');
  }
}

function checkFiles(night) {
  const folders = ['DATA', 'remote.disk', 'rescued', 'auto'].map((name) =>
    join(night.folder, name),
  );
  const filesIn = (folder) => readdirSync(folder).map((name) => join(folder, name));
  const paths = folders.flatMap(filesIn);
  const [found, ticketOfId] = [new Set(), new Map()];
  for (const path of paths) {
    assert.match(path, /\.fits$/, 'a draft was left');
    const { id, isAborted, isRaw, hasOwnLabels, header } = checkFile(path);
    const ticket = night.tickets[id - 1];
    if (!/\/(rescued|auto)\//.test(path))
      assert.deepEqual([path, isRaw], [night.onDisk(ticket.path), ticket.isRaw]);
    // The reply that tells of other labels can be lost with its connection.
    const wasTold = ticket.wasRelabelled || night.hadMishap(ticket, 'lost page');
    assert(
      hasOwnLabels || (wasTold && !path.includes('/auto/')),
      `${path} has the labels of ${header.OBJECT}`,
    );
    if (!hasOwnLabels) night.tally("files with another's labels, and a word about it");
    assert(
      header.EXPO_NO === id || night.hadMishap(ticket, 'lost page'),
      `${path} has EXPO_NO ${header.EXPO_NO}`,
    );
    assert.equal(ticketOfId.get(header.EXPO_ID) ?? id, id, `${path} has another's EXPO_ID`);
    ticketOfId.set(header.EXPO_ID, id);
    assert(!isAborted || ticket.isStopped || night.hadMishap(ticket, 'cut read'), `${path} is cut`);
    if (isRaw || !ticket.isRaw) found.add(id);
  }
  for (const ticket of night.tickets) {
    const isOwed =
      ticket.isConfirmed ||
      ticket.promise === 'firm' ||
      (ticket.promise === 'unless cut' && !night.hadMishap(ticket, 'cut read'));
    if (!isOwed || found.has(ticket.id)) continue;
    assert(
      filesIn(join(night.folder, 'lesser')).some((path) => isSumOfOnlyFrame(path, ticket)),
      `exposure ${ticket.id} was promised, and is lost`,
    );
    night.tally('only frames kept as a sum');
  }
  assert(found.size > 0.6 * night.tickets.length, `only ${found.size} exposures have a file`);
  python(
    `
import glob
for path in (path for folder in args for path in glob.glob(folder + '/*')):
    with fits.open(path) as hdus: assert hdus[0].verify_checksum() == 1, path`,
    ...folders,
  );
  return `${paths.length} files of ${found.size} exposures are right in every pixel`;
}

function checkPipeline({ folder }) {
  const calls = readFileSync(join(folder, 'calls'), 'utf8').trim().split('\n');
  assert.deepEqual(
    calls.sort(),
    readdirSync(join(folder, 'piped')).sort(),
    'the calls of QueueFiles',
  );
}

async function checkSpools(night) {
  await night.ask('quit');
  const left = () => readdirSync(join(night.folder, 'spool'));
  for (let tries = 0; left().length > 0; tries++)
    assert(await sleep(20, tries < 500), `spools were left: ${left()}`);
}

function checkGrowth(usages) {
  // The least of a stretch, since garbage and clients come and go.
  const stretch = Math.ceil(usages.length / 4);
  const least = (some, key) => Math.min(...some.map((usage) => usage[key]));
  const growth = (key) => least(usages.slice(-stretch), key) - least(usages.slice(0, stretch), key);
  const [memory, descriptors] = [growth('privateMebibytes'), growth('descriptors')];
  assert(usages.length >= 4, 'the night was too short to measure growth');
  assert(memory < 40, `memory grew by ${memory} MiB`);
  assert(descriptors < 10, `descriptors grew by ${descriptors}`);
  return `After the last kill, memory grew by ${memory.toFixed(1)} MiB and descriptors by ${descriptors}`;
}

async function runNight(night) {
  await night.start();
  const usages = [];
  const measure = async () => {
    for (; !night.isOver; await sleep(100))
      if (night.tickets.length > night.calmFrom) usages.push(daemonUsage(night.folder));
  };
  const observers = OBSERVERS.map((observer) => runObserver(night, observer));
  await Promise.all([
    Promise.all(observers).then(() => (night.isOver = true)),
    runMishaps(night),
    measure(),
    ...Array.from({ length: POLLERS }, () => runPoller(night)),
  ]);
  await night.rescue();
  checkPipeline(night);
  const files = checkFiles(night);
  await checkSpools(night);
  for (const { name } of night.struck) night.tally(name);
  const counts = Object.entries(night.counts).map(([what, count]) => `${what} ${count}`);
  return `${night.tickets.length} exposures; ${counts.join(', ')}.\n${files}.\n${checkGrowth(usages)}`;
}

export function soak(exposures, seed) {
  return withHome(
    async (home) => {
      for (const name of ['frames', 'rescued', 'lesser', 'auto', 'piped'])
        mkdirSync(join(home.folder, name));
      const disk = await mountStoppable(join(home.folder, 'remote'));
      try {
        return await runNight(new Night(home, disk, exposures, seed));
      } catch (error) {
        const kept = mkdtempSync(join(tmpdir(), 'geirs-soak-'));
        cpSync(join(home.folder, 'GEIRS/log'), kept, { recursive: true });
        console.error(`The logs of the night are in ${kept}`);
        throw error;
      } finally {
        disk.remove();
      }
    },
    { CAMSHMSZ: '1' },
  );
}
