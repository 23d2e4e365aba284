import { readTemplateFiles, type TemplateFile } from '../../config/template-files.js';
import { SilentDiskError } from '../../disk/calls.js';
import type { StepWatcher } from '../../disk/whole-file.js';
import { isEmpty, noFrames, type Coverage } from '../../exposures/coverage.js';
import { heldRecordOf, saveOf } from '../../exposures/ledger.js';
import { framesCounted } from '../../exposures/reads.js';
import { saveDescribed, saveEnded, saveStalled, saveWithdrawn } from '../../exposures/saves.js';
import type { NightLog } from '../../night/night-log.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError, type Failure } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { endsWithin, Queue } from '../../support/waiting.js';
import type { Warner } from '../../support/warnings.js';
import type { Dumper } from '../dumps/dumper.js';
import { leaveFramesForPipeline } from '../dumps/pipeline-frames.js';
import { annotationsOf } from '../header/primary.js';
import type { CardEdit, Hook, Hooks } from '../jobs/hooks.js';
import type { Job, Jobs } from '../jobs/jobs.js';
import type { SaveOutcome } from '../jobs/owner.js';
import type { Reporter } from '../jobs/reporter.js';
import type { NameBook, Reservation } from '../naming/name-book.js';
import type { ScriptFiles } from '../script-files.js';
import { completed, storable, type SaveFindings } from './descriptions.js';
import type { FileHooks } from './file-hooks.js';
import type { LabelClaims } from './label-claims.js';
import type { QueuedSave, SaveQueue } from './save-queue.js';
import {
  framesArrived,
  isStreaming,
  writeFiles,
  type SaveTask,
  type WrittenFile,
} from './save-task.js';

export interface SaveServices {
  readonly store: Store;
  readonly jobs: Jobs;
  readonly reporter: Reporter;
  readonly hooks: Hooks;
  readonly dumper: Dumper;
  readonly nightLog: NightLog;
  readonly scriptFiles: ScriptFiles;
  readonly labelClaims: LabelClaims;
}

export interface SaveTools extends SaveServices {
  readonly names: NameBook;
  readonly queue: SaveQueue;
  readonly fileHooks: FileHooks;
}

/** How long a stopped save may take to remove its draft, unless its disk is silent. */
const TIDYING_SECONDS = 1;

const MOST_FILES_IN_NIGHT_LOG = 20;

/** A later save has written all that this one was waiting to write. */
class Superseded extends SilentDiskError {}

/** One `save` command at work: its names, QueueAFiles, the files of each group, then QueueFiles. */
export class SaveJob implements QueuedSave {
  readonly serials: readonly number[];
  phase: QueuedSave['phase'] = 'naming';
  step: QueuedSave['step'];
  overdueSeconds = 0;
  isInHook = false;
  /** Once its command has been answered, a refusal of its names is a failed save. */
  isAnswered = false;
  /** The hooks are found and, if the read has ended, the templates are read. */
  readonly frozen: Promise<unknown>;
  /** Rejects if the names are refused. */
  readonly named: Promise<unknown>;
  /** The frames are no longer needed, whether or not the files were made. */
  readonly outcome: Promise<SaveOutcome>;
  /** The hooks have ended too. */
  readonly ended: Promise<void>;
  private readonly stopper = new AbortController();
  private hookStopper = new AbortController();
  private readonly hookCalls = new Queue();
  private readonly reservations = new Map<SaveTask, Reservation>();
  private readonly files: string[] = [];
  private unwritten: readonly SaveTask[];
  private scriptFilesWritten = Promise.resolve();
  private failure: Failure | undefined;
  private hooksFound: { before?: Hook | undefined; after?: Hook | undefined } = {};
  private findings: SaveFindings | undefined;

  constructor(
    private readonly tools: SaveTools,
    private readonly tasks: readonly SaveTask[],
    private readonly job: Job,
    /** Too few frames are no failure of an automatic save. */
    private readonly isAutomatic: boolean,
  ) {
    this.serials = tasks.map(({ key }) => key.serial);
    this.unwritten = tasks;
    job.stopper.signal.addEventListener('abort', () => this.kill());
    tools.queue.add(this);
    this.frozen = this.findHooksAndTemplates();
    this.named = this.reserveNames();
    this.outcome = this.writeAll();
    this.ended = this.outcome.then(() => this.runFileHooks());
  }

  get folder(): string {
    return (this.unwritten[0] ?? itemAt(this.tasks, 0)).names.folder;
  }

  get isStalled(): boolean {
    return this.job.isStalled;
  }

  setStalled(isStalled: boolean): void {
    const { store, jobs } = this.tools;
    if (isStalled !== this.job.isStalled) {
      this.job.isStalled = isStalled;
      for (const { key } of this.unwritten)
        store.updateLedger((ledger) => saveStalled(ledger, key, isStalled));
      jobs.changes.notify();
    }
    if (isStalled && this.unwritten.every((task) => this.isMadeUpFor(task)))
      this.stopper.abort(new Superseded(this.folder));
  }

  giveUp(): void {
    this.stopper.abort(new SilentDiskError(this.folder));
  }

  kill(): void {
    this.stopper.abort(new GeirsError('killed', "it was stopped by 'kill save'"));
  }

  /** Also drops the calls that are waiting behind the one that hangs. */
  killHooks(): void {
    this.hookStopper.abort();
    this.hookStopper = new AbortController();
  }

  private readonly watch: StepWatcher = (step, bytes = 0) => {
    this.step = { bytes, seconds: 0 };
    return step.finally(() => (this.step = undefined));
  };

  private get warn(): Warner {
    return this.tools.reporter.warner(this.job.owner);
  }

  private isMadeUpFor({ key }: SaveTask): boolean {
    const save = saveOf(this.tools.store.ledger, key.serial, key.id);
    return !save || isEmpty(save.missing);
  }

  private readTemplates(): Promise<TemplateFile[]> {
    return readTemplateFiles(this.tools.store.configuration, this.warn.header);
  }

  /** A supervisor may rewrite its template as soon as `save` is answered. */
  private async findHooksAndTemplates(): Promise<void> {
    const { hooks } = this.tools;
    const [before, after, templates] = await Promise.all([
      hooks.find('QueueAFiles', this.job.owner),
      hooks.find('QueueFiles', this.job.owner),
      this.tasks.every(({ snapshot }) => snapshot.ended) ? this.readTemplates() : undefined,
    ]);
    this.hooksFound = { before, after };
    if (!templates) return;
    if (before) {
      // A repeat uses these templates if this save fails before QueueAFiles has run.
      for (const { key, description } of this.tasks) {
        const early = storable({ ...description, templates: description.templates ?? templates });
        this.tools.store.updateLedger((ledger) => saveDescribed(ledger, key, early));
      }
    } else {
      this.describeAll({ templates, templatesBeforeHook: templates, cardEdits: [] });
    }
  }

  private describeAll(findings: SaveFindings): SaveFindings {
    for (const { key, description, isOwnDescription } of this.tasks) {
      if (isOwnDescription && !description.templates && findings.templates.length > 0)
        this.warn.header(
          "that exposure's header templates were not kept, so the present ones are used",
        );
      const final = storable(completed(description, findings));
      this.tools.store.updateLedger((ledger) => saveDescribed(ledger, key, final));
    }
    return (this.findings = findings);
  }

  private async runHookAndReadTemplates(): Promise<SaveFindings> {
    const { before: hook } = this.hooksFound;
    const cardEdits: CardEdit[] = [];
    const templatesBeforeHook = await this.readTemplates();
    if (!hook) return { templates: templatesBeforeHook, templatesBeforeHook, cardEdits };
    this.isInHook = true;
    await this.tools.hooks.run(hook, {
      owner: this.job.owner,
      signal: this.hookStopper.signal,
      editCards: (edit) => cardEdits.push(edit),
    });
    this.isInHook = false;
    return { templates: await this.readTemplates(), templatesBeforeHook, cardEdits };
  }

  private async reserveNames(): Promise<void> {
    try {
      for (const task of this.tasks) {
        const names = await this.tools.names.reserve(task.names, this.watch, this.stopper.signal);
        this.reservations.set(task, names);
      }
    } catch (error) {
      for (const names of [...this.reservations.values()].reverse()) names.release(0);
      throw error;
    }
  }

  private async writeAll(): Promise<SaveOutcome> {
    const { store, queue, jobs } = this.tools;
    const [, naming] = await Promise.allSettled([this.frozen, this.named]);
    const isRefused = !this.isAnswered && !this.stopper.signal.aborted;
    for (const task of this.tasks) {
      if (naming.status === 'fulfilled') await this.write(task);
      else if (isRefused) store.updateLedger((ledger) => saveWithdrawn(ledger, task.key));
      else this.fail(task, naming.reason, noFrames);
      this.unwritten = this.unwritten.slice(1);
    }
    const { snapshot, key } = itemAt(this.tasks, -1);
    const { progress } = (snapshot.intact && snapshot.buffer.exposure) || snapshot.exposure;
    this.job.isStalled = false;
    jobs.changes.notify();
    queue.remove(this);
    return {
      files: this.files,
      failure:
        this.failure ?? (naming.status === 'rejected' ? failureOf(naming.reason) : undefined),
      exposure: { serial: key.serial, state: progress.state },
    };
  }

  private async waitFor(snapshot: Snapshot, frames: number): Promise<Snapshot> {
    const { queue } = this.tools;
    const { signal } = this.stopper;
    let now = snapshot;
    if (!snapshot.ended && snapshot.frameCount < frames) {
      this.phase = 'waiting for frames';
      queue.changes.notify();
      now = await framesArrived(snapshot, frames, signal);
    }
    if (this.files.length === 0) {
      this.phase = 'waiting for its turn';
      await queue.changes.until(() => queue.hasTurn(this), { signal });
    }
    signal.throwIfAborted();
    this.phase = 'writing';
    return now;
  }

  /** A group that fails does not keep the others from being written. */
  private async write(task: SaveTask): Promise<void> {
    const { store } = this.tools;
    const { signal } = this.stopper;
    const { key, snapshot, options, description } = task;
    const names = this.reservations.get(task);
    let latest: WrittenFile | undefined;
    const [{ nightLog }, filesBefore] = [this.tools, this.files.length];
    const written = (): Coverage => latest?.selection.coverageOf(latest.namesDone) ?? noFrames;
    try {
      await this.waitFor(snapshot, isStreaming(options) ? 0 : Infinity);
      const findings = this.findings ?? this.describeAll(await this.runHookAndReadTemplates());
      const files = writeFiles(task, {
        stems: names?.stems ?? [],
        annotations: annotationsOf(completed(description, findings), this.warn),
        record: () =>
          heldRecordOf(store.ledger, key.serial) ?? { sensors: null, deviceChanges: [] },
        waitFor: (now, frames) => this.waitFor(now, frames),
        afterImage: (image) => leaveFramesForPipeline(store, image),
        signal,
        watch: this.watch,
      });
      for (let next; !(next = await this.unlessStuck(files.next())).done;) {
        this.noteFile(task, (latest = next.value));
        if (this.files.length - filesBefore <= MOST_FILES_IN_NIGHT_LOG)
          nightLog.note(snapshot.exposure, {
            files: [latest.path],
            object: description.labels.object,
            saveFailure: '',
            savedAs: description.mode === snapshot.exposure.plan.mode ? '' : description.mode,
          });
      }
      const coverage = latest?.selection.coverageOf(Infinity) ?? noFrames;
      store.updateLedger((ledger) => saveEnded(ledger, key, 'done', coverage));
    } catch (error) {
      this.fail(task, signal.aborted ? signal.reason : error, written());
    }
    const moreFiles = this.files.length - filesBefore - MOST_FILES_IN_NIGHT_LOG;
    if (moreFiles > 0) nightLog.note(snapshot.exposure, { moreFiles });
    // A call that hangs may yet give a file its name, so that name is not given out again.
    names?.release((latest?.namesUsed ?? 0) + Number(this.step !== undefined));
  }

  /** Once the save is stopped, work that hangs on the disk is left behind. */
  private async unlessStuck<Result>(work: Promise<Result>): Promise<Result> {
    const { signal } = this.stopper;
    const hasEnded =
      (await endsWithin(work, undefined, signal)) ||
      (await endsWithin(work, this.job.isStalled ? 0 : TIDYING_SECONDS));
    if (!hasEnded) signal.throwIfAborted();
    return work;
  }

  private noteFile({ key, options, snapshot }: SaveTask, file: WrittenFile): void {
    const { store, fileHooks, scriptFiles } = this.tools;
    const { totals } = store.parameters;
    this.files.push(file.path);
    store.update({
      lastFile: file.path,
      totals: {
        ...totals,
        files: totals.files + 1,
        saveSeconds: totals.saveSeconds + file.seconds,
        lastSaveSeconds: file.seconds,
      },
    });
    this.scriptFilesWritten = scriptFiles.noteFile(file.path, snapshot.exposure, this.warn.disk);
    if (!this.hooksFound.after) return;
    fileHooks.owe(key, file);
    if (isStreaming(options)) void this.callFileHooks([key]);
  }

  private fail(
    { key, snapshot, description, isOwnDescription }: SaveTask,
    error: unknown,
    written: Coverage,
  ): void {
    const { store, reporter, nightLog } = this.tools;
    const { kind, message } = failureOf(error);
    const { owner } = this.job;
    if (!(error instanceof Superseded))
      nightLog.note(snapshot.exposure, { saveFailure: `the save failed: ${message}` });
    if (kind === 'nodata') {
      store.updateLedger((ledger) => saveWithdrawn(ledger, key));
      this.failure ??= { kind, message: `save failed: ${message}` };
      if (!this.isAutomatic) reporter.fail('save', owner, error);
      return;
    }
    const now = snapshot.buffer.snapshot();
    store.updateLedger((ledger) => {
      const failed = saveEnded(ledger, key, 'failed', written);
      return now?.ended ? framesCounted(failed, key.serial, now.frameCount) : failed;
    });
    this.failure ??= { kind, message: `save failed: ${message}` };
    if (error instanceof Superseded) {
      this.warn.disk(`a save is given up, since a later one has made up for it: ${message}`);
    } else {
      const { linearityFile, calibrationFile } = description.reduction;
      const needsOwnFile =
        isOwnDescription &&
        [linearityFile, calibrationFile].some((path) => path && message.includes(path));
      const advice = needsOwnFile
        ? ". A repeat has the exposure's own settings: put that file back, or send 'save -S'"
        : '';
      const kept = new GeirsError(kind, `${message}; the frames are kept${advice}`);
      reporter.fail('save', owner, kept, { ...key, isForgivable: false });
    }
  }

  private callFileHooks(keys: readonly SaveTask['key'][]): Promise<void> {
    return this.hookCalls.add(async () => {
      this.isInHook = true;
      const { signal } = this.hookStopper;
      await this.tools.fileHooks.runOwed(this.hooksFound.after, keys, this.job, signal);
      this.isInHook = false;
    });
  }

  private async runFileHooks(): Promise<void> {
    if (this.files.length === 0) return;
    // A pipeline in QueueFiles counts on these files and the dumps being there.
    await this.scriptFilesWritten;
    for (const { snapshot } of this.tasks) await this.tools.dumper.finished(snapshot);
    if (this.hooksFound.after) await this.callFileHooks(this.tasks.map(({ key }) => key));
  }
}
