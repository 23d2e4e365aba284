// Makes the README's picture of the console. Usage: node scripts/screenshot.js [instrument tab file]
import { packagePath } from '../build/lib/support/package.js';
import { launchBrowser } from '../test/support/browser.js';
import { withInstance } from '../test/support/scratch-home.js';

const [instrument = 'panic', tab = 'Cuts', path = packagePath('docs/images/console.png')] =
  process.argv.slice(2);
const browser = await launchBrowser();
await withInstance(instrument, async ({ client }) => {
  await client.send(
    'object NGC 6791; observer night crew; set savepath /tmp; ctype srr 8; itime 30; read; sync',
  );
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  await page.goto(`${(await client.send('control')).value}#${tab}`);
  await page.waitForSelector('[data-picture]');
  for (let step = 0; step < 3; step++) await page.getByLabel('Zoom in').click();
  await page.getByLabel('Image', { exact: true }).click({ position: { x: 420, y: 240 } });
  await page.waitForTimeout(1500);
  await page.screenshot({ path });
}).finally(() => browser.close());
