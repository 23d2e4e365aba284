// How an exposure's report is kept, and for how long.
import type { Warning } from '../support/warnings.js';
import { withFile } from './file-runs.js';
import { heldRecordOf, type Ledger } from './ledger.js';
import { isHeld } from './record.js';
import type { Ending, Report } from './report-record.js';

/** Of those that have left memory. Apart, so that an endless read pushes no order's report out. */
export const REPORTS_KEPT = { orders: 256, reads: 32 };
/** Every change of the ledger copies them. */
const MOST_KEPT_CHARACTERS = 256 * 1024;
const MOST_WARNINGS = 20;
const LONGEST_WARNING = 500;
const MOST_FILE_RUNS = 200;

/** An exposure in memory has one, even if nothing has been noted in it. */
export function reportOf(ledger: Ledger, serial: number): Report | undefined {
  const stored = ledger.reports.find((report) => report.serial === serial);
  return stored ?? (heldRecordOf(ledger, serial) && { serial, files: [], warnings: [] });
}

export function reportChanged(
  ledger: Ledger,
  serial: number,
  change: (report: Report) => Partial<Report>,
): Ledger {
  const before = reportOf(ledger, serial);
  if (!before) return ledger;
  const after = { ...before, ...change(before) };
  const at = ledger.reports.indexOf(before);
  const reports = at < 0 ? [after, ...ledger.reports] : ledger.reports.with(at, after);
  return { ...ledger, reports };
}

/** Only the first ending counts. */
export function endingReported(ledger: Ledger, serial: number, ending: Ending): Ledger {
  return reportChanged(ledger, serial, (report) => ({ ending: report.ending ?? ending }));
}

export function warningReported(ledger: Ledger, serial: number, warning: Warning): Ledger {
  const [code, text] = [warning.code, warning.text.slice(0, LONGEST_WARNING)];
  const { warnings } = reportOf(ledger, serial) ?? {};
  if (!warnings || warnings.length > MOST_WARNINGS || warnings.some((one) => one.text === text))
    return ledger;
  const added = warnings.length < MOST_WARNINGS ? text : 'there are more warnings; see cmd.log';
  return reportChanged(ledger, serial, () => ({ warnings: [...warnings, { code, text: added }] }));
}

export function fileReported(ledger: Ledger, file: Parameters<typeof withFile>[1]): Ledger {
  const files = withFile(reportOf(ledger, file.serial)?.files ?? [], file);
  if (files.length <= MOST_FILE_RUNS) return reportChanged(ledger, file.serial, () => ({ files }));
  const text = `only the files of its first ${MOST_FILE_RUNS} saves are listed`;
  return warningReported(ledger, file.serial, { code: 'noFile', text });
}

const sizes = new WeakMap<Report, number>();

function sizeOf(report: Report): number {
  if (!sizes.has(report)) sizes.set(report, JSON.stringify(report).length);
  return sizes.get(report) ?? 0;
}

/** Forgets the oldest of those that can change no more, and counts them. */
export function reportsTidied(ledger: Ledger): Ledger {
  const held = ledger.records.filter(isHeld).map(({ serial }) => serial);
  const room = { ...REPORTS_KEPT, characters: MOST_KEPT_CHARACTERS };
  const reports = ledger.reports.filter((report) => {
    if (held.includes(report.serial) || (report.terms && !report.ending)) return true;
    // A read that never began has no id that anybody knows.
    if (!report.ending || room[report.terms ? 'orders' : 'reads']-- <= 0) return false;
    return (room.characters -= sizeOf(report)) >= 0;
  });
  const forgotten = ledger.reports.length - reports.length;
  if (forgotten === 0) return ledger;
  const ended = (all: readonly Report[]): number => all.filter(({ ending }) => ending).length;
  const forgottenReports = ledger.forgottenReports + ended(ledger.reports) - ended(reports);
  return { ...ledger, reports, forgottenReports };
}
