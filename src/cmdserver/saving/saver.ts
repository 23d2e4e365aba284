import { dirname } from 'node:path';
import { chipModels, hasReferencePixels } from '../../reduce/chip-model.js';
import {
  combinationFor,
  correctsReference,
  imageCount,
  rawCombination,
  type Combination,
} from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Parameters } from '../../store/parameters.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { Queue } from '../../support/waiting.js';
import { dateAfter } from '../header/times.js';
import { NameBook } from './name-book.js';
import { parseSaveText, type SaveOptions } from './options.js';
import { SaveJob, type SaveServices } from './save-job.js';
import { framesExpected, isStreaming, type SaveTask } from './save-task.js';
import { select } from './selection.js';

export interface SaveCall {
  readonly macroName: string;
  readonly warn: (text: string) => void;
}

function combinationOf(
  options: SaveOptions,
  snapshot: Snapshot,
  parameters: Parameters,
): Combination {
  return options.raw
    ? rawCombination(parameters.reduction)
    : combinationFor(snapshot.exposure, parameters);
}

function pickExposure(
  options: SaveOptions,
  newestFirst: readonly Snapshot[],
  { warn }: SaveCall,
): Snapshot {
  const [snapshot, before] = newestFirst.slice(options.previous ? 1 : 0);
  // An endless read is nearly always aborted before its current cycle has made an image.
  if (
    snapshot?.ended &&
    snapshot.exposure.endless &&
    snapshot.frameCount < Math.min(2, snapshot.exposure.plan.reads) &&
    before?.exposure.endless
  ) {
    warn('the endless read ended before its next image, so its last whole exposure is taken');
    return before;
  }
  if (snapshot) return snapshot;
  throw new GeirsError(
    'nodata',
    newestFirst.length === 0
      ? "there is no exposure to save; send 'read' first"
      : 'no previous exposure is in memory',
  );
}

/** Turns `save` and autosave into jobs: checks what it can, and freezes what the files will say. */
export class Saver {
  readonly names: NameBook;
  private readonly accepting = new Queue();
  private readonly unwritten = new Set<readonly SaveTask[]>();
  private readonly active = new Set<SaveJob>();

  constructor(private readonly services: SaveServices) {
    this.names = new NameBook(services.store);
  }

  /** Returns once the job is started. */
  save(groups: readonly SaveOptions[], call: SaveCall): Promise<void> {
    const { parameters } = this.services.store;
    return this.accepting.add(async () => {
      this.services.jobs.requireRoom('save');
      const { snapshots, release } = await this.services.guard.hold((newestFirst) =>
        groups.map((options) => pickExposure(options, newestFirst, call)),
      );
      const tasks: SaveTask[] = [];
      try {
        for (const [index, options] of groups.entries()) {
          const snapshot = itemAt(snapshots, index);
          if (options.discard) this.services.guard.record(snapshot.buffer, 'discarded');
          else tasks.push(await this.taskFor(options, snapshot, parameters, call));
        }
      } catch (error) {
        for (const task of tasks.toReversed()) task.names.settle(0);
        release();
        throw error;
      }
      if (tasks.length === 0) release();
      else await this.launch(tasks, { ...parameters.labels, macroName: call.macroName }, release);
    });
  }

  /** Saves the newest exposure if autosave is on and this is its moment. Never throws. */
  async autosave(moment: 'as frames come' | 'at the end'): Promise<boolean> {
    const { parameters } = this.services.store;
    const [snapshot] = this.services.store.exposures();
    if (parameters.autosave === undefined || !snapshot) return false;
    const groups = parseSaveText(parameters.autosave).filter((options) => {
      const combination = combinationOf(options, snapshot, parameters);
      return imageCount(combination, framesExpected(snapshot), true) > 0;
    });
    if (groups.length === 0 || (moment === 'as frames come' && !groups.some(isStreaming)))
      return false;
    const warn = (text: string): void => {
      this.services.jobs.notice(text);
    };
    await this.save(groups, { macroName: '', warn }).catch((error: unknown) => {
      // No one is there to see a refusal, so it counts as a failed save and protects the frames.
      this.services.guard.record(snapshot.buffer, 'failed');
      const { kind, message } = failureOf(error);
      this.services.jobs.fail('save', new GeirsError(kind, message));
    });
    return true;
  }

  /** Waits until the files of the saves so far are written; their hooks may still be running. */
  async written(): Promise<void> {
    await this.accepting.drained();
    await Promise.all([...this.active].map((job) => job.written));
  }

  /** Ends the hooks that saves are waiting for; the images are still written. False if none. */
  killHooks(): boolean {
    const hanging = [...this.active].filter((job) => job.isInHook);
    for (const job of hanging) job.killHooks();
    return hanging.length > 0;
  }

  private async taskFor(
    options: SaveOptions,
    snapshot: Snapshot,
    parameters: Parameters,
    { warn }: SaveCall,
  ): Promise<SaveTask> {
    const combination = combinationOf(options, snapshot, parameters);
    const { camera, plan } = snapshot.exposure;
    if (correctsReference(combination) && !hasReferencePixels(chipModels(camera), plan.regions)) {
      warn('refpix is not applied, since no reference pixels were read');
    }
    const overwrite = options.overwrite ?? parameters.clobber;
    const names = await this.names.reserve({
      count: select(options, combination, framesExpected(snapshot), warn).length,
      typedName: options.name,
      overwrite,
      time: dateAfter(snapshot.exposure, snapshot.exposure.startSeconds),
    });
    return { snapshot, options, combination, overwrite, names };
  }

  private publishPending(): void {
    const tasks = [...this.unwritten].flat();
    const serials = [...new Set(tasks.map(({ snapshot }) => snapshot.exposure.serial))];
    const folders = [
      ...new Set(tasks.flatMap(({ names }) => names.stems.slice(0, 1).map(dirname))),
    ];
    this.services.store.update({ pendingSaves: { pid: process.pid, serials, folders } });
  }

  private async launch(
    tasks: readonly SaveTask[],
    labels: SaveJob['labels'],
    release: () => void,
  ): Promise<void> {
    // Each waits for the earlier saves of the same exposures, not for those of a running read.
    const buffers = tasks.map(({ snapshot }) => snapshot.buffer);
    const earlier = [...this.active].filter((job) => job.comesBefore(buffers));
    const job = new SaveJob(this.services, tasks, labels);
    this.active.add(job);
    this.unwritten.add(tasks);
    this.publishPending();
    void job.written.then(() => {
      this.unwritten.delete(tasks);
      this.publishPending();
      release();
    });
    await job.readTemplatesEarly();
    this.services.jobs.start('save', (signal) =>
      job.run(earlier, signal).finally(() => this.active.delete(job)),
    );
  }
}
