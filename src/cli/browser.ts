import { spawn } from 'node:child_process';
import { variable } from '../config/folders.js';

/** Does nothing without a display. */
export function openInBrowser(address: string): void {
  if (variable('DISPLAY') === undefined && variable('WAYLAND_DISPLAY') === undefined) return;
  const browser = variable('CAMBROWSER') ?? 'xdg-open';
  spawn(browser, [address], { detached: true, stdio: 'ignore' })
    .on('error', () => {
      console.error(`cannot run ${browser}; set CAMBROWSER, or open the address yourself`);
    })
    .unref();
}
