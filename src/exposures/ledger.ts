// The ledger says what was ordered, and what became of it. It lives in shared memory; only the
// command server writes it, and only through the pure functions of this folder.
import type { JobRecord, Notice } from './job-record.js';
import type { Change } from './order.js';
import type { OwnerId, OwnerState } from './owner-id.js';
import { isHeld, type ExposureRecord, type HeldRecord } from './record.js';
import type { Report } from './report-record.js';

export const LEDGER_FORMAT = 2;

export interface Ledger {
  readonly format: typeof LEDGER_FORMAT;
  /** The command server that writes it, whose drafts a successor removes. */
  readonly writerPid: number;
  /** The highest that has been given out, be it to a read that still waits. */
  readonly lastSerial: number;
  /** One count for jobs, saves, changes and news, which so have an order in time. */
  readonly lastId: number;
  /** Those that are there. */
  readonly owners: Readonly<Record<OwnerId, OwnerState>>;
  /** These three have the newest first. */
  readonly records: readonly ExposureRecord[];
  readonly jobs: readonly JobRecord[];
  readonly reports: readonly Report[];
  /** So that whoever watches the reports can tell that one has come and gone unseen. */
  readonly forgottenReports: number;
  /** These two have the oldest first. */
  readonly changes: readonly Change[];
  readonly notices: readonly Notice[];
}

export const emptyLedger: Ledger = {
  format: LEDGER_FORMAT,
  writerPid: 0,
  lastSerial: 0,
  lastId: 0,
  owners: {},
  records: [],
  jobs: [],
  reports: [],
  forgottenReports: 0,
  changes: [],
  notices: [],
};

export function recordOf({ records }: Ledger, serial: number): ExposureRecord | undefined {
  return records.find((record) => record.serial === serial);
}

export function heldRecordOf(ledger: Ledger, serial: number): HeldRecord | undefined {
  const record = recordOf(ledger, serial);
  return record && isHeld(record) ? record : undefined;
}

/** The exposures that have frames in memory, newest first. */
export function inMemory({ records }: Ledger): HeldRecord[] {
  return records.filter(isHeld).filter(({ stage }) => stage !== 'starting');
}

/** Changes one exposure that has a buffer, or all of them. */
export function changeHeld(
  ledger: Ledger,
  serial: number | 'all',
  change: (record: HeldRecord) => Partial<HeldRecord>,
): Ledger {
  const records = ledger.records.map((record) =>
    isHeld(record) && [record.serial, 'all'].includes(serial)
      ? { ...record, ...change(record) }
      : record,
  );
  return { ...ledger, records };
}
