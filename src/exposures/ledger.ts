// The ledger says what became of every read and save. It lives in shared memory; only the command
// server writes it, and only through the pure functions of this folder.
import type { ErrorName } from '../support/errors.js';
import type { WarningCode } from '../support/warnings.js';
import {
  isHeld,
  isOpenFailure,
  isWriting,
  owesHooks,
  type ExposureRecord,
  type HeldRecord,
  type OwnerId,
  type SaveRecord,
} from './record.js';

export const LEDGER_FORMAT = 1;

/** A job's failure, or a notice, for `sync` to tell. */
export interface Report {
  readonly id: number;
  readonly kind: ErrorName | 'notice';
  readonly code?: WarningCode | undefined;
  readonly message: string;
  readonly owner: OwnerId;
  /** Its owner has heard it. */
  readonly isTold: boolean;
  /** Whether some client has heard it in full, or at least as an `Attention`. */
  readonly heard: 'not at all' | 'in passing' | 'in full';
  readonly save: {
    readonly serial: number;
    readonly id: number;
    /** Nobody heard of the failure before a restart. Once the save is repeated, it is not told at all. */
    readonly isForgivable: boolean;
  } | null;
}

export interface Ledger {
  readonly format: typeof LEDGER_FORMAT;
  /** The command server that writes it, whose drafts a successor removes. */
  readonly writerPid: number;
  readonly lastSerial: number;
  /** Of saves and reports. */
  readonly lastId: number;
  /** Newest first. */
  readonly records: readonly ExposureRecord[];
  /** Oldest first. */
  readonly reports: readonly Report[];
}

export const emptyLedger: Ledger = {
  format: LEDGER_FORMAT,
  writerPid: 0,
  lastSerial: 0,
  lastId: 0,
  records: [],
  reports: [],
};

export function recordOf({ records }: Ledger, serial: number): ExposureRecord | undefined {
  return records.find((record) => record.serial === serial);
}

export function heldRecordOf(ledger: Ledger, serial: number): HeldRecord | undefined {
  const record = recordOf(ledger, serial);
  return record && isHeld(record) ? record : undefined;
}

export function saveOf(ledger: Ledger, serial: number, id: number): SaveRecord | undefined {
  return recordOf(ledger, serial)?.saves.find((save) => save.id === id);
}

/** The exposures that have frames in memory, newest first. */
export function inMemory({ records }: Ledger): HeldRecord[] {
  return records.filter(isHeld).filter(({ stage }) => stage !== 'starting');
}

/** `save` and `save -p` look this far back among an owner's reads. */
const READS_REMEMBERED = 2;

/** Every transition ends here, which forgets what nobody can ask about any more. */
export function withRecords(ledger: Ledger, changed: readonly ExposureRecord[]): Ledger {
  const readsOf = new Map<OwnerId, number>();
  const records = changed.flatMap((record) => {
    const saves = record.saves.filter(
      (save) => isWriting(save) || isOpenFailure(save) || owesHooks(save),
    );
    const reads = (readsOf.get(record.owner) ?? 0) + Number(record.stage !== 'starting');
    readsOf.set(record.owner, reads);
    const isRemembered = record.owner !== null && reads <= READS_REMEMBERED;
    return isHeld(record) || isRemembered || saves.length > 0 ? { ...record, saves } : [];
  });
  return { ...ledger, records };
}

export function changeHeld(
  ledger: Ledger,
  serial: number,
  change: (record: HeldRecord) => Partial<HeldRecord>,
): Ledger {
  return withRecords(
    ledger,
    ledger.records.map((record) =>
      record.serial === serial && isHeld(record) ? { ...record, ...change(record) } : record,
    ),
  );
}

/** A connection has closed, or a macro has ended and its starter takes over. */
export function ownerLeft(
  ledger: Ledger,
  owner: number,
  heir: OwnerId,
  heirOfReads = heir,
): Ledger {
  const isOwned = (one: { owner: OwnerId }): boolean => one.owner === owner;
  const { reports, records } = ledger;
  if (![...reports, ...records].some(isOwned)) return ledger;
  const handedOn = <Owned extends { owner: OwnerId }>(
    all: readonly Owned[],
    to: OwnerId,
  ): Owned[] => all.map((owned) => (isOwned(owned) ? { ...owned, owner: to } : owned));
  return withRecords(
    { ...ledger, reports: handedOn(reports, heir) },
    handedOn(records, heirOfReads),
  );
}
