import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { daemonPids, daemonUsage, titleOf, withHome } from '../bench/support.js';
import { CommandError } from '../dist/lib/client/index.js';
import { randomNumbers } from '../dist/lib/support/numbers.js';
import { python, REPLAYED_FRAMES, writeReplayFile } from './replay.js';

const CLIENTS = 50;
const READS = 10;
const DAEMONS = ['geirs_cmdServer', 'geirs_dataServer', 'geirs_roe', 'geirs_shmmanager'];
/** Kills end here, so that the rest of the night shows whether one set of processes grows. */
const SHARE_WITH_KILLS = 0.6;

/** A supervisor that connects again whenever the line drops. */
class Supervisor {
  constructor(home) {
    this.home = home;
  }

  /** The reply's text; undefined if the line dropped. Throws the server's errors. */
  async send(command) {
    try {
      return (await (this.client ??= await this.home.connect()).send(command)).text;
    } catch (error) {
      if (error instanceof CommandError) throw error;
      this.client = undefined;
      await sleep(50);
      return undefined;
    }
  }

  async insist(command) {
    for (let tries = 0; tries < 100; tries++) {
      const reply = await this.send(command);
      if (reply !== undefined) return reply;
    }
    assert.fail(`no reply to '${command}' for 5 s`);
  }

  async exposure() {
    return JSON.parse(await this.insist('status -json')).exposure;
  }
}

async function kill(home, title) {
  const pidOf = () => daemonPids(home.folder).find((pid) => titleOf(pid) === title);
  const pid = pidOf();
  process.kill(pid, 'SIGKILL');
  if (title === 'geirs_shmmanager') {
    await sleep(200);
    home.run('geirs', 'start', 'sidecar');
  } else {
    for (let tries = 0; (pidOf() ?? pid) === pid; tries++)
      assert(await sleep(50, tries < 100), `${title} is not back`);
  }
}

/** Takes one exposure with a mishap in it. Returns the number of frames in its file. */
async function expose(home, supervisor, name, { mishap, duringSave, delayMs }) {
  const strike = async () => {
    await sleep(delayMs);
    await (mishap === 'abort' ? supervisor.insist('abort') : kill(home, mishap));
  };
  const interrupted = (error) => assert.match(error.message, /died/);
  await supervisor.insist(
    `rotype replay ${home.folder}/replay.fits; subwin clear; subwin auto 1 1 1 64 32; idlemode break; sim speed 15; ctype srr ${READS}`,
  );
  await supervisor.insist('read');
  if (mishap && !duringSave) await strike();
  await supervisor.insist('sync').catch(interrupted);
  const { frames } = (await supervisor.exposure()) ?? { frames: 0 };
  if (duringSave || !['abort', 'geirs_roe', 'geirs_shmmanager'].includes(mishap))
    assert.equal(frames, READS, `${name} lost frames`);
  if (frames === 0) return 0;

  const save = `save -S -1 -M -C -c ${name}`;
  await supervisor.insist(save);
  if (mishap && duringSave) await strike();
  // Only an interrupted save is sent again: one that is reported done must be there.
  await supervisor.insist('sync').catch((error) => {
    interrupted(error);
    return supervisor.insist(`${save}; sync`);
  });
  return frames;
}

function checkFiles(folder, saved) {
  assert.deepEqual(readdirSync(folder).sort(), Object.keys(saved).sort());
  python(
    `
import json
expected = frames(64, 32)
for name, count in json.loads(args[1]).items():
    with fits.open(args[0] + '/' + name) as hdus:
        assert all(hdu.verify_checksum() == 1 for hdu in hdus), name
        assert np.array_equal(hdus[1].data.reshape(-1, 32, 64), expected[np.arange(count) % ${REPLAYED_FRAMES}]), name`,
    folder,
    JSON.stringify(saved),
  );
}

export function soak(exposures, seed) {
  return withHome(async (home) => {
    writeReplayFile(join(home.folder, 'replay.fits'), 64, 32);
    home.run('geirs', 'start', 'sidecar');
    const random = randomNumbers(seed);
    const supervisor = new Supervisor(home);
    const tally = { aborts: 0, kills: 0, queries: 0 };
    const done = new AbortController();
    const pollers = Array.from({ length: CLIENTS }, async () => {
      const poller = new Supervisor(home);
      while (await sleep(100, !done.signal.aborted))
        tally.queries += Number((await poller.send('status -json')) !== undefined);
      poller.client?.close();
    });

    const saved = {};
    const usages = [];
    try {
      for (let number = 0; number < exposures; number++) {
        const killsEvery = Math.min(Math.floor((exposures * SHARE_WITH_KILLS) / 8), 15);
        const isKilled = number < exposures * SHARE_WITH_KILLS && number % killsEvery === 0;
        const [isAborted, duringSave] = [random() < 0.1, random() < 0.4];
        const mishap = isKilled
          ? DAEMONS[tally.kills++ % DAEMONS.length]
          : isAborted
            ? 'abort'
            : undefined;
        tally.aborts += Number(mishap === 'abort');
        const name = `e${number}.fits`;
        const frames = await expose(home, supervisor, name, {
          mishap,
          duringSave,
          delayMs: random() * (duringSave ? 4 : 25),
        });
        if (frames > 0) saved[name] = frames;
        if (number >= exposures * 0.75) usages.push(daemonUsage(home.folder));
      }
    } finally {
      done.abort();
      await Promise.all(pollers);
      supervisor.client?.close();
    }
    checkFiles(join(home.folder, 'DATA'), saved);

    // The least of a stretch, since garbage and clients come and go.
    const stretch = Math.ceil(usages.length / 4);
    const least = (some, key) => Math.min(...some.map((usage) => usage[key]));
    const growth = (key) =>
      least(usages.slice(-stretch), key) - least(usages.slice(0, stretch), key);
    assert(growth('privateMebibytes') < 20, `memory grew by ${growth('privateMebibytes')} MiB`);
    assert(growth('descriptors') < 5, `descriptors grew by ${growth('descriptors')}`);
    return (
      `${exposures} exposures, ${tally.aborts} aborts, ${tally.kills} kills, ${tally.queries} queries: ${Object.keys(saved).length} files, all right. ` +
      `Over the last quarter, memory grew by ${growth('privateMebibytes').toFixed(1)} MiB and descriptors by ${growth('descriptors')}`
    );
  });
}
