import { openInBrowser } from './browser.js';
import { connectTo } from './send.js';

/** Prints the console's address, and opens a browser if there is a display. `panel` chooses a tab. */
export async function openConsole(panel = ''): Promise<void> {
  const client = await connectTo({ local: true });
  const { value } = await client.send('control').finally(() => client.close());
  const address = panel === '' ? value : `${value}#${panel}`;
  console.log(`Console: ${address}`);
  openInBrowser(address);
}

/** Without an instance, a page is made from the sensor log. */
export async function showTemperatures(): Promise<void> {
  await openConsole('Cryostat').catch(async () => {
    const path = await (await import('../tools/temperature-plot.js')).writeTemperaturePage();
    console.log(`drew ${path}`);
    openInBrowser(path);
  });
}
