import type { Reading } from '../camera/sensors.js';
import type { Surroundings } from '../camera/surroundings.js';
import type { ErrorName } from '../support/errors.js';
import { isEmpty, type Coverage } from './coverage.js';
import type { Order } from './order.js';
import type { Owned, OwnerId } from './owner-id.js';

/** One group of a `save` command's options. */
export interface SaveRecord {
  readonly id: number;
  /** Only a later job makes up for a failure. */
  readonly job: number;
  /** A stalled save is waiting for a folder that does not answer. */
  readonly state: 'pending' | 'stalled' | 'failed' | 'done';
  readonly order: Order;
  /** It has no say in later saves: another client has asked for it while the owner was there, or it tries another `use`. */
  readonly isOthers?: boolean;
  /** As one would type them to repeat it. */
  readonly options: string;
  readonly folder: string;
  /** What it asked for that no file holds yet. */
  readonly missing: Coverage;
  /** With fewer frames the exposure has nothing for it to write. */
  readonly leastFrames: number;
}

/** An order to a wheel, the lamps or the telescope, or what came of it. */
export interface DeviceChange {
  readonly monotonicMs: number;
  readonly text: string;
  /** The state from then on; null for an order. */
  readonly surroundings: Surroundings | null;
}

/** A group of `save`'s options. The name stands apart, since it may be any text. */
export interface OwnSave {
  readonly options: string;
  readonly name?: string | undefined;
}

/** As autosave keeps its groups. */
export function ownSavesText(saves: readonly OwnSave[]): string | undefined {
  // Among several, a group without options would vanish between its commas.
  return saves.map(({ options }) => options || '-f -1').join(', ') || undefined;
}

export interface Ordered {
  readonly owner: OwnerId;
  readonly order: Order;
  /** The ledger's last id when the order was taken. */
  readonly since: number;
  /** Of an order that was handed over whole. They take the place of autosave, and nobody can change them. */
  readonly ownSaves?: readonly OwnSave[] | undefined;
}

interface Identity extends Owned {
  /** The frame buffer's description has the same. */
  readonly serial: number;
  readonly outcome: 'unsaved' | 'saved' | 'discarded';
  /** Its owner has saved or discarded it, which nobody else can do in its place. */
  readonly isOwnerDone: boolean;
  /** The owner's first, and those that have work left or have failed. */
  readonly saves: readonly SaveRecord[];
}

/** An exposure that has a frame buffer, or is about to take one. */
export interface HeldRecord extends Identity, Ordered {
  /** `reading` lasts until the command server has seen to the read's end. */
  readonly stage: 'starting' | 'reading' | 'ended';
  /** The cycles of an endless read have the same. */
  readonly job: number;
  readonly buffer: number;
  /** When clocking began. */
  readonly sensors: Reading | null;
  readonly deviceChanges: readonly DeviceChange[];
  /** By the steady clock. */
  readonly endedMs?: number;
  /** Its owner had itself switched autosave on or off. */
  readonly isAutosaveOwn?: boolean;
  /** Autosave has asked for this exposure's files. */
  readonly isAutosaved?: boolean;
  /** What no file has any trace of. Absent before its first save has ended. */
  readonly unwritten?: Coverage;
  /** An earlier instance has left this exposure in shared memory. */
  readonly isAdopted?: boolean;
}

/** Kept while its owner could ask for it. A read that never began has the serial 0. */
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

/** Its frames were asked for and are not on disk: no read and no `quit` may take them. */
export function isOpen(save: SaveRecord): boolean {
  return isWriting(save) || isOpenFailure(save);
}

export function isProtected({ saves }: ExposureRecord): boolean {
  return saves.some(isOpen);
}

export function isUnsaved(record: ExposureRecord): boolean {
  return record.outcome === 'unsaved' || isProtected(record);
}

/** Those that have failed or are stuck, which the exposure's next save repeats. */
export function savesToRepeat({ saves }: ExposureRecord): SaveRecord[] {
  return saves.filter((save) => isOpenFailure(save) || save.state === 'stalled');
}

export function needsRepeat(record: ExposureRecord): boolean {
  return savesToRepeat(record).length > 0;
}

/** As `status` words it. */
export function saveStateOf(record: ExposureRecord | undefined): Identity['outcome'] | 'failed' {
  return record?.saves.some(isOpenFailure) ? 'failed' : (record?.outcome ?? 'unsaved');
}

export function ownersFirstSave({ saves }: ExposureRecord): SaveRecord | undefined {
  return saves.find(({ isOthers }) => !isOthers);
}

/** That of the owner's first save, or else of the read. */
export function firstOrder(record: HeldRecord): Order {
  return (ownersFirstSave(record) ?? record).order;
}

/** That of the save to be repeated, or else the first. */
export function ownOrder(record: HeldRecord, options = ''): Order {
  const failed = savesToRepeat(record);
  const repeated = failed.find((save) => save.options === options) ?? failed[0];
  return repeated?.order ?? firstOrder(record);
}
