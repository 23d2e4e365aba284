// How a read moves through the ledger.
import type { ErrorName } from '../support/errors.js';
import { changeHeld, inMemory, withRecords, type Ledger } from './ledger.js';
import {
  isHeld,
  isOpenFailure,
  isWriting,
  type DeviceChange,
  type ExposureRecord,
  type HeldRecord,
  type OwnerId,
} from './record.js';

/** A header lists no more than this. */
export const MOST_DEVICE_CHANGES = 99;

/** The exposure that a read into this buffer would overwrite. */
export function occupantOf(ledger: Ledger, buffer: number): HeldRecord | undefined {
  return inMemory(ledger).find((record) => record.buffer === buffer);
}

export function mayOverwrite(ledger: Ledger, buffer: number): 'yes' | 'after its saves' | 'no' {
  const saves = occupantOf(ledger, buffer)?.saves ?? [];
  if (saves.some(isWriting)) return 'after its saves';
  return saves.some(isOpenFailure) ? 'no' : 'yes';
}

/** A read has been ordered into its buffer, and it is not yet known whether it began. */
export function isBeingOverwritten({ records }: Ledger, { buffer }: HeldRecord): boolean {
  return records.some((record) => record.stage === 'starting' && record.buffer === buffer);
}

/** The read's serial is `lastSerial` of the ledger that is returned. */
export function readOrdered(
  ledger: Ledger,
  read: Pick<HeldRecord, 'owner' | 'buffer' | 'atRead' | 'sensors'>,
): Ledger {
  if (mayOverwrite(ledger, read.buffer) !== 'yes') throw new Error('that buffer is protected');
  const serial = ledger.lastSerial + 1;
  const record: HeldRecord = {
    ...read,
    serial,
    stage: 'starting',
    outcome: 'unsaved',
    saves: [],
    firstSave: null,
    deviceChanges: [],
    isAutosaved: false,
    isAdopted: false,
  };
  return withRecords({ ...ledger, lastSerial: serial }, [record, ...ledger.records]);
}

/** A read was refused, or aborted (null), before it was ordered. */
export function readNeverBegan(ledger: Ledger, owner: OwnerId, refusal: ErrorName | null): Ledger {
  const serial = ledger.lastSerial + 1;
  return withRecords({ ...ledger, lastSerial: serial }, [
    { serial, owner, stage: 'never began', refusal, outcome: 'unsaved', saves: [] },
    ...ledger.records,
  ]);
}

/**
 * Takes note of which exposure each buffer holds, once geirs_roe has no order left to carry out.
 * The record of a read that did not begin goes; `readNeverBegan` tells its owner's `save`.
 */
export function buffersSeen(ledger: Ledger, serials: readonly (number | undefined)[]): Ledger {
  const records = ledger.records.flatMap((record): ExposureRecord[] => {
    if (!isHeld(record)) return [record];
    const { serial, owner, outcome, stage } = record;
    if (serials[record.buffer] === serial)
      return [stage === 'starting' ? { ...record, stage: 'reading' } : record];
    const saves = record.saves.map((save) => ({ ...save, state: 'done' as const }));
    return stage === 'starting' ? [] : [{ serial, owner, outcome, saves, stage: 'overwritten' }];
  });
  return withRecords(ledger, records);
}

/** A failed save protects nothing if the read ended with too few frames for it. */
export function framesCounted(ledger: Ledger, serial: number, frames: number): Ledger {
  return changeHeld(ledger, serial, ({ saves }) => ({
    saves: saves.filter((save) => save.state !== 'failed' || frames >= save.leastFrames),
  }));
}

export function readEnded(ledger: Ledger, serial: number, frames: number): Ledger {
  return changeHeld(framesCounted(ledger, serial, frames), serial, () => ({ stage: 'ended' }));
}

/** Once the list is full, each change replaces its last entry. */
export function deviceChanged(ledger: Ledger, serial: number, change: DeviceChange): Ledger {
  return changeHeld(ledger, serial, ({ deviceChanges }) => ({
    deviceChanges: [...deviceChanges.slice(0, MOST_DEVICE_CHANGES - 1), change],
  }));
}
