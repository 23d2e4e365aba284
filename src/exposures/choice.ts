// Which exposure a `save` takes, and with which order.
import { GeirsError } from '../support/errors.js';
import { counted } from '../support/text.js';
import type { Warning } from '../support/warnings.js';
import { amended, warningsOf } from './changes.js';
import { jobOf } from './jobs.js';
import { inMemory, type Ledger } from './ledger.js';
import type { Order } from './order.js';
import { clientOf, isMacro, isOrder, NOBODY, type OwnerId } from './owner-id.js';
import { heirOf, ownedBy } from './owners.js';
import {
  isHeld,
  isOpen,
  isProtected,
  isUnsaved,
  needsRepeat,
  ownOrder,
  savesToRepeat,
  type ExposureRecord,
  type HeldRecord,
} from './record.js';

/**
 * `usual`: the asker's last read until it has saved that, otherwise the newest. `own`: its last read
 * in any case. `newest` and `previous`: by their place in memory. A number: by its id.
 */
export type Wanted = 'usual' | 'own' | 'newest' | 'previous' | number;

/** Newest first. */
export function readsOf(ledger: Ledger, owner: OwnerId): ExposureRecord[] {
  return ownedBy(
    ledger,
    owner,
    ledger.records.filter(({ stage }) => stage !== 'starting'),
  );
}

/** Another client that is still there has read it, or waits for its files. */
function isHeldByOther(ledger: Ledger, record: HeldRecord, asker: OwnerId): boolean {
  const savers = record.saves.filter(isOpen).map(({ job }) => jobOf(ledger, job)?.owner ?? NOBODY);
  return [record.owner, ...savers].some(
    (owner) => heirOf(ledger, owner) !== NOBODY && clientOf(owner) !== clientOf(asker),
  );
}

/** A read that this exposure kept from beginning was advised to save it, so its `save` means that. */
function wasAdvised(ledger: Ledger, record: HeldRecord, asker: OwnerId): boolean {
  const [last] = readsOf(ledger, asker);
  const isBlocked = last?.stage === 'never began' && last.refusal === 'unsaved';
  return isBlocked && needsRepeat(record) && !isHeldByOther(ledger, record, asker);
}

function pick(ledger: Ledger, asker: OwnerId, wanted: Wanted): HeldRecord | string {
  const held = inMemory(ledger);
  if (typeof wanted === 'number')
    return held.find(({ serial }) => serial === wanted) ?? `exposure ${wanted} is not in memory`;
  const [newest, previous] = held;
  const [last, beforeLast] = readsOf(ledger, asker);
  const nothing = "there is no exposure to save; send 'read' first";
  const advice = newest ? "; read again, or take the newest exposure with 'save -n'" : '';
  if (wanted === 'previous') {
    if (!previous) return newest ? 'no previous exposure is in memory' : nothing;
    const isLost = beforeLast?.stage === 'overwritten' && isUnsaved(beforeLast);
    return isLost && !needsRepeat(previous)
      ? "your previous read was overwritten by another client's"
      : previous;
  }
  if (wanted === 'newest' || !last) return newest ?? nothing;
  if (last.stage === 'never began') {
    if (newest && wasAdvised(ledger, newest, asker)) return newest;
    return `your last read never began, so there is no exposure to save${advice}`;
  }
  const isMeant = wanted === 'own' || (isMacro(asker) && last.owner === asker);
  if (!isMeant && last.isOwnerDone && !isProtected(last)) return newest ?? nothing;
  return isHeld(last) ? last : `your last read was overwritten by a later one${advice}`;
}

/** The asker has reads of its own, and this is not one of them. */
function isAnothers(ledger: Ledger, record: HeldRecord, asker: OwnerId): boolean {
  const isOwn = clientOf(record.owner) === clientOf(asker) || wasAdvised(ledger, record, asker);
  return !isOwn && readsOf(ledger, asker).length > 0;
}

function mayDiscardUnnamed(ledger: Ledger, record: HeldRecord, asker: OwnerId): boolean {
  return (
    !isProtected(record) ||
    !(isAnothers(ledger, record, asker) || isHeldByOther(ledger, record, asker))
  );
}

/** Throws rather than give a client other pixels than it means. */
export function chooseExposure(
  ledger: Ledger,
  asker: OwnerId,
  wanted: Wanted,
  toDiscard = false,
): { record: HeldRecord; warnings: Warning[] } {
  const record = pick(ledger, asker, wanted);
  if (typeof record === 'string') throw new GeirsError('nodata', record);
  const isUnnamed = wanted === 'usual' || wanted === 'own';
  if (toDiscard && isUnnamed && !mayDiscardUnnamed(ledger, record, asker)) {
    const { discard } = commandsFor(ledger, asker, record);
    throw new GeirsError(
      'unsaved',
      `the newest exposure is another client's, and its save has not succeeded; '${discard}' discards it all the same`,
    );
  }
  const text = "this is not your own last read, but another client's exposure";
  const isSurprise = (isUnnamed || wanted === 'previous') && isAnothers(ledger, record, asker);
  return { record, warnings: isSurprise ? [{ code: 'notYours', text }] : [] };
}

/** The unsaved exposure that a `save` was likely meant for, if it was refused before it had chosen. */
export function likelyExposure(ledger: Ledger, asker: OwnerId): HeldRecord | undefined {
  const picked = pick(ledger, asker, 'usual');
  const record = typeof picked === 'string' ? inMemory(ledger)[0] : picked;
  return record && isUnsaved(record) ? record : undefined;
}

export interface SaveOrder {
  readonly order: Order;
  /** `read anew`: the files as they are at `save`, or at the end of the read that it waits for. */
  readonly templates: 'own' | 'read anew';
  /** A later read has begun, for which the files may have been rewritten. */
  readonly isOvertaken: boolean;
  readonly warnings: readonly Warning[];
}

export function orderOfSave(
  ledger: Ledger,
  record: HeldRecord,
  asker: OwnerId,
  { wanted, options, macroName }: { wanted: Wanted; options: string; macroName: string },
): SaveOrder {
  const isOvertaken = inMemory(ledger)[0]?.job !== record.job;
  if (
    wanted === 'previous' ||
    typeof wanted === 'number' ||
    record.isAdopted ||
    needsRepeat(record)
  )
    return { order: ownOrder(record, options), templates: 'own', isOvertaken, warnings: [] };

  const { recombination, replaced, ...amendment } = amended(
    ledger,
    record,
    asker,
    isOvertaken ? 'own' : 'shared',
  );
  const order = { ...amendment.order, macroName: macroName || record.order.macroName };
  const isOwn = clientOf(record.owner) === clientOf(asker);
  const warnings = warningsOf(isOwn ? replaced.filter(({ key }) => key !== 'autosave') : [], order);
  const { mode, reads } =
    recombination && record.serial <= recombination.upTo ? recombination : order.readout;
  if (reads === order.readout.reads)
    return { order: { ...order, mode }, templates: 'read anew', isOvertaken, warnings };
  const text = `ctype ${mode} takes ${counted(reads, 'frame')} a cycle and this exposure has ${order.readout.reads}, so it is combined as ${order.mode}`;
  if (mode !== order.mode) warnings.push({ code: 'adjusted', text });
  return { order, templates: 'read anew', isOvertaken, warnings };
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
  const placeUnless = (isUsual: boolean): string[] => {
    // Whoever has placed an order knows exposures by their ids, and sends no command in its name.
    if (isOrder(owner)) return ['-id', String(record.serial)];
    return takes('newest') ? (takes('usual') && isUsual ? [] : ['-n']) : ['-p'];
  };
  const place = placeUnless(!isAnothers(ledger, record, owner));
  const asked = needsRepeat(record) ? savesToRepeat(record).map(({ options }) => options) : [''];
  const groups = [...new Set(asked.map((options) => [...place, options].join(' ').trim()))];
  // Among several, a group without options would vanish between its commas.
  const repeat = groups.map((group) => group || (groups.length > 1 ? '-f -1' : '')).join(', ');
  const discard = ['save', ...placeUnless(mayDiscardUnnamed(ledger, record, owner)), '-d'];
  return { write: `save ${repeat}`.trim(), discard: discard.join(' ') };
}

export function adviceOn(ledger: Ledger, owner: OwnerId, record: HeldRecord): string {
  const { write, discard } = commandsFor(ledger, owner, record);
  return `write it with '${write}', or discard it with '${discard}'`;
}
