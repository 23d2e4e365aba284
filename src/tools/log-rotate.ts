import { spawnSync } from 'node:child_process';
import { appendFile, readdir, readFile, rm, truncate } from 'node:fs/promises';
import { GeirsError, reasonOf } from '../support/errors.js';

const DATED = /^\d{4}-\d\d-\d\d/;

function daysSince(text: string): number {
  return (Date.now() - Date.parse(text.slice(0, 10))) / 86_400_000;
}

/** The last days stay, since headers and the console read them. */
async function splice(name: string): Promise<void> {
  const today = new Date().toISOString().slice(0, 10);
  const days = new Map<string, string>();
  let kept = '';
  for (const line of (await readFile(name, 'latin1')).split(/(?<=\n)/)) {
    const day = DATED.exec(line)?.[0];
    if (line === '' || (day !== undefined && daysSince(day) < 4)) kept += line;
    else days.set(day ?? today, (days.get(day ?? today) ?? '') + line);
  }
  if (days.size === 0) return;
  for (const [day, text] of days) await appendFile(`${day}${name}`, text, 'latin1');
  // In place, to keep the owner and the permissions that a cron job may depend on.
  await truncate(name);
  await appendFile(name, kept, 'latin1');
}

/** In the working folder. A file's age is that of the date in its name. */
export async function rotateLogs(): Promise<void> {
  for (const name of await readdir('.')) {
    if (/^(save_CA.*|[pl].*temp)\.log$/.test(name)) await splice(name);
    if (!DATED.test(name)) continue;
    if (name.endsWith('.log.xz') && daysSince(name) > 730) await rm(name);
    if (!/^.{10}(?!save_CA)([cdrsQ]|jitter_).*\.log$/.test(name) || daysSince(name) <= 14) continue;
    const { error, status } = spawnSync('xz', ['--', name], { stdio: 'inherit' });
    if (status !== 0)
      throw new GeirsError(
        'system',
        `xz did not compress ${name}${error ? `: ${reasonOf(error)}` : ''}`,
      );
  }
}
