import type { Reading } from '../camera/sensors.js';
import type { Surroundings } from '../camera/surroundings.js';
import type { ErrorName } from '../support/errors.js';
import { isEmpty, type Coverage } from './coverage.js';
import type { Description } from './description.js';

/** A connection or a macro. Null stands for one that has gone. */
export type OwnerId = number | null;

/** File names that count on from `first` to `last`. */
export interface StemRun {
  readonly first: string;
  readonly last: string;
}

/** The written files for which QueueFiles has not been started. */
export interface OwedHooks {
  readonly stems: readonly StemRun[];
  /** Files for each stem that end in `_win1` and so on; 0 for one plain file. */
  readonly windows: number;
  /** The hook's second argument. */
  readonly expectedFiles: number;
  readonly written: number;
  readonly started: number;
}

/** One group of a `save` command's options. */
export interface SaveRecord {
  readonly id: number;
  /** The id of its command's first group. Only a later command makes up for a failure. */
  readonly command: number;
  /** A stalled save is waiting for a folder that does not answer. */
  readonly state: 'pending' | 'stalled' | 'failed' | 'done';
  /** As one would type them to repeat it. */
  readonly options: string;
  readonly folder: string;
  /** What it asked for that no file holds yet. */
  readonly missing: Coverage;
  /** With fewer frames the exposure has nothing for it to write. */
  readonly leastFrames: number;
  readonly hooks: OwedHooks | null;
}

/** An order to a wheel, the lamps or the telescope, or what came of it. */
export interface DeviceChange {
  readonly monotonicMs: number;
  readonly text: string;
  /** The state from then on; null for an order. */
  readonly surroundings: Surroundings | null;
}

interface Identity {
  /** Counts the reads of an instance, from 1. The frame buffer's description has the same. */
  readonly serial: number;
  readonly owner: OwnerId;
  readonly outcome: 'unsaved' | 'saved' | 'discarded';
  /** Those that have work left, or have failed. */
  readonly saves: readonly SaveRecord[];
}

/** An exposure that has a frame buffer, or is about to take one. */
export interface HeldRecord extends Identity {
  /** `reading` lasts until the command server has seen to the read's end. */
  readonly stage: 'starting' | 'reading' | 'ended';
  readonly buffer: number;
  readonly atRead: Description;
  readonly firstSave: { readonly id: number; readonly description: Description } | null;
  /** When clocking began. */
  readonly sensors: Reading | null;
  readonly deviceChanges: readonly DeviceChange[];
  /** Autosave has asked for this exposure's files. */
  readonly isAutosaved: boolean;
  /** An earlier instance has left this exposure in shared memory. */
  readonly isAdopted: boolean;
}

/** Kept while hooks are owed, or while its owner could ask for it. */
export type GoneRecord = Identity &
  (
    | { readonly stage: 'overwritten' }
    | { readonly stage: 'never began'; readonly refusal: ErrorName | null }
  );

export type ExposureRecord = HeldRecord | GoneRecord;

export function isHeld(record: ExposureRecord): record is HeldRecord {
  return 'buffer' in record;
}

export function isWriting({ state }: SaveRecord): boolean {
  return state === 'pending' || state === 'stalled';
}

/** The save has failed, and no later save or discard has made up for that. */
export function isOpenFailure({ state, missing }: SaveRecord): boolean {
  return state === 'failed' && !isEmpty(missing);
}

/** The exposure's frames were asked for and are not on disk: no read and no `quit` may take them. */
export function isProtected({ saves }: ExposureRecord): boolean {
  return saves.some((save) => isWriting(save) || isOpenFailure(save));
}

export function isUnsaved(record: ExposureRecord): boolean {
  return record.outcome === 'unsaved' || isProtected(record);
}

/** The exposure's next save repeats one that has failed or is stuck. */
export function needsRepeat({ saves }: ExposureRecord): boolean {
  return saves.some((save) => isOpenFailure(save) || save.state === 'stalled');
}

/** As `status` words it. */
export function saveStateOf(record: ExposureRecord | undefined): Identity['outcome'] | 'failed' {
  return record?.saves.some(isOpenFailure) ? 'failed' : (record?.outcome ?? 'unsaved');
}

export function ownDescription({ firstSave, atRead }: HeldRecord): Description {
  return firstSave?.description ?? atRead;
}

export function owesHooks({ hooks }: SaveRecord): boolean {
  return hooks !== null && hooks.started < hooks.written;
}
