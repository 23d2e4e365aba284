import { openInBrowser } from './browser.js';
import { connectTo } from './send.js';

export async function consoleOfInstance(): Promise<string> {
  const client = await connectTo({ local: true });
  return (await client.send('control').finally(() => client.close())).value;
}

/** Prints the address, and opens a browser if there is a display. */
export function showConsole(address: string): void {
  console.log(`Console: ${address}`);
  openInBrowser(address);
}

/** `panel` chooses a tab. */
export async function openConsole(panel = ''): Promise<void> {
  const address = await consoleOfInstance();
  showConsole(panel === '' ? address : `${address}#${panel}`);
}
