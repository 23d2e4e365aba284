// Which exposure each group of a `save` takes, and with whose labels.
import { chooseExposure, type Choice, type Wanted } from '../../exposures/choice.js';
import type { Description } from '../../exposures/description.js';
import { inMemory } from '../../exposures/ledger.js';
import { isBeingOverwritten } from '../../exposures/reads.js';
import {
  isProtected,
  needsRepeat,
  ownDescription,
  type HeldRecord,
} from '../../exposures/record.js';
import { modeInForce } from '../../images/in-force.js';
import type { SaveOptions } from '../../language/save-options.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Parameters } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { counted } from '../../support/text.js';
import type { Warner } from '../../support/warnings.js';
import type { Starter } from '../jobs/jobs.js';
import { descriptionInForce } from './descriptions.js';
import { warnIfReplaced, type LabelClaims } from './label-claims.js';

export interface SaveCall extends Starter {
  readonly macroName: string;
  /** A `read` stands before it on the same line. */
  readonly followsRead: boolean;
  readonly warn: Warner;
}

/** One group of options, and the exposure that it takes. */
export interface Target {
  readonly options: SaveOptions;
  readonly record: HeldRecord;
  readonly description: Description;
  readonly isOwnDescription: boolean;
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

export class TargetChooser {
  constructor(
    private readonly store: Store,
    private readonly labelClaims: LabelClaims,
  ) {}

  /** Chooses while no read is about to take one of the exposures. */
  async targetsOf(groups: readonly SaveOptions[], call: SaveCall): Promise<Target[]> {
    const { store } = this;
    const { parameters } = store;
    const isStarting = (): boolean =>
      store.ledger.records.some(({ stage }) => stage === 'starting');
    for (;;) {
      if (groups.some(({ automatic }) => automatic) && inMemory(store.ledger).length === 0)
        return [];
      const choices = groups.map((options) => ({ options, ...this.choose(options, call) }));
      if (!choices.some(({ record }) => isBeingOverwritten(store.ledger, record)))
        return choices.map((choice) => this.targetOf(choice, parameters, call));
      await store.ownChanges.until(() => !isStarting());
    }
  }

  private choose({ previous, newest }: SaveOptions, { owner, followsRead }: SaveCall): Choice {
    const usual: Wanted = followsRead ? 'own' : 'usual';
    const wanted = previous ? 'previous' : newest ? 'newest' : usual;
    return chooseExposure(this.store.ledger, owner.reader.id, wanted);
  }

  private targetOf(
    { options, record: chosen, isAnothers }: Choice & { options: SaveOptions },
    parameters: Parameters,
    { owner, macroName, warn }: SaveCall,
  ): Target {
    if (
      isAnothers &&
      options.discard &&
      !options.newest &&
      !options.previous &&
      isProtected(chosen)
    ) {
      throw new GeirsError(
        'unsaved',
        "the newest exposure is another client's, and its save has not succeeded; 'save -n -d' discards it all the same",
      );
    }
    if (isAnothers && !options.newest)
      warn.notYours("this is not your own last read, but another client's exposure");
    const record = this.lastWholeCycle(chosen, warn);
    if (options.previous || record.isAdopted || needsRepeat(record))
      return { options, record, description: ownDescription(record), isOwnDescription: true };

    const { exposure } = snapshotOf(this.store, record);
    const { ownSettings } = owner.reader;
    const isOwn = ownSettings?.serial === chosen.serial && ownSettings.firstSerial <= record.serial;
    const own = isOwn ? ownSettings : undefined;
    // The labels in force may be meant for a later exposure of someone else's.
    const isContested =
      own !== undefined &&
      (this.labelClaims.hasAnotherClaimed(owner, own.claim) ||
        inMemory(this.store.ledger)[0] !== chosen);
    const settings = isContested
      ? { ...own.description, ...(record !== chosen && { mode: record.atRead.mode }) }
      : { ...descriptionInForce(parameters, ''), mode: modeInForce(exposure, parameters) };
    if (!options.discard)
      warnIfReplaced(owner, own?.description.labels.object, settings.labels, warn.relabelled);
    const { mode, reads } = parameters.readout;
    const isMeant = !isContested && !options.raw && !options.discard;
    if (isMeant && record.serial <= parameters.recombineUpTo && mode !== settings.mode)
      warn.adjusted(
        `ctype ${mode} takes ${counted(reads, 'frame')} a cycle and this exposure has ${exposure.plan.reads}, so it is combined as ${settings.mode}`,
      );
    const description = {
      ...settings,
      macroName: macroName || exposure.macroName,
      templates: null,
    };
    return { options, record, description, isOwnDescription: false };
  }

  /** An endless read is nearly always aborted before its current cycle has made an image. */
  private lastWholeCycle(record: HeldRecord, warn: Warner): HeldRecord {
    const { ended, exposure, frameCount } = snapshotOf(this.store, record);
    if (!ended || !exposure.endless || frameCount >= Math.min(2, exposure.plan.reads))
      return record;
    const before = inMemory(this.store.ledger).find(({ serial }) => serial < record.serial);
    if (before?.owner !== record.owner || !snapshotOf(this.store, before).exposure.endless)
      return record;
    warn.adjusted(
      'the endless read ended before its next image, so its last whole exposure is taken',
    );
    return before;
  }
}
