// Which exposure each group of a `save` takes, once that can be known.
import {
  chooseExposure,
  orderOfSave,
  type SaveOrder,
  type Wanted,
} from '../../exposures/choice.js';
import type { Starter } from '../../exposures/jobs.js';
import { inMemory } from '../../exposures/ledger.js';
import { isBeingOverwritten } from '../../exposures/reads.js';
import { needsRepeat, type HeldRecord } from '../../exposures/record.js';
import { optionsText, type SaveOptions } from '../../language/save-options.js';
import type { Reduction } from '../../reduce/settings.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import type { Warner } from '../../support/warnings.js';

export interface SaveCall extends Starter {
  readonly macroName: string;
  /** A `read` stands before it on the same line. */
  readonly followsRead: boolean;
  readonly warn: Warner;
  /** In place of the order's. */
  readonly reduction?: Reduction | undefined;
}

/** One group of options, and the exposure that it takes. */
export interface Target extends Omit<SaveOrder, 'warnings'> {
  readonly options: SaveOptions;
  readonly record: HeldRecord;
}

export function snapshotOf(store: Store, { buffer, serial }: HeldRecord): Snapshot {
  const snapshot = store.buffers[buffer]?.snapshot();
  if (snapshot?.exposure.serial === serial) return snapshot;
  throw new GeirsError('nodata', 'that exposure is no longer in memory');
}

/** `save -a` writes nothing twice, unless it is given a name. */
export function needsWriting({ options, record }: Target): boolean {
  const isDone = (record.isAutosaved || record.outcome !== 'unsaved') && !needsRepeat(record);
  return !options.discard && !(options.automatic && options.name === undefined && isDone);
}

/** An endless read is nearly always aborted before its current cycle has made an image. */
function lastWholeCycle(store: Store, record: HeldRecord, warn: Warner): HeldRecord {
  const { ended, exposure, frameCount } = snapshotOf(store, record);
  const before = inMemory(store.ledger).find(({ serial }) => serial < record.serial);
  if (!ended || frameCount >= Math.min(2, exposure.plan.reads) || before?.job !== record.job)
    return record;
  warn.adjusted(
    'the endless read ended before its next image, so its last whole exposure is taken',
  );
  return before;
}

function wantedBy({ id, previous, newest }: SaveOptions, { followsRead }: SaveCall): Wanted {
  return id ?? (previous ? 'previous' : newest ? 'newest' : followsRead ? 'own' : 'usual');
}

/** Undefined while a read is about to take one of the exposures. */
export function targetsOf(
  store: Store,
  groups: readonly SaveOptions[],
  call: SaveCall,
): Target[] | undefined {
  const { ledger } = store;
  const { owner, macroName, warn } = call;
  if (groups.some(({ automatic }) => automatic) && inMemory(ledger).length === 0) return [];
  const choices = groups.map((options) => ({
    options,
    ...chooseExposure(ledger, owner, wantedBy(options, call), options.discard),
  }));
  if (choices.some(({ record }) => isBeingOverwritten(ledger, record))) return undefined;
  return choices.map(({ options, record: chosen, warnings: ofChoice }) => {
    const record = options.id === undefined ? lastWholeCycle(store, chosen, warn) : chosen;
    const asked = { wanted: wantedBy(options, call), options: optionsText(options), macroName };
    const { warnings, ...order } = orderOfSave(ledger, record, owner, asked);
    const ofOrder = warnings.filter(
      ({ code }) => !options.discard && !(options.raw && code === 'adjusted'),
    );
    for (const { code, text } of [...ofChoice, ...ofOrder]) warn[code](text);
    const { reduction = order.order.reduction } = call;
    return { options, record, ...order, order: { ...order.order, reduction } };
  });
}
