import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { daemonUsage, withInstance } from '../test/support/scratch-home.js';
import { atLeast, atMost, millisecondsOf, race, ratio } from './support.js';

await withInstance('luci1', async ({ client }) => {
  await client.send('sim speed 1; idlemode break; roe ems 1; roe pread 2000');
  await client.send('subwin auto 1 777 999 16 16; ctype srr 10000');
  const plannedMs = 1000 * Number((await client.send('itime')).value);
  const readMs = await millisecondsOf(() => client.send('read; sync'));
  assert(readMs >= plannedMs, 'the read was faster than real time');
  const frames = Number((await client.send('status frame read')).text.split(' ').at(-1));
  atLeast(
    '16 x 16 pixels in real time',
    frames / (readMs / 1000),
    'frames/s',
    800,
    `the clocks allow ${((frames - 1) / (plannedMs / 1000)).toFixed(0)}`,
  );
  const saveMs = await millisecondsOf(() => client.send('save -S -1; sync'));
  const file = readFileSync((await client.send('last')).value, 'latin1');
  assert(file.includes('EOF10000'), 'the file has fewer than 10,000 time cards');
  atMost('Saving them, with 10,000 time cards', saveMs / 1000, 's', 1);
});

await withInstance('panic', async ({ client, port }) => {
  const bytes = 4 * 4096 * 4096;
  const fetchFrom = (from) => async () => {
    let received = 0;
    const onread = { buffer: Buffer.alloc(2 ** 20), callback: (count) => void (received += count) };
    await once(connect({ port: from, host: '127.0.0.1', onread }).end('i\n'), 'close');
    if (received !== bytes) throw new Error(`got ${received} bytes`);
  };
  const plain = fork(new URL('plain-server.js', import.meta.url), [String(bytes)]);
  const [plainPort] = await once(plain, 'message');
  const [ours, bare] = await race(15, [fetchFrom(port + 1), fetchFrom(plainPort)], () =>
    client.send('rotype dgen; read; sync'),
  );
  plain.kill();
  ratio('A new 4096 x 4096 image from the data port', ours, 'those bytes over loopback', bare, 2);
});

await withInstance('luci1', async ({ client, folder }) => {
  const memoryAt = async (cycles) => {
    const samples = [];
    for (let done = 0; done < cycles; await setTimeout(50)) {
      done = JSON.parse((await client.send('status -json')).text).counters.EXPO_NO;
      if (done > cycles - 500) samples.push(daemonUsage(folder).privateMebibytes);
    }
    // The lowest is what the garbage collector could not free.
    return Math.min(...samples);
  };
  await client.send('subwin auto 1 1 1 256 256; autosave on; read -c');
  const [before, after] = [await memoryAt(1500), await memoryAt(3500)];
  await client.send('abort; sync');
  assert(readdirSync(join(folder, 'DATA')).length >= 3498, 'autosave has left out exposures');
  atMost(
    'Growth over 2,000 endless cycles with autosave',
    after - before,
    'MiB',
    10,
    `${before.toFixed(0)} MiB before`,
  );
});
