// Makes the manual's pictures of the console, in docs/images.
import { packagePath } from '../build/lib/support/package.js';
import { launchBrowser } from '../test/support/browser.js';
import { withInstance } from '../test/support/scratch-home.js';

const browser = await launchBrowser();
await withInstance('panic', async ({ client }) => {
  await client.send('object NGC 6791; observer night crew; ctype srr 8; itime 30; read; sync');
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  const shoot = async (name) => {
    await page.waitForTimeout(1500);
    await page.screenshot({ path: packagePath(`docs/images/${name}.png`) });
  };
  page.on('dialog', (dialog) => dialog.accept());
  await page.goto(`${(await client.send('control')).value}#Cuts`);
  await page.waitForSelector('[data-picture]');
  for (let step = 0; step < 3; step++) await page.getByLabel('Zoom in').click();
  await page.getByLabel('Image', { exact: true }).click({ position: { x: 429, y: 334 } });
  await shoot('console');

  await client.send('ctype rrr-mpia; itime 6; telescope focus 0.04; sync');
  await page.getByRole('tab', { name: 'Focus' }).click();
  await page.getByRole('button', { name: 'Start focus run' }).click();
  await page.getByRole('button', { name: 'Go to the best focus' }).click({ trial: true });
  await client.send('sync macro');
  // The last exposures' seeing is measured after their reads.
  await page.waitForTimeout(4000);
  await shoot('console-focus');
}).finally(() => browser.close());
