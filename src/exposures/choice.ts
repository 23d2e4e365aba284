// Which exposure a `save` takes.
import { GeirsError } from '../support/errors.js';
import { inMemory, type Ledger } from './ledger.js';
import {
  isHeld,
  isOpenFailure,
  isUnsaved,
  needsRepeat,
  type ExposureRecord,
  type HeldRecord,
  type OwnerId,
} from './record.js';

/**
 * `usual`: the owner's last read while that is unsaved, otherwise the newest.
 * `own`: the owner's last read in any case. `newest` and `previous`: by their place in memory.
 */
export type Wanted = 'usual' | 'own' | 'newest' | 'previous';

export interface Choice {
  readonly record: HeldRecord;
  /** The owner has reads of its own, and this is not one of them. */
  readonly isAnothers: boolean;
}

/** Newest first. */
function readsOf({ records }: Ledger, owner: OwnerId): ExposureRecord[] {
  return records.filter(
    (record) => owner !== null && record.owner === owner && record.stage !== 'starting',
  );
}

function isLost(record: ExposureRecord | undefined): boolean {
  return record?.stage === 'overwritten' && isUnsaved(record);
}

/** The exposure belongs to another client that is still connected. */
function isHeldByOther(record: HeldRecord, owner: OwnerId): boolean {
  return record.owner !== null && record.owner !== owner;
}

function pick(ledger: Ledger, owner: OwnerId, wanted: Wanted): HeldRecord | string {
  const [newest, previous] = inMemory(ledger);
  const [last, beforeLast] = readsOf(ledger, owner);
  const nothing = "there is no exposure to save; send 'read' first";
  const advice = newest ? "; read again, or take the newest exposure with 'save -n'" : '';
  if (wanted === 'previous') {
    if (!previous) return newest ? 'no previous exposure is in memory' : nothing;
    const isWrong = isLost(beforeLast) && !needsRepeat(previous);
    return isWrong ? "your previous read was overwritten by another client's" : previous;
  }
  if (wanted === 'newest' || !last) return newest ?? nothing;
  if (last.stage === 'never began') {
    // The read was refused with the advice to save the newest exposure, so this save means that one.
    if (
      last.refusal === 'unsaved' &&
      newest &&
      needsRepeat(newest) &&
      !isHeldByOther(newest, owner)
    )
      return newest;
    return `your last read never began, so there is no exposure to save${advice}`;
  }
  if (wanted === 'usual' && !isUnsaved(last)) return newest ?? nothing;
  return isHeld(last) ? last : `your last read was overwritten by a later one${advice}`;
}

function isAnothers(ledger: Ledger, owner: OwnerId, record: HeldRecord): boolean {
  const [last] = readsOf(ledger, owner);
  // A read that this exposure kept from beginning has been told to save it.
  const wasAdvised = last?.stage === 'never began' && record.owner === null && needsRepeat(record);
  return last !== undefined && record.owner !== owner && !wasAdvised;
}

/** Throws rather than give an owner other pixels than it means. */
export function chooseExposure(ledger: Ledger, owner: OwnerId, wanted: Wanted): Choice {
  const record = pick(ledger, owner, wanted);
  if (typeof record === 'string') throw new GeirsError('nodata', record);
  return { record, isAnothers: isAnothers(ledger, owner, record) };
}

/** The commands with which this owner writes the exposure, making up for its failed saves, or discards it. */
export function commandsFor(
  ledger: Ledger,
  owner: OwnerId,
  record: HeldRecord,
): { write: string; discard: string } {
  const takes = (wanted: Wanted): boolean => {
    const picked = pick(ledger, owner, wanted);
    return typeof picked !== 'string' && picked.serial === record.serial;
  };
  const isNewest = takes('newest');
  const place = isNewest
    ? takes('usual') && !isAnothers(ledger, owner, record)
      ? []
      : ['-n']
    : ['-p'];
  const open = record.saves.filter((save) => isOpenFailure(save) || save.state === 'stalled');
  const asked = open.length > 0 ? open.map(({ options }) => options) : [''];
  const groups = [...new Set(asked.map((options) => [...place, options].join(' ').trim()))];
  // Among several, a group without options would vanish between its commas.
  const repeat = groups.map((group) => group || (groups.length > 1 ? '-f -1' : '')).join(', ');
  return { write: `save ${repeat}`.trim(), discard: ['save', ...place, '-d'].join(' ') };
}

export function adviceOn(ledger: Ledger, owner: OwnerId, record: HeldRecord): string {
  const { write, discard } = commandsFor(ledger, owner, record);
  return `write it with '${write}', or discard it with '${discard}'`;
}
