import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { readFits } from '../support/fits.js';
import { root } from '../support/home.js';
import { start, startSmall } from '../support/instance.js';
import { mean, range } from '../support/maths.js';
import { borrow, borrowSmall } from '../support/shared.js';

test('every frame comes with its time and windows, from the request on', async () => {
  const geirs = await startSmall();
  await geirs.send('ctype srr 300; read; sync; subwin auto 2 900 7 3 5');
  const stopper = new AbortController();
  const stream = geirs.client.frames({ signal: stopper.signal });
  const { extensions, header } = await geirs.expose('-S -1 -M');
  await geirs.send('ctype srr 2; read');
  const frames = [];
  for await (const frame of stream) if (frames.push(frame) === 302) stopper.abort();

  expect(frames.map(({ exposure, frame, dropped }) => [exposure, frame, dropped])).toEqual([
    ...range(300).map((index) => [2, index + 1, 0]),
    [3, 1, 0],
    [3, 2, 0],
  ]);
  expect(frames[0].windows).toEqual([
    { x: 101, y: 201, width: 32, height: 16 },
    { x: 900, y: 7, width: 3, height: 5 },
  ]);
  for (const index of [0, 151, 299])
    expect([...frames[index].pixels]).toEqual(extensions.flatMap((one) => [...one.plane(index)]));
  expect(frames[299].utcSeconds % 86_400).toBeCloseTo(header.STOP_INT, 5);
});

test('a slow client misses frames and is told so, but gets no torn one and delays no read', async () => {
  const geirs = await start();
  await geirs.send('subwin auto 1 1 1 2048 512; rotype dgen; ctype srr 12; read; sync');
  const stripes = await geirs.save('-S -1');
  const stream = geirs.client.frames();
  await geirs.send('repeat 4 "read; sync"');
  await sleep(1100);
  let received = 0;
  for await (const { exposure, frame, dropped, pixels } of stream) {
    expect(received++ + dropped + 1).toBe(12 * (exposure - 2) + frame);
    const wanted = stripes.plane(frame - 1);
    expect(pixels.findIndex((value, at) => value !== wanted[at])).toBe(-1);
    if (exposure === 5 && frame === 12) break;
  }
  expect(received).toBeLessThan(24);
});

test("the manual's Python client works as printed", async () => {
  const geirs = await borrow();
  const { home } = geirs;
  const [, code] = /```python\n(.*?)```/s.exec(readFileSync(`${root}/docs/protocol.md`, 'utf8'));
  const script = code.replace('8502', String(home.port + 1));
  const { stdout } = await home.run('/usr/bin/python3', ['-c', script], {
    env: { PYTHONPATH: `${root}/python` },
  });
  const cube = readFits((await geirs.client.send('sync; save -S -1; last')).value);
  expect(stdout).toBe(
    range(10)
      .map((index) => `${index + 1} ${mean(cube.plane(index))}\n`)
      .join('')
      .replace(/ \d+$/gm, '$&.0'),
  );
});

test('exposures that passed unseen are counted exactly, and a waiting client can still listen', async () => {
  const geirs = await borrowSmall();
  await geirs.send('ctype srr 3; read; sync');
  const { client } = await geirs.connect();
  const waiting = client.send('sleep 1000').catch(() => undefined);
  const frames = client.frames();
  const first = frames.next();
  await expect
    .poll(() => geirs.send('read; sync').then(() => Promise.race([first, sleep(100)])))
    .toBeDefined();
  const skipTo = async (exposure) => {
    for (;;) {
      const { value } = await frames.next();
      if (value.exposure === exposure) return value;
    }
  };
  const { id } = JSON.parse(await geirs.send('read; save; sync; last -json'));
  const before = await skipTo(id);
  await sleep(100);
  const { geirs_dataServer: pid } = geirs.home.daemons();
  process.kill(pid, 'SIGSTOP');
  await geirs
    .send('repeat 6 read; ctype srr 20; repeat 2 read')
    .finally(() => process.kill(pid, 'SIGCONT'));
  expect((await skipTo(id + 7)).dropped - before.dropped).toBe(18);
  await geirs.send('abort');
  await Promise.all([waiting, frames.return()]);
});

test('a stream that is ended before its first frame lets the program exit', async () => {
  const { home, client } = await borrowSmall();
  const script = home.write(
    'listen.mjs',
    `const client = await (await import('${root}/dist/lib/client/index.js')).GeirsClient.connect();
    for await (const frame of client.frames({ signal: AbortSignal.abort() }));
    await client.frames().return();
    client.close();`,
  );
  expect(await home.run('timeout', ['10', 'node', script])).toMatchObject({
    status: 0,
    stderr: '',
  });
  client.close();
});
