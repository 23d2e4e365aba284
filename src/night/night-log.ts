// The night log: a file for each night, with a line of JSON for each thing that is learnt of an
// exposure. Lines are only ever added, so two daemons can write it and a crash loses none.
import { join } from 'node:path';
import { LogFile, NEVER_FULL_BYTES } from '../disk/log-file.js';
import type { Exposure } from '../exposures/exposure.js';
import { localSecond } from '../support/local-time.js';
import type { NightFacts } from './rows.js';

export const NIGHT_FORMAT = 1;
export const NIGHT_FILE = /^night-(\d{4}-\d\d-\d\d)\.jsonl$/;
const HALF_A_DAY_MS = 12 * 3_600_000;

/** A night is named after the local date on which it began, and lasts from noon to noon. */
export function nightOf(timeMs: number): string {
  return localSecond(timeMs - HALF_A_DAY_MS).slice(0, 10);
}

export function nightPath(logFolder: string, night: string): string {
  return join(logFolder, `night-${night}.jsonl`);
}

export function rowIdOf({ clockMs, serial }: Exposure): string {
  return `${clockMs}-${serial}`;
}

/** Never waits, and never fails. */
export class NightLog {
  private current: { night: string; file: LogFile } | undefined;

  constructor(private readonly logFolder: string) {}

  note(exposure: Exposure, facts: NightFacts): void {
    const night = nightOf(exposure.clockMs);
    if (this.current?.night !== night)
      this.current = {
        night,
        file: new LogFile(nightPath(this.logFolder, night), undefined, NEVER_FULL_BYTES),
      };
    // The first line end parts it from a line that a full disk has cut short.
    const start = facts.state === 'reading' ? '\n' : '';
    this.current.file.append(
      `${start}${JSON.stringify({ format: NIGHT_FORMAT, id: rowIdOf(exposure), ...facts })}\n`,
    );
  }
}
