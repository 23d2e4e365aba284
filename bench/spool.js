// Long ramps through the spool. It needs 21 GiB in the folder for temporary files.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { daemonUsage, withInstance } from '../test/support/scratch-home.js';
import { atMost, millisecondsOf, ratio, withEmulator } from './support.js';

const RING = { CAMSHMSZ: '512' };
/** Times the real rate of an H2RG, which two cores and a disk keep up with. */
const SPEED = 15;

const exposureOf = async (client) => JSON.parse((await client.send('status -json')).text).exposure;

/** Gives the milliseconds from the last frame to the file, as a second client sees them. */
async function lastFrameToFile({ client, connect }, reads) {
  await client.send(`ctype cntsr ${reads}; read; save -c image`);
  const watcher = await connect();
  let before = performance.now();
  for (
    let now, seen;
    (now = performance.now()), (seen = await exposureOf(watcher)).frames < reads;
    before = now
  )
    await sleep(seen.frames < reads - 2 ? 50 : 2, assert.equal(seen.state, 'reading'));
  watcher.close();
  await client.send('sync');
  return performance.now() - before;
}

await withInstance(
  'sidecar',
  async (instance) => {
    const { client, folder } = instance;
    await client.send(
      `spool ~/spool; idlemode break; use refpix on; sim speed ${SPEED} scene dark`,
    );
    let most = 0;
    const watch = setInterval(
      () => (most = Math.max(most, daemonUsage(folder).proportionalMebibytes)),
      500,
    );
    for (const reads of [25, 250, 2500]) {
      const ms = await lastFrameToFile(instance, reads);
      atMost(
        `From the last of ${reads} spooled H2RG frames to the file, with refpix`,
        ms,
        'ms',
        1000,
      );
    }
    atMost('The most memory of all daemons (PSS), with CAMSHMSZ=512', most, 'MiB', 1024);
    const timed = async (line) => (await millisecondsOf(() => client.send(`${line}; sync`))) / 1000;
    const fit = await timed('use srr fit optimal; use srr jumps on; save -c -E image');
    const raw = await timed('save -S -1 raw');
    clearInterval(watch);
    const cat = await millisecondsOf(() =>
      instance.run('sh', '-c', 'cat DATA/raw.fits >/dev/null'),
    );
    atMost('`save -S -1` of those 19.5 GiB', raw, 's', 1);
    ratio(
      `\`save -E\` of them with optimal fit and jumps, in ${most.toFixed(0)} MiB`,
      1000 * fit,
      '`cat` of the spool',
      cat,
      6,
    );
  },
  RING,
);

await withEmulator(['panic'], (variables) =>
  withInstance(
    'panic',
    async ({ client }) => {
      await client.send('spool ~/spool; idlemode break; ctype cntsr 60; read; save');
      await client.send('sync').catch(() => undefined);
      const { frames } = await exposureOf(client);
      atMost(
        'Frames lost of 60 from an emulated H4RG in real time, spooled',
        60 - frames,
        'frames',
        0,
        'the ring holds 8',
      );
    },
    { ...variables, ...RING },
  ),
);
