// How a read moves through the ledger.
import type { ErrorName } from '../support/errors.js';
import { counted } from '../support/text.js';
import { amended } from './changes.js';
import { framesWanted, type Exposure } from './exposure.js';
import { noticed } from './hearing.js';
import { jobChanged, jobOf, type Starter } from './jobs.js';
import { changeHeld, heldRecordOf, inMemory, type Ledger } from './ledger.js';
import { clientOf, NOBODY, type OwnerId } from './owner-id.js';
import { heirOf } from './owners.js';
import { heldUntilMs } from './placed-orders.js';
import {
  isHeld,
  isOpenFailure,
  isWriting,
  ownSavesText,
  type DeviceChange,
  type ExposureRecord,
  type HeldRecord,
  type Ordered,
} from './record.js';
import type { Ending } from './report-record.js';
import { endingReported } from './reports.js';

/** A header lists no more than this. */
export const MOST_DEVICE_CHANGES = 99;
/** How long another client's unsaved exposure is spared after its end, so that its `save` gets in. */
const GRACE_MS = 1000;

const fresh = { outcome: 'unsaved', isOwnerDone: false, saves: [] } as const;

/** The exposure that a read into this buffer would overwrite. */
export function occupantOf(ledger: Ledger, buffer: number): HeldRecord | undefined {
  return inMemory(ledger).find((record) => record.buffer === buffer);
}

/** How many milliseconds a read must wait for that buffer, unless a save or a release changes that. */
export function waitForBuffer(
  ledger: Ledger,
  buffer: number,
  owner: OwnerId,
  nowMs: number,
): number | 'refused' {
  const record = occupantOf(ledger, buffer);
  if (!record) return 0;
  if (record.saves.some(isWriting)) return Infinity;
  if (record.saves.some(isOpenFailure)) return 'refused';
  const isAnothers = ![NOBODY, owner, clientOf(owner)].includes(heirOf(ledger, record.owner));
  const mayYetBeSaved = isAnothers && !record.isOwnerDone;
  const sparedUntilMs = mayYetBeSaved ? (record.endedMs ?? -Infinity) + GRACE_MS : -Infinity;
  return Math.max(sparedUntilMs - nowMs, heldUntilMs(ledger, record) - nowMs, 0);
}

/** A read has been ordered into its buffer, and it is not yet known whether it began. */
export function isBeingOverwritten({ records }: Ledger, { buffer }: HeldRecord): boolean {
  return records.some((record) => record.stage === 'starting' && record.buffer === buffer);
}

/** A read that has been given no serial while it waited gets the next. */
export function readOrdered(
  ledger: Ledger,
  read: Ordered & Pick<HeldRecord, 'job' | 'turn' | 'buffer' | 'sensors'>,
  serial = ledger.lastSerial + 1,
): Ledger {
  if (waitForBuffer(ledger, read.buffer, read.owner, Infinity) !== 0)
    throw new Error('that buffer is protected');
  const isAutosaveOwn = ledger.changes.some(
    ({ key, by }) => key === 'autosave' && clientOf(by) === clientOf(read.owner),
  );
  const record: HeldRecord = {
    ...read,
    ...fresh,
    serial,
    stage: 'starting',
    deviceChanges: [],
    isAutosaveOwn,
  };
  const lastSerial = Math.max(ledger.lastSerial, serial);
  const entered = { ...ledger, lastSerial, records: [record, ...ledger.records] };
  return jobChanged(entered, read.job, () => ({ serials: [serial] }));
}

/** A read was refused, or aborted (null). Its owner's `save` must not take another exposure. */
export function readNeverBegan(
  ledger: Ledger,
  { owner, turn = ledger.lastId + 1 }: Starter,
  refusal: ErrorName | null,
): Ledger {
  const record = { ...fresh, serial: 0, owner, turn, stage: 'never began', refusal } as const;
  return { ...ledger, lastId: ledger.lastId + 1, records: [record, ...ledger.records] };
}

/**
 * Takes note of which exposure each buffer holds, once geirs_roe has no order left to carry out.
 * The record of a read that did not begin goes; `readNeverBegan` tells its owner's `save`.
 */
export function buffersSeen(ledger: Ledger, serials: readonly (number | undefined)[]): Ledger {
  const records = ledger.records.flatMap((record): ExposureRecord[] => {
    if (!isHeld(record)) return [record];
    const { serial, owner, turn, outcome, isOwnerDone, stage } = record;
    if (serials[record.buffer] === serial)
      return [stage === 'starting' ? { ...record, stage: 'reading' } : record];
    if (stage === 'starting') return [];
    return [{ serial, owner, turn, outcome, isOwnerDone, saves: [], stage: 'overwritten' }];
  });
  return { ...ledger, records };
}

/** A failed save protects nothing if the read ended with too few frames for it. */
export function framesCounted(ledger: Ledger, serial: number, frames: number): Ledger {
  return changeHeld(ledger, serial, ({ saves }) => ({
    saves: saves.filter((save) => save.state !== 'failed' || frames >= save.leastFrames),
  }));
}

/** Undefined while it is being read. */
export function endingOf(exposure: Exposure, frames: number): Ending | undefined {
  const { progress } = exposure;
  const { state } = progress;
  const framesExpected = framesWanted(exposure, frames);
  if (state === 'reading') return undefined;
  if (state !== 'failed') return { state, frames, framesExpected };
  const { kind, message } = progress.failure;
  const arrived = `${frames} of ${counted(framesExpected, 'frame')} arrived`;
  return { state, frames, framesExpected, failure: { kind, message: `${message}; ${arrived}` } };
}

export function readEnded(ledger: Ledger, serial: number, ending: Ending, nowMs: number): Ledger {
  const checked = endingReported(framesCounted(ledger, serial, ending.frames), serial, ending);
  return changeHeld(checked, serial, () => ({ stage: 'ended', endedMs: nowMs }));
}

/** Tells those who count on the exposure that it is short, unless they have stopped it themselves. */
export function readCutShort(
  ledger: Ledger,
  serial: number,
  by: OwnerId,
  { frames, expected }: { frames: number; expected: number },
): Ledger {
  const record = heldRecordOf(ledger, serial);
  if (!record) return ledger;
  const savers = record.saves.map(({ job }) => jobOf(ledger, job)?.owner ?? NOBODY);
  // If the owner has gone, an `abort` may be its script's next call, but a signal is not.
  const clients = [heirOf(ledger, record.owner)]
    .filter((owner) => owner !== NOBODY || by === NOBODY)
    .concat(savers);
  const who = by === NOBODY ? 'as the command server was stopped' : 'by another client';
  const text = `exposure ${serial} was aborted ${who}, after ${frames} of ${counted(expected, 'frame')}`;
  return clients
    .filter((owner) => by === NOBODY || clientOf(owner) !== clientOf(by))
    .reduce((before, owner) => noticed(before, owner, { code: 'aborted', text }, [serial]), ledger);
}

/** The options of its autosave. Anybody can add one. Only its owner can take it away, or the next of a script's single calls. */
export function autosaveOf(
  ledger: Ledger,
  record: HeldRecord,
  inForce: string | undefined,
): string | undefined {
  if (record.isAutosaved) return undefined;
  if (record.ownSaves) return ownSavesText(record.ownSaves);
  const isSingleCall = !record.isAutosaveOwn && heirOf(ledger, record.owner) === NOBODY;
  return (
    amended(ledger, record, record.owner, isSingleCall ? 'shared' : 'own').order.autosave ?? inForce
  );
}

/** Once the list is full, each change replaces its last entry. */
export function deviceChanged(ledger: Ledger, serial: number, change: DeviceChange): Ledger {
  return changeHeld(ledger, serial, ({ deviceChanges }) => ({
    deviceChanges: [...deviceChanges.slice(0, MOST_DEVICE_CHANGES - 1), change],
  }));
}
