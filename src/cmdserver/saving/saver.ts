import { SilentDiskError } from '../../disk/calls.js';
import { likelyExposure } from '../../exposures/choice.js';
import { failedReadAdopted } from '../../exposures/hearing.js';
import type { JobRecord } from '../../exposures/job-record.js';
import type { Starter } from '../../exposures/jobs.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import type { Order } from '../../exposures/order.js';
import type { OwnerId } from '../../exposures/owner-id.js';
import { autosaveOf } from '../../exposures/reads.js';
import type { OwnSave } from '../../exposures/record.js';
import {
  discarded,
  onlyDiscarded,
  saveRefused,
  savesAsked,
  type AskedSave,
} from '../../exposures/saves.js';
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
import { failureOf, type Failure } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import type { Warner } from '../../support/warnings.js';
import { dateAfter } from '../header/times.js';
import type { Job } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import { NameBook } from '../naming/name-book.js';
import { FileHooks } from './file-hooks.js';
import { runSave, type SaveRun, type SaveServices, type SaveTools } from './run-save.js';
import { SaveProgress } from './save-progress.js';
import { IMPATIENT_SECONDS, SaveQueue } from './save-queue.js';
import { framesExpected, isStreaming, type SaveTask } from './save-task.js';
import { select } from './selection.js';
import { needsWriting, snapshotOf, targetsOf, type SaveCall, type Target } from './targets.js';

/** A task that is not in the ledger yet. */
type DraftTask = Omit<SaveTask, 'id'> & Pick<AskedSave, 'missing'>;

function combinationOfSave(options: SaveOptions, order: Order, snapshot: Snapshot): Combination {
  return options.raw
    ? rawCombination(order.reduction)
    : combinationOf(order, snapshot.exposure.plan);
}

export function checkedCombination(
  options: SaveOptions,
  order: Order,
  snapshot: Snapshot,
  warn: Warner,
): Combination {
  const combination = combinationOfSave(options, order, snapshot);
  const { camera, plan } = snapshot.exposure;
  if (correctsReference(combination) && !hasReferencePixels(chipModels(camera), plan.regions))
    warn.pixels('refpix is not applied, since no reference pixels were read');
  return combination;
}

export function optionsOfOwn({ options, name }: OwnSave): SaveOptions {
  return { ...itemAt(parseSaveText(options), 0), name };
}

const serialsOf = (targets: readonly Target[]): number[] => [
  ...new Set(targets.map(({ record }) => record.serial)),
];

/** Turns `save` and autosave into jobs, once it has checked what it can. */
export class Saver {
  readonly names: NameBook;
  private readonly store: Store;
  private readonly tools: SaveTools;
  /** Oldest first, until their hooks have ended. */
  private readonly active = new Set<SaveProgress>();

  constructor(services: SaveServices) {
    this.store = services.store;
    this.names = new NameBook(services.store);
    const [queue, fileHooks] = [new SaveQueue(), new FileHooks(services)];
    this.tools = { ...services, names: this.names, queue, fileHooks };
  }

  /** Gives the exposures' ids once the job has its names, or is waiting for a folder that does not answer. */
  async save(groups: readonly SaveOptions[], call: SaveCall): Promise<number[]> {
    const { store } = this;
    const { owner, turn, warn } = call;
    let targets: readonly Target[] | undefined;
    try {
      while (!(targets = targetsOf(store, groups, call)))
        await store.ownChanges.until(() =>
          store.ledger.records.every(({ stage }) => stage !== 'starting'),
        );
      const { lastId } = store.ledger;
      const tasks = targets.filter(needsWriting).map((target) => this.draftTask(target, warn));
      if (tasks.length > 0)
        await this.launchAndWait(
          tasks,
          call,
          groups.some(({ automatic }) => automatic),
        );
      // Only now, so that a command which is refused discards nothing.
      const discards = serialsOf(targets.filter(({ options }) => options.discard));
      for (const serial of discards)
        store.updateLedger((ledger) => discarded(ledger, serial, owner, lastId));
      if (discards.length > 0 && tasks.length === 0)
        store.updateLedger((ledger) => onlyDiscarded(ledger, { owner, turn }, discards));
      return serialsOf(targets);
    } catch (error) {
      this.refuse(call, failureOf(error), targets && serialsOf(targets));
      throw error;
    }
  }

  /** Without the exposures if the command was refused before it had chosen them. */
  refuse({ owner, turn }: Starter, failure: Failure, serials?: readonly number[]): void {
    const { store } = this;
    const meant = serials ?? [likelyExposure(store.ledger, owner)?.serial ?? []].flat();
    const refusal = { kind: failure.kind, message: failure.message, atMs: Date.now() };
    store.updateLedger((ledger) => saveRefused(ledger, { owner, turn }, meant, refusal));
  }

  /** With `-s`, autosave begins as the frames come, and otherwise at the read's end. */
  autosave(serial: number, moment: 'as frames come' | 'at the end', read: Job): void {
    const { store } = this;
    const record = heldRecordOf(store.ledger, serial);
    const wanted = record && autosaveOf(store.ledger, record, store.parameters.autosave);
    if (!record || wanted === undefined) return;
    const [{ order }, snapshot] = [record, snapshotOf(store, record)];
    const groups = (record.ownSaves?.map(optionsOfOwn) ?? parseSaveText(wanted)).filter(
      (options) =>
        imagesFrom(combinationOfSave(options, order, snapshot), framesExpected(snapshot)).count > 0,
    );
    if (moment === 'as frames come' && !groups.some(isStreaming)) return;
    const tasks = groups
      .map((options): Target => ({
        options,
        record,
        order,
        templates: 'read anew',
        isOvertaken: false,
      }))
      .filter(needsWriting)
      .map((target) => this.draftTask(target, warnerFor(store, read)));
    if (groups.some(({ discard }) => discard))
      store.updateLedger((ledger) => discarded(ledger, serial, read.owner, ledger.lastId));
    // No one is there to see a refusal, so it counts as a failed save and protects the frames.
    if (tasks.length > 0)
      this.launch(tasks, read, 'autosave', { isAutomatic: true, answer: () => false });
  }

  /** Waits until the saves so far have written their files. Throws if the newest one's folder does not answer. */
  async written(): Promise<void> {
    const { queue } = this.tools;
    const earlier = [...this.active];
    const newest = earlier.pop();
    const isOver = (): boolean =>
      earlier.every((save) => !queue.has(save) || save.job.isStalled) &&
      (!newest || !queue.has(newest) || newest.overdueSeconds >= IMPATIENT_SECONDS);
    await queue.changes.until(isOver);
    if (newest && queue.has(newest)) throw new SilentDiskError(newest.folder);
  }

  /** For `quit`: a folder that does not answer is given up sooner. */
  giveUpSooner(): void {
    this.tools.queue.giveUpSooner();
  }

  /** Ends the hooks that saves are waiting for, whose images are still written. False if none. */
  killHooks(): boolean {
    return [...this.active].filter((save) => save.killHook()).length > 0;
  }

  /** `kill save`: ends what hangs, or else every save. */
  kill(by: OwnerId): void {
    const stalled = [...this.active].filter(({ job }) => job.isStalled);
    for (const save of stalled) save.kill();
    if (!this.killHooks() && stalled.length === 0) this.tools.jobs.stop(['save'], by);
  }

  /** Runs the calls of QueueFiles that an earlier command server still owed. */
  resumeHooks(owing: readonly JobRecord[]): void {
    const { jobs, hooks, fileHooks } = this.tools;
    const found = owing[0] && hooks.find('QueueFiles', owing[0]);
    for (const record of owing) {
      jobs.resume(record, (job) =>
        this.whileActive(new SaveProgress(this.tools, job, [], ''), (progress) =>
          progress.inHook(async (signal) => fileHooks.runOwed(await found, job, signal)),
        ),
      );
    }
  }

  private whileActive(
    progress: SaveProgress,
    work: (progress: SaveProgress) => Promise<void>,
  ): Promise<void> {
    this.active.add(progress);
    return work(progress).finally(() => this.active.delete(progress));
  }

  private draftTask({ record, ...target }: Target, warn: Warner): DraftTask {
    const { options, order } = target;
    const snapshot = snapshotOf(this.store, record);
    const { exposure } = snapshot;
    const combination = checkedCombination(options, order, snapshot, warn);
    const selection = select(options, combination, framesExpected(snapshot), warn);
    const names = this.names.request({
      count: selection.count,
      typedName: options.name,
      overwrite: options.overwrite ?? this.store.parameters.clobber,
      time: dateAfter(exposure, exposure.startSeconds),
    });
    return { ...target, snapshot, combination, names, missing: selection.coverageOf(Infinity) };
  }

  private launch(
    drafts: readonly DraftTask[],
    { owner, turn }: Starter,
    variant: JobRecord['variant'],
    call: Pick<SaveRun, 'isAutomatic' | 'answer'>,
  ): void {
    const asked = drafts.map(
      ({ snapshot, options, order, combination, names, missing }): AskedSave => ({
        serial: snapshot.exposure.serial,
        options: optionsText(options),
        folder: names.folder,
        missing,
        leastFrames: Math.min(2, combination.readsPerImage),
        order,
        isAutomatic: call.isAutomatic,
      }),
    );
    const serials = [...new Set(asked.map(({ serial }) => serial))];
    const work = (job: Job): Promise<void> => {
      const tasks = drafts.map((draft, index) => ({ ...draft, id: job.id + 1 + index }));
      const started = new SaveProgress(this.tools, job, serials, itemAt(asked, 0).folder);
      return this.whileActive(started, (progress) =>
        runSave({ ...this.tools, ...call, progress }, tasks),
      );
    };
    this.tools.jobs.start({ kind: 'save', owner, turn, serials, variant }, work, (ledger) =>
      serials.reduce(
        (before, serial) => failedReadAdopted(before, serial, owner),
        savesAsked(ledger, asked),
      ),
    );
  }

  /** Throws if the names are refused before their folder has fallen silent. */
  private async launchAndWait(
    tasks: readonly DraftTask[],
    call: SaveCall,
    isAutomatic: boolean,
  ): Promise<void> {
    const { changes } = this.tools.queue;
    let reply: { refusal?: { error: unknown } | undefined } | undefined;
    const answer: SaveRun['answer'] = (refusal) => {
      if (reply) return false;
      reply = { refusal };
      changes.notify();
      return true;
    };
    this.launch(tasks, call, undefined, { isAutomatic, answer });
    const { job, folder } = itemAt([...this.active], -1);
    await changes.until(() => reply !== undefined || job.isStalled === true);
    if (answer())
      call.warn.disk(
        `${folder} does not answer; the save waits for it, and can be sent again elsewhere`,
      );
    if (reply?.refusal) throw reply.refusal.error;
  }
}
