// The data port's stream, with the data generator's clock sped up to 10,000 frames a second.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { packagePath } from '../build/lib/support/package.js';
import { withInstance } from '../test/support/scratch-home.js';
import { atLeast, atMost, quantile } from './support.js';

const [HERTZ, SECONDS] = [10_000, 10];

await withInstance('luci1', async ({ client, run, port }) => {
  await client.send('subwin auto 1 1001 1001 16 16; idlemode break; rotype dgen; ctype cntsr 2');
  const frameSeconds = Number((await client.send('itime')).value);
  const speed = HERTZ * frameSeconds;
  const script = packagePath('bench/frame_client.py');
  const python = spawn('/usr/bin/python3', [script, port + 1, HERTZ * SECONDS]);
  const lines = createInterface({ input: python.stdout })[Symbol.asyncIterator]();
  await lines.next();
  // The first second lets V8 compile the server's code.
  await client.send(`sim speed ${speed}; ctype cntsr ${HERTZ}; read; sync; sleep 0.5`);
  await client.send(`ctype cntsr ${HERTZ * SECONDS}; read`);
  const { ended, received, dropped } = JSON.parse((await lines.next()).value);
  // The detector's clock starts at the command, which the header dates to the millisecond before.
  const { value: file } = await client.send('sync; save -S -r 1 1; sync; last');
  const pastMidnight = Number(/EOF00000 *= *([\d.]+)/.exec(run('dfits', file))[1]);
  const start = pastMidnight + 86_400 * Math.floor((ended[0] - pastMidnight) / 86_400);
  const delays = received.map((at, index) => at - start - (ended[index] - start) / speed);
  atLeast(
    '16 x 16 pixels streamed for 10 s',
    received.length / (received.at(-1) - received[0]),
    'frames/s',
    9900,
  );
  atMost('Frames that the client missed', dropped, 'frames', 0);
  atMost(
    "From a frame's end to the client, 99th percentile",
    1000 * quantile(delays, 0.99),
    'ms',
    2,
    `median ${(1000 * quantile(delays, 0.5)).toFixed(2)} ms`,
  );
});
