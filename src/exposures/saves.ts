// How a save moves through the ledger.
import { wholeExposure, without, type Coverage } from './coverage.js';
import type { Description } from './description.js';
import { changeHeld, saveOf, withRecords, type Ledger } from './ledger.js';
import type { OwedHooks, SaveRecord } from './record.js';

/** Names one save. */
export interface SaveKey {
  readonly serial: number;
  readonly id: number;
}

export interface AskedSave extends Pick<
  SaveRecord,
  'options' | 'folder' | 'missing' | 'leastFrames'
> {
  readonly serial: number;
  readonly description: Description;
  /** The save is autosave's, or `save -a`. */
  readonly isAutomatic: boolean;
}

function changeSave(ledger: Ledger, { serial, id }: SaveKey, change: Partial<SaveRecord>): Ledger {
  const changed = (save: SaveRecord): SaveRecord =>
    save.id === id ? { ...save, ...change } : save;
  return withRecords(
    ledger,
    ledger.records.map((record) =>
      record.serial === serial ? { ...record, saves: record.saves.map(changed) } : record,
    ),
  );
}

/** The groups of one command, which get the ids after the ledger's last. */
export function savesAsked(ledger: Ledger, groups: readonly AskedSave[]): Ledger {
  const command = ledger.lastId + 1;
  return groups.reduce((before, { serial, description, isAutomatic, ...asked }) => {
    const id = before.lastId + 1;
    return changeHeld({ ...before, lastId: id }, serial, (record) => ({
      saves: [...record.saves, { ...asked, id, command, state: 'pending', hooks: null }],
      firstSave: record.firstSave ?? { id, description },
      isAutosaved: record.isAutosaved || isAutomatic,
    }));
  }, ledger);
}

/** Its command was refused, or there were too few frames: it is as if it had never been asked for. */
export function saveWithdrawn(ledger: Ledger, { serial, id }: SaveKey): Ledger {
  return changeHeld(ledger, serial, ({ saves, firstSave }) => ({
    saves: saves.filter((save) => save.id !== id),
    firstSave: firstSave?.id === id ? null : firstSave,
  }));
}

/** Its templates have been read, or QueueAFiles has run. */
export function saveDescribed(ledger: Ledger, key: SaveKey, description: Description): Ledger {
  return changeHeld(ledger, key.serial, ({ firstSave }) =>
    firstSave?.id === key.id ? { firstSave: { id: key.id, description } } : {},
  );
}

export function saveStalled(ledger: Ledger, key: SaveKey, isStalled: boolean): Ledger {
  return changeSave(ledger, key, { state: isStalled ? 'stalled' : 'pending' });
}

export function hooksOwed(ledger: Ledger, key: SaveKey, hooks: OwedHooks | null): Ledger {
  return changeSave(ledger, key, { hooks });
}

/** `written` counts towards this save, and towards those of earlier commands. */
export function saveEnded(
  ledger: Ledger,
  key: SaveKey,
  state: 'done' | 'failed',
  written: Coverage,
): Ledger {
  const command = saveOf(ledger, key.serial, key.id)?.command ?? 0;
  return changeHeld(ledger, key.serial, ({ saves, outcome }) => ({
    outcome: state === 'done' ? 'saved' : outcome,
    saves: saves.map((save) => {
      const missing = without(save.missing, written);
      if (save.id === key.id) return { ...save, state, missing };
      return save.command < command ? { ...save, missing } : save;
    }),
  }));
}

/** Saves that are under way go on, but their failure will protect nothing. */
export function discarded(ledger: Ledger, serial: number, upToId = ledger.lastId): Ledger {
  return changeHeld(ledger, serial, ({ saves }) => ({
    outcome: 'discarded',
    saves: saves.map((save) =>
      save.id > upToId ? save : { ...save, missing: without(save.missing, wholeExposure) },
    ),
  }));
}
