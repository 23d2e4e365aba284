import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { launchBrowser } from '../test/support/browser.js';
import { atMost, quantile, withInstance } from './support.js';

const browser = await launchBrowser();
await withInstance('panic', async ({ client, port, folder }) => {
  // A relay counts the bytes as they are on the wire.
  let bytes = 0;
  const relay = createServer({ noDelay: true }, (page) => {
    const server = connect({ port: port + 2, host: '127.0.0.1', noDelay: true });
    server.on('data', (chunk) => (bytes += chunk.length)).on('error', () => page.destroy());
    page
      .on('error', () => server.destroy())
      .pipe(server)
      .pipe(page);
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  const token = readFileSync(`${folder}/.geirs/token`, 'utf8').trim();
  const open = async () => {
    // Leaves 1,000 x 1,000 pixels for the image.
    const page = await browser.newPage({ viewport: { width: 1990, height: 1468 } });
    await page.goto(`http://127.0.0.1:${relay.address().port}/?token=${token}`);
    await page.waitForSelector('canvas');
    return page;
  };

  const page = await open();
  const [delays, sizes] = [[], []];
  for (let exposure = 1; exposure <= 12; exposure++) {
    if (exposure === 10) await page.getByTitle('One screen pixel for each').click();
    await client.send('sleep 0.7');
    bytes = 0;
    const painted = page.waitForFunction(
      (label) => globalThis.document.querySelector(`[data-picture="${label}"]`) && Date.now(),
      `#${exposure} image 1`,
    );
    await client.send('read; sync');
    const lastFrameMs = Date.now();
    const paintedMs = await (await painted).jsonValue();
    if (exposure < 10) delays.push(paintedMs - lastFrameMs);
    sizes.push(bytes / 1e6);
  }
  atMost('Last frame to painted image, 4096 x 4096', quantile(delays, 0.5), 'ms', 300);
  atMost('Sent for a view of 1,000 x 1,000 pixels, at most', Math.max(...sizes), 'MB', 2);

  for (let pages = 1; pages < 10; pages++) await open();
  // The simulator makes up for any delay and never drops a frame, so only their times tell.
  await client.send('sim speed 1; idlemode break; roe pread 2000; ctype srr 12');
  const ctime = Number((await client.send('ctime')).value);
  await client.send('read');
  const began = performance.now();
  let latestMs = 0;
  for (let frames = 0; frames < 12; await sleep(10)) {
    const dueMs = (1000 * ctime * (frames + 1)) / 12;
    frames = Number((await client.send('status frame read')).text.split(' ').at(-1));
    latestMs = Math.max(latestMs, performance.now() - began - dueMs);
  }
  atMost(
    'The latest frame of a 12-frame ramp in real time, with ten pages open',
    latestMs,
    'ms',
    1000,
    `a frame takes ${((1000 * ctime) / 12).toFixed(0)} ms`,
  );
  relay.close();
}).finally(() => browser.close());
