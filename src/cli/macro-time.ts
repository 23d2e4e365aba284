import { MacroTotals } from '../language/macro-totals.js';
import { loadMacroOffline } from './macro-files.js';

export async function printMacroTime(name: string, quiet: boolean): Promise<void> {
  const format = (seconds: number): string => `${Number(seconds.toFixed(3))} s`;
  // The original's estimate for `itime 0`; the true shortest time depends on the instrument.
  const start = { integrationSeconds: 0, cycles: 1, shortestSeconds: 1.3 };
  const totals = new MacroTotals(loadMacroOffline, start, (where, seconds) => {
    if (!quiet) console.log(`${where}: ${format(seconds)}`);
  });
  await totals.follow(await loadMacroOffline(name), 1);
  console.log(`total: ${format(totals.totalSeconds)}`);
}
