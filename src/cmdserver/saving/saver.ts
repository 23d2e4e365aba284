import { SilentDiskError } from '../../disk/calls.js';
import { noFrames } from '../../exposures/coverage.js';
import type { Description } from '../../exposures/description.js';
import { heldRecordOf, inMemory } from '../../exposures/ledger.js';
import { owesHooks } from '../../exposures/record.js';
import { failedReadAdopted } from '../../exposures/reports.js';
import { discarded, saveEnded, savesAsked, type AskedSave } from '../../exposures/saves.js';
import { optionsText, parseSaveText, type SaveOptions } from '../../language/save-options.js';
import { chipModels, hasReferencePixels } from '../../reduce/chip-model.js';
import {
  combinationOf,
  correctsReference,
  imagesFrom,
  rawCombination,
  type Combination,
} from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { failureOf } from '../../support/errors.js';
import { endsWithin } from '../../support/waiting.js';
import type { Warner } from '../../support/warnings.js';
import { dateAfter } from '../header/times.js';
import type { Starter } from '../jobs/jobs.js';
import type { SaveOutcome } from '../jobs/owner.js';
import { NameBook } from '../naming/name-book.js';
import { requireRoomInLedger } from './descriptions.js';
import { FileHooks } from './file-hooks.js';
import { SaveJob, type SaveServices, type SaveTools } from './save-job.js';
import { IMPATIENT_SECONDS, SaveQueue } from './save-queue.js';
import { framesExpected, isStreaming, type SaveTask } from './save-task.js';
import { select } from './selection.js';
import { needsWriting, snapshotOf, TargetChooser, type SaveCall, type Target } from './targets.js';

/** A task that is not in the ledger yet. */
type DraftTask = Omit<SaveTask, 'key'> & Pick<AskedSave, 'missing'>;

function combinationOfSave(
  options: SaveOptions,
  description: Description,
  snapshot: Snapshot,
): Combination {
  return options.raw
    ? rawCombination(description.reduction)
    : combinationOf(description, snapshot.exposure.plan);
}

/** Turns `save` and autosave into jobs: checks what it can, and freezes what the files will say. */
export class Saver {
  readonly names: NameBook;
  private readonly store: Store;
  private readonly tools: SaveTools;
  private readonly chooser: TargetChooser;
  private readonly active = new Set<SaveJob>();
  private readonly resumedHooks = new Set<AbortController>();
  private newest: SaveJob | undefined;

  constructor(services: SaveServices) {
    this.store = services.store;
    this.names = new NameBook(services.store);
    this.chooser = new TargetChooser(services.store, services.labelClaims);
    const [queue, fileHooks] = [new SaveQueue(), new FileHooks(services)];
    this.tools = { ...services, names: this.names, queue, fileHooks };
  }

  /** Returns once the job has its names, or is waiting for a folder that does not answer. */
  async save(groups: readonly SaveOptions[], call: SaveCall): Promise<void> {
    const { store } = this;
    const { owner, warn } = call;
    const setLastSave = (
      outcome: SaveOutcome | Promise<SaveOutcome>,
      serials: readonly number[] = [],
    ): void => {
      owner.lastSave = { outcome: Promise.resolve(outcome), serials, hasBeenNamed: false };
    };
    let targets: readonly Target[] = [];
    try {
      targets = await this.chooser.targetsOf(groups, call);
      const wanted = targets.filter(needsWriting);
      const tasks = wanted.map((target) => this.draftTask(target, warn));
      const { lastId } = store.ledger;
      if (tasks.length > 0) {
        const job = this.launch(
          tasks,
          call,
          groups.some(({ automatic }) => automatic),
        );
        setLastSave(job.outcome, job.serials);
        if (tasks.some(({ snapshot }) => snapshot.exposure.progress.state === 'failed'))
          store.updateLedger((ledger) => failedReadAdopted(ledger, owner.id));
        await this.untilNamed(job, warn);
      }
      // Only now, so that a command which is refused discards nothing.
      for (const { record } of targets.filter(({ options }) => options.discard)) {
        store.updateLedger((ledger) => discarded(ledger, record.serial, lastId));
        if (tasks.length === 0) this.noteWhyUnsaved(record.serial, 'discarded');
        if (tasks.length === 0) setLastSave({ files: [], isDiscard: true });
      }
    } catch (error) {
      const { kind, message } = failureOf(error);
      for (const { record } of targets)
        this.noteWhyUnsaved(record.serial, `a save was refused: ${message}`);
      setLastSave({
        files: [],
        failure: { kind, message: `your last save wrote no file: ${message}` },
      });
      throw error;
    }
  }

  /** With `-s`, autosave begins as the frames come, and otherwise at the read's end. Never throws. */
  async autosave(
    serial: number,
    moment: 'as frames come' | 'at the end',
    starter: Starter,
  ): Promise<void> {
    const { store } = this;
    const { reporter } = this.tools;
    const record = heldRecordOf(store.ledger, serial);
    if (store.parameters.autosave === undefined || !record || record.isAutosaved) return;
    const snapshot = snapshotOf(store, record);
    // As for a save that waits for its read, the templates are those at the end.
    const description = { ...record.atRead, templates: null };
    const groups = parseSaveText(store.parameters.autosave).filter((options) => {
      const combination = combinationOfSave(options, description, snapshot);
      return imagesFrom(combination, framesExpected(snapshot)).count > 0;
    });
    if (groups.length === 0 || (moment === 'as frames come' && !groups.some(isStreaming))) return;
    const { owner } = starter;
    const tasks = groups
      .map((options) => ({ options, record, description, isOwnDescription: false }))
      .filter(needsWriting)
      .map((target) => this.draftTask(target, reporter.warner(owner)));
    if (groups.some(({ discard }) => discard))
      store.updateLedger((ledger) => discarded(ledger, serial));
    if (tasks.length === 0) {
      this.noteWhyUnsaved(serial, 'discarded');
      return;
    }
    try {
      const job = this.launch(tasks, starter, true);
      // No one is there to see a refusal, so it counts as a failed save and protects the frames.
      job.isAnswered = true;
      const { present } = owner;
      if (present && !present.lastSave?.serials.includes(serial))
        present.lastSave = { outcome: job.outcome, serials: [], hasBeenNamed: false };
      await job.frozen;
    } catch (error) {
      for (const { key } of this.enterInLedger(tasks, true))
        store.updateLedger((ledger) => saveEnded(ledger, key, 'failed', noFrames));
      reporter.fail('save', owner, error);
    }
  }

  /**
   * Waits until the files of the saves so far are written; their hooks may still be running.
   * Gives the newest save's outcome, and throws if that save's folder does not answer.
   */
  async written(): Promise<SaveOutcome | undefined> {
    const { queue } = this.tools;
    const { newest } = this;
    const earlier = [...this.active].filter((job) => job !== newest);
    const isOver = (): boolean =>
      earlier.every((job) => !queue.has(job) || job.isStalled) &&
      (!newest || !queue.has(newest) || newest.overdueSeconds >= IMPATIENT_SECONDS);
    await queue.changes.until(isOver);
    if (newest && queue.has(newest)) throw new SilentDiskError(newest.folder);
    return newest?.outcome;
  }

  /** For `quit`: a folder that does not answer is given up sooner. */
  giveUpSooner(): void {
    this.tools.queue.giveUpSooner();
  }

  /** Ends the hooks that saves are waiting for, whose images are still written. False if none. */
  killHooks(): boolean {
    const hanging = [...this.active].filter((job) => job.isInHook);
    for (const job of hanging) job.killHooks();
    for (const stopper of this.resumedHooks) stopper.abort();
    return hanging.length + this.resumedHooks.size > 0;
  }

  /** `kill save`: ends what hangs, or else every save. */
  kill(): void {
    const stalled = [...this.active].filter((job) => job.isStalled);
    for (const job of stalled) job.kill();
    if (!this.killHooks() && stalled.length === 0) this.tools.jobs.stop(['save']);
  }

  /** Runs the calls of QueueFiles that an earlier command server still owed. */
  resumeHooks(starter: Starter): void {
    const { jobs, hooks, fileHooks } = this.tools;
    const keys = this.store.ledger.records
      .flatMap(({ serial, saves }) => saves.filter(owesHooks).map(({ id }) => ({ serial, id })))
      .sort((a, b) => a.id - b.id);
    if (keys.length === 0) return;
    const found = hooks.find('QueueFiles', starter.owner);
    for (const key of keys) {
      jobs.start('save', starter, async (signal, job) => {
        const { stopper } = job;
        this.resumedHooks.add(stopper);
        await fileHooks.runOwed(await found, [key], job, signal);
        this.resumedHooks.delete(stopper);
      });
    }
  }

  /** For the console. A `save` may be refused before it has chosen an exposure, so the newest counts. */
  noteRefusal(reason: string): void {
    const [record] = inMemory(this.store.ledger);
    if (record?.outcome !== 'unsaved') return;
    this.store.updateGroup('activity', { saveRefusedAt: record.serial });
    this.noteWhyUnsaved(record.serial, `a save was refused: ${reason}`);
  }

  private noteWhyUnsaved(serial: number, saveFailure: string): void {
    const { exposure } =
      this.store.buffers.find((buffer) => buffer.exposure?.serial === serial) ?? {};
    if (exposure) this.tools.nightLog.note(exposure, { saveFailure });
  }

  private draftTask(target: Target, warn: Warner): DraftTask {
    const { options, record, description, isOwnDescription } = target;
    const snapshot = snapshotOf(this.store, record);
    const { exposure } = snapshot;
    const combination = combinationOfSave(options, description, snapshot);
    if (
      correctsReference(combination) &&
      !hasReferencePixels(chipModels(exposure.camera), exposure.plan.regions)
    )
      warn.pixels('refpix is not applied, since no reference pixels were read');
    const selection = select(options, combination, framesExpected(snapshot), warn);
    const names = this.names.request({
      count: selection.count,
      typedName: options.name,
      overwrite: options.overwrite ?? this.store.parameters.clobber,
      time: dateAfter(exposure, exposure.startSeconds),
    });
    const missing = selection.coverageOf(Infinity);
    return { snapshot, options, description, isOwnDescription, combination, names, missing };
  }

  private enterInLedger(drafts: readonly DraftTask[], isAutomatic: boolean): SaveTask[] {
    const { store } = this;
    const asked = drafts.map(
      ({ snapshot, options, description, combination, names, missing }): AskedSave => ({
        serial: snapshot.exposure.serial,
        options: optionsText(options),
        folder: names.folder,
        missing,
        leastFrames: Math.min(2, combination.readsPerImage),
        description,
        isAutomatic,
      }),
    );
    const firstId = store.ledger.lastId + 1;
    store.updateLedger((ledger) => savesAsked(ledger, asked));
    return drafts.map((draft, index) => ({
      ...draft,
      key: { serial: draft.snapshot.exposure.serial, id: firstId + index },
    }));
  }

  private launch(drafts: readonly DraftTask[], starter: Starter, isAutomatic: boolean): SaveJob {
    const { jobs } = this.tools;
    jobs.requireRoom('save');
    requireRoomInLedger(this.store);
    const tasks = this.enterInLedger(drafts, isAutomatic);
    let started: SaveJob | undefined;
    jobs.start('save', starter, (_signal, job) => {
      const save = (started = new SaveJob(this.tools, tasks, job, isAutomatic));
      this.active.add(save);
      return save.ended.finally(() => this.active.delete(save));
    });
    if (!started) throw new Error('the save did not start');
    return (this.newest = started);
  }

  private async untilNamed(job: SaveJob, warn: Warner): Promise<void> {
    const stalled = new AbortController();
    const stopListening = this.tools.queue.changes.subscribe(() => {
      if (job.isStalled) stalled.abort();
    });
    const isNamed = await endsWithin(job.named, undefined, stalled.signal).finally(stopListening);
    job.isAnswered = !isNamed;
    await job.frozen;
    if (isNamed)
      await job.named.catch(async (error: unknown) => {
        await job.outcome;
        throw error;
      });
    else
      warn.disk(
        `${job.folder} does not answer; the save waits for it, and can be sent again elsewhere`,
      );
  }
}
