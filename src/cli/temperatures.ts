import { writeTemperaturePage } from '../tools/temperature-plot.js';
import { openInBrowser } from './browser.js';
import { openConsole } from './open-console.js';

/** Without an instance, a page is made from the sensor log. */
export async function showTemperatures(): Promise<void> {
  await openConsole('Cryostat').catch(async () => {
    const path = await writeTemperaturePage();
    console.log(`drew ${path}`);
    openInBrowser(path);
  });
}
