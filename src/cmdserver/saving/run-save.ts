// One `save` command at work, from its names to QueueFiles.
import { readTemplateFiles, sameTemplates } from '../../config/template-files.js';
import { noFrames, type Coverage } from '../../exposures/coverage.js';
import { jobChanged } from '../../exposures/jobs.js';
import { heldRecordOf } from '../../exposures/ledger.js';
import { settled, type Edit, type HookWork, type Order } from '../../exposures/order.js';
import { framesCounted } from '../../exposures/reads.js';
import { FRAMES_ARE_KEPT } from '../../exposures/restart.js';
import { fileWritten, saveAmended, saveEnded, saveWithdrawn } from '../../exposures/saves.js';
import type { Store } from '../../store/store.js';
import { failureOf } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { Queue } from '../../support/waiting.js';
import type { Warner } from '../../support/warnings.js';
import type { Dumper } from '../dumps/dumper.js';
import { leaveFramesForPipeline } from '../dumps/pipeline-frames.js';
import { annotationsOf } from '../header/primary.js';
import type { Hook, Hooks } from '../jobs/hooks.js';
import type { Jobs } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import type { NameBook, Reservation } from '../naming/name-book.js';
import type { ScriptFiles } from '../script-files.js';
import type { Spooler } from '../spool/spooler.js';
import { CorrectionError } from './exposure-file.js';
import type { FileHooks } from './file-hooks.js';
import { Superseded, type SaveProgress } from './save-progress.js';
import type { SaveQueue } from './save-queue.js';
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
  readonly hooks: Hooks;
  readonly dumper: Dumper;
  readonly spooler: Spooler;
  readonly scriptFiles: ScriptFiles;
}

export interface SaveTools extends SaveServices {
  readonly names: NameBook;
  readonly queue: SaveQueue;
  readonly fileHooks: FileHooks;
}

export interface SaveRun extends SaveTools {
  readonly progress: SaveProgress;
  readonly isAutomatic: boolean;
  /** Answers the command. False if that comes too late, or there is none. */
  readonly answer: (refusal?: { error: unknown }) => boolean;
}

type Run = SaveRun & { readonly warn: Warner };

export async function runSave(services: SaveRun, tasks: readonly SaveTask[]): Promise<void> {
  const { store, hooks, queue, progress, answer } = services;
  const { job } = progress;
  const run = { ...services, warn: warnerFor(store, job) };
  queue.add(progress);
  // Autosave starts before its read's job has ended.
  progress.mark({ holdsRead: run.isAutomatic || tasks.some(({ snapshot }) => !snapshot.ended) });

  // A supervisor may rewrite its template as soon as `save` is answered.
  const naming = Promise.allSettled([reserveNames(run, tasks)]);
  const [hookBefore, hookAfter, firstOrders] = await Promise.all([
    hooks.find('QueueAFiles', job),
    hooks.find('QueueFiles', job),
    Promise.all(tasks.map((task) => withTemplates(run, task))),
  ]);
  const orders = tasks.map((task, index) => atReadsEnd(run, task, itemAt(firstOrders, index)));
  const letReadEnd = (): void =>
    void Promise.allSettled(orders).then(() => progress.mark({ holdsRead: false }));
  if (!hookBefore) letReadEnd();
  const [names] = await naming;
  const isRefusal = names.status === 'rejected' && !progress.signal.aborted;
  const isWithdrawn = answer(isRefusal ? { error: names.reason } : undefined) && isRefusal;

  const hookCalls = new Queue();
  const callFileHooks = (): Promise<void> =>
    hookCalls.add(() => progress.inHook((signal) => run.fileHooks.runOwed(hookAfter, job, signal)));
  let hookWork: HookWork | undefined;
  let listed: Promise<void> | undefined;
  // A group that fails does not keep the others from being written.
  for (const [index, task] of tasks.entries()) {
    const { id, snapshot, options } = task;
    const reserved = names.status === 'fulfilled' ? names.value[index] : undefined;
    let latest: WrittenFile | undefined;
    progress.folder = task.names.folder;
    try {
      if (names.status === 'rejected') throw names.reason;
      await progress.waitFor(snapshot, isStreaming(options) ? 0 : Infinity);
      let order = await itemAt(orders, index);
      if (hookBefore) {
        hookWork ??= await workOf(run, hookBefore).finally(letReadEnd);
        order = stored(run, task, settled(order, hookWork));
      }
      const files = filesOf(run, task, order, reserved);
      for (let next; !(next = await progress.unlessStuck(files.next())).done;) {
        listed = noteWritten(run, task, (latest = next.value), hookAfter !== undefined);
        if (hookAfter && isStreaming(options)) void callFileHooks();
      }
      ended(run, task, 'done', latest?.selection.coverageOf(Infinity) ?? noFrames);
    } catch (error) {
      if (isWithdrawn) store.updateLedger((ledger) => saveWithdrawn(ledger, id));
      else fail(run, task, progress.signal.aborted ? progress.signal.reason : error, latest);
    }
    progress.endFit();
    // A call that hangs may yet give a file its name, so that name is not given out again.
    reserved?.release((latest?.namesUsed ?? 0) + Number(progress.step !== undefined));
  }

  const { snapshot } = itemAt(tasks, -1);
  const { state: readState } = ((snapshot.intact && snapshot.buffer.exposure) || snapshot.exposure)
    .progress;
  store.updateLedger((ledger) => jobChanged(ledger, job.id, () => ({ state: 'hooks', readState })));
  progress.mark({ isStalled: false, holdsRead: false });
  queue.remove(progress);
  if (!listed) return;
  // A pipeline in QueueFiles counts on these files and the dumps being there.
  await listed;
  for (const task of tasks) await run.dumper.finished(task.snapshot);
  if (hookAfter) await callFileHooks();
}

/** Returns once the files that scripts read name it too. */
function noteWritten(
  { store, progress, scriptFiles, warn }: Run,
  { snapshot }: SaveTask,
  { file, seconds }: WrittenFile,
  hasHook: boolean,
): Promise<void> {
  store.updateLedger((ledger) => fileWritten(ledger, progress.job.id, file, hasHook));
  store.count({ files: 1, saveSeconds: seconds });
  store.update({ lastFile: file.path, lastSaveSeconds: seconds });
  return scriptFiles.noteFile(file.path, snapshot.exposure, warn.disk);
}

async function reserveNames(
  { names, progress }: Run,
  tasks: readonly SaveTask[],
): Promise<Reservation[]> {
  const reserved: Reservation[] = [];
  while (reserved.length < tasks.length) {
    // Groups in one folder join its queue together, so that no later save's name comes between them.
    const left = tasks.slice(reserved.length).map((task) => task.names);
    const other = left.findIndex(({ folder }) => folder !== left[0]?.folder);
    const results = await Promise.allSettled(
      (other < 0 ? left : left.slice(0, other)).map((one) =>
        names.reserve(one, progress.watch, progress.signal),
      ),
    );
    reserved.push(...results.flatMap((one) => (one.status === 'fulfilled' ? one.value : [])));
    const refusal = results.find((one) => one.status === 'rejected');
    if (!refusal) continue;
    for (const reservation of reserved.reverse()) reservation.release(0);
    throw refusal.reason;
  }
  return reserved;
}

/** A repeat of this save takes its order from the ledger. */
function stored({ store }: Run, { id }: SaveTask, order: Order): Order {
  store.updateLedger((ledger) => saveAmended(ledger, id, order));
  return order;
}

async function withTemplates(run: Run, task: SaveTask): Promise<Order> {
  const { order, templates: source, isOvertaken } = task;
  const { store, warn } = run;
  if (source === 'own' && order.templates) return order;
  const templates = await readTemplateFiles(store.configuration, warn.header);
  if (source === 'own' && templates.length > 0)
    warn.header("that exposure's header templates were not kept, so the present ones are used");
  else if (isOvertaken && !sameTemplates(templates, order.templates ?? templates))
    warn.relabelled('the header templates have changed since that read, perhaps for a later one');
  return stored(run, task, { ...order, templates });
}

/** Templates that are written during the read count for a save that waits for it. */
async function atReadsEnd(run: Run, task: SaveTask, order: Order): Promise<Order> {
  const { snapshot, options, templates } = task;
  if (snapshot.ended || templates === 'own' || isStreaming(options)) return order;
  const hasEnded = await framesArrived(snapshot, Infinity, run.progress.signal).catch(() => false);
  return hasEnded ? withTemplates(run, task) : order;
}

async function workOf({ store, hooks, progress, warn }: Run, hook: Hook): Promise<HookWork> {
  const edits: Edit[] = [];
  const before = await readTemplateFiles(store.configuration, warn.header);
  const { owner } = progress.job;
  await progress.inHook((signal) => hooks.run(hook, { owner, signal, edits }));
  return { edits, before, after: await readTemplateFiles(store.configuration, warn.header) };
}

function filesOf(
  { store, progress, warn, spooler }: Run,
  task: SaveTask,
  order: Order,
  names: Reservation | undefined,
): AsyncGenerator<WrittenFile> {
  const { serial } = task.snapshot.exposure;
  return writeFiles(task, {
    stems: names?.stems ?? [],
    annotations: annotationsOf(order, warn),
    record: () => heldRecordOf(store.ledger, serial) ?? { sensors: null, deviceChanges: [] },
    waitFor: (now, frames) => progress.waitFor(now, frames),
    afterImage: (image) => leaveFramesForPipeline(store, image),
    signal: progress.signal,
    watch: progress.watch,
    spooler,
    onProgress: (share) => progress.showFit(serial, share),
  });
}

function ended(
  { store, progress }: Run,
  { id, snapshot }: SaveTask,
  state: 'done' | 'failed',
  written: Coverage,
): void {
  const [{ serial }, now] = [snapshot.exposure, snapshot.buffer.snapshot()];
  store.updateLedger((before) => {
    const ledger = saveEnded(before, { serial, job: progress.job.id, id }, state, written);
    return now?.ended ? framesCounted(ledger, serial, now.frameCount) : ledger;
  });
}

function fail(run: Run, task: SaveTask, error: unknown, latest: WrittenFile | undefined): void {
  const { store, jobs, progress, isAutomatic, warn } = run;
  if (failureOf(error).kind === 'nodata') {
    // Too few frames leave nothing to keep, and are no failure of an automatic save.
    jobs.fail(progress.job, error, { isNews: !isAutomatic });
    store.updateLedger((ledger) => saveWithdrawn(ledger, task.id));
    return;
  }
  const needsOwnFile = error instanceof CorrectionError && task.templates === 'own';
  const ofFile =
    ". A repeat has the exposure's own settings: put that file back, or send 'save -S'";
  const advice = FRAMES_ARE_KEPT + (needsOwnFile ? ofFile : '');
  jobs.fail(progress.job, error, { advice, isNews: !(error instanceof Superseded) });
  ended(run, task, 'failed', latest?.selection.coverageOf(latest.namesDone) ?? noFrames);
  if (error instanceof Superseded)
    warn.disk(`a save is given up, since a later one has made up for it: ${error.message}`);
}
