import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { withInstance } from '../test/support/scratch-home.js';
import { launchBareBrowser } from './bare-browser.js';
import { atMost, quantile } from './support.js';

/** The time of the first frame of the screen that has such an element. */
const shownAt = (selector) => `new Promise((resolve) => {
  const look = () => document.querySelector('${selector}') && requestAnimationFrame(() => resolve(Date.now()));
  look() || new MutationObserver((_, own) => look() && own.disconnect()).observe(document, { subtree: true, attributes: true, childList: true });
})`;

async function measure({ client, port, folder }, browser) {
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
    const address = `http://127.0.0.1:${relay.address().port}/?token=${token}`;
    const evaluate = await browser.open(address, { width: 1990, height: 1468 });
    await sleep(500);
    await evaluate(shownAt('canvas'));
    return evaluate;
  };

  const evaluate = await open();
  const [delays, sizes] = [[], []];
  for (let exposure = 1; exposure <= 12; exposure++) {
    if (exposure === 10)
      await evaluate(`document.querySelector('[title^="One screen pixel"]').click()`);
    await client.send('sleep 0.7');
    bytes = 0;
    const painted = evaluate(shownAt(`[data-picture="#${exposure} image 1"]`));
    await client.send('read; sync');
    const lastFrameMs = Date.now();
    const paintedMs = await painted;
    if (exposure < 10) delays.push(paintedMs - lastFrameMs);
    sizes.push(bytes / 1e6);
  }
  atMost('Last frame to painted image, 4096 x 4096', quantile(delays, 0.5), 'ms', 120);
  atMost('Sent for a view of 1,000 x 1,000 pixels, at most', Math.max(...sizes), 'MB', 2);

  // Pages are drawn on the observers' computers, so here they get only the time that is left.
  browser.giveWay();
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
}

await withInstance('panic', async (instance) => {
  const browser = await launchBareBrowser(instance.folder);
  await measure(instance, browser).finally(() => browser.close());
});
