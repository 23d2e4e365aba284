// The vendor's library keeps its state for the whole process, and so does this file.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { macieLibraryAt, type MacieCall, type MacieRecord } from '../../native/macie.js';
import { packagePath } from '../../support/package.js';
import type { MacieSetup } from './setup.js';

const SEARCH_SECONDS = 5;
/** On USB the library still wants an address to ask, or it would search the network. */
const LOOPBACK = { host: '127.0.0.1', port: 0 };

let library: MacieCall | undefined;
let hasFoundCard = false;

export function macieLibrary({ libraryPath }: MacieSetup): MacieCall {
  return (library ??= macieLibraryAt(libraryPath));
}

/** Once it has found a card, the library aborts at the second search in vain. So another process looks first. */
export async function searchCards(setup: MacieSetup, call: MacieCall): Promise<MacieRecord[]> {
  const { host, port } = setup.address ?? LOOPBACK;
  if (hasFoundCard) {
    const args = [packagePath('dist/programs/macie-search.js'), setup.libraryPath, host, `${port}`];
    const limits = { timeout: 1000 * SEARCH_SECONDS, killSignal: 'SIGKILL' } as const;
    const isThere = await promisify(execFile)(process.execPath, args, limits).catch(() => false);
    if (!isThere) return [];
  }
  const cards = await call('find', host.split('.').map(Number), port);
  hasFoundCard ||= cards.length > 0;
  return cards;
}
