// How a save moves through the ledger.
import { isDeepStrictEqual } from 'node:util';
import type { Failure } from '../support/errors.js';
import { anyTrace, isEmpty, wholeExposure, without, type Coverage } from './coverage.js';
import { withFile } from './file-runs.js';
import { jobChanged, jobFailed, jobOf, jobStarted, type Starter } from './jobs.js';
import { changeHeld, type Ledger } from './ledger.js';
import type { Order } from './order.js';
import { clientOf, isOrder, NOBODY, type OwnerId } from './owner-id.js';
import { heirOf } from './owners.js';
import { firstOrder, isWriting, type HeldRecord, type SaveRecord } from './record.js';
import { fileReported } from './reports.js';

export interface AskedSave extends Omit<SaveRecord, 'id' | 'job' | 'state'> {
  readonly serial: number;
  /** The save is autosave's, or `save -a`. */
  readonly isAutomatic: boolean;
}

function changeSaves(ledger: Ledger, change: (save: SaveRecord) => SaveRecord | []): Ledger {
  return changeHeld(ledger, 'all', ({ saves }) => ({ saves: saves.flatMap(change) }));
}

export function savesOfJob({ records }: Ledger, job: number): SaveRecord[] {
  return records.flatMap(({ saves }) => saves.filter((save) => save.job === job));
}

/** The groups of the job that has just been started. They get the ids after the job's. */
export function savesAsked(ledger: Ledger, groups: readonly AskedSave[]): Ledger {
  const job = ledger.lastId;
  const saver = jobOf(ledger, job)?.owner ?? NOBODY;
  return groups.reduce((before, { serial, isAutomatic, order: asked, ...save }) => {
    const id = before.lastId + 1;
    return changeHeld({ ...before, lastId: id }, serial, (record) => {
      const { saves, isAutosaved, owner } = record;
      const isClaimed = isOrder(owner) || heirOf(ledger, owner) !== NOBODY;
      const isTrial =
        isOrder(saver) && !isDeepStrictEqual(asked.reduction, firstOrder(record).reduction);
      const isOthers = isTrial || (isClaimed && clientOf(owner) !== clientOf(saver));
      // One value for all that are alike, so that a thousand waiting saves cost little.
      const order = [saves.at(-1)?.order].find((last) => isDeepStrictEqual(last, asked)) ?? asked;
      return {
        saves: [...saves, { ...save, order, id, job, state: 'pending', isOthers }],
        isAutosaved: isAutomatic || isAutosaved,
      };
    });
  }, ledger);
}

/** Its command was refused, or there were too few frames: it is as if it had never been asked for. */
export function saveWithdrawn(ledger: Ledger, id: number): Ledger {
  return changeSaves(ledger, (save) => (save.id === id ? [] : save));
}

/** Its templates have been read anew, or QueueAFiles has run. */
export function saveAmended(ledger: Ledger, id: number, order: Order): Ledger {
  const known = ledger.records.flatMap(({ saves }) => saves.find((save) => save.id === id) ?? []);
  if (known.every((save) => isDeepStrictEqual(save.order, order))) return ledger;
  return changeSaves(ledger, (save) => (save.id === id ? { ...save, order } : save));
}

export function saveStalled(ledger: Ledger, job: number, isStalled: boolean): Ledger {
  const state = isStalled ? 'stalled' : 'pending';
  return changeSaves(ledger, (save) =>
    save.job === job && isWriting(save) ? { ...save, state } : save,
  );
}

/** Later saves have written all that this job is still waiting to write. */
export function isMadeUpFor(ledger: Ledger, job: number): boolean {
  return savesOfJob(ledger, job).every((save) => !isWriting(save) || isEmpty(save.missing));
}

export function fileWritten(
  ledger: Ledger,
  job: number,
  file: Parameters<typeof withFile>[1],
  hasHook: boolean,
): Ledger {
  return jobChanged(fileReported(ledger, file), job, ({ files = [], hooksStarted = 0 }) => ({
    files: withFile(files, file),
    hooksStarted: hasHook ? hooksStarted : undefined,
  }));
}

/** A macro's exposure is not done with by what its starter saves, nor the other way round. */
function isDoneBy(ledger: Ledger, { owner, isOwnerDone }: HeldRecord, by: OwnerId): boolean {
  const isOtherMacro = owner !== by && owner !== clientOf(by) && owner in ledger.owners;
  return isOwnerDone || (clientOf(owner) === clientOf(by) && !isOtherMacro);
}

/** `written` counts towards this save, and towards those of earlier jobs. */
export function saveEnded(
  ledger: Ledger,
  { serial, job, id }: { serial: number; job: number; id: number },
  state: 'done' | 'failed',
  written: Coverage,
): Ledger {
  const { owner = NOBODY, variant } = jobOf(ledger, job) ?? {};
  // An autosave that was not in the order may be another client's wish.
  const byOf = ({ order }: HeldRecord): OwnerId =>
    variant === 'autosave' && order.autosave === undefined ? NOBODY : owner;
  return changeHeld(ledger, serial, (record) => ({
    ...(state === 'done' && {
      outcome: 'saved',
      isOwnerDone: isDoneBy(ledger, record, byOf(record)),
    }),
    unwritten: without(record.unwritten ?? anyTrace, written),
    saves: record.saves.map((save) => {
      if (save.id === id) return { ...save, state, missing: without(save.missing, written) };
      return save.job < job ? { ...save, missing: without(save.missing, written) } : save;
    }),
  }));
}

/** Saves up to that id that are under way go on, but their failure will protect nothing. */
export function discarded(ledger: Ledger, serial: number, by: OwnerId, upToId: number): Ledger {
  return changeHeld(ledger, serial, (record) => ({
    outcome: 'discarded',
    isOwnerDone: isDoneBy(ledger, record, by),
    saves: record.saves.map((save) =>
      save.id > upToId ? save : { ...save, missing: without(save.missing, wholeExposure) },
    ),
  }));
}

/** A `save` that has only discarded is a job that ends at once, so that `last` knows of it. */
export function onlyDiscarded(
  ledger: Ledger,
  starter: Starter,
  serials: readonly number[],
): Ledger {
  return jobStarted(ledger, {
    ...starter,
    kind: 'save',
    variant: 'discard',
    state: 'ended',
    serials,
  });
}

/** So is one that was refused. It protects nothing, but raises an alarm. */
export function saveRefused(
  ledger: Ledger,
  starter: Starter,
  serials: readonly number[],
  failure: Failure & { atMs: number },
): Ledger {
  const started = jobStarted(ledger, {
    ...starter,
    kind: 'save',
    variant: 'refused',
    state: 'ended',
    serials,
  });
  return jobFailed(started, started.lastId, failure, false);
}
