import type { FrameBuffer } from '../../store/frame-buffer.js';
import type { Labels } from '../../store/parameters.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { Queue } from '../../support/waiting.js';
import type { BufferGuard } from '../buffer-guard.js';
import type { Dumper } from '../dumps/dumper.js';
import { annotationsFor, type Annotations } from '../header/primary.js';
import type { HookName, Hooks } from '../hooks.js';
import type { Jobs } from '../jobs.js';
import {
  framesArrived,
  isStreaming,
  writeFiles,
  type SaveTask,
  type WrittenFile,
} from './save-task.js';

export interface SaveServices {
  readonly dumper: Dumper;
  readonly store: Store;
  readonly jobs: Jobs;
  readonly hooks: Hooks;
  readonly guard: BufferGuard;
}

/** One `save` command at work: QueueAFiles, the files of each group, then QueueFiles. */
export class SaveJob {
  /** The frames are no longer needed, whether or not the files were made. */
  readonly written: Promise<void>;
  isInHook = false;
  private finishWriting = (): void => undefined;
  private annotations: Annotations | undefined;
  private hookStopper = new AbortController();
  private readonly fileHooks = new Queue();
  private readonly failed = new Set<FrameBuffer>();

  constructor(
    private readonly services: SaveServices,
    private readonly tasks: readonly SaveTask[],
    readonly labels: Labels & { readonly macroName: string },
  ) {
    this.written = new Promise((resolve) => (this.finishWriting = resolve));
  }

  /** Saves are written in order, except that none waits for a read that is not its own. */
  comesBefore(buffers: readonly FrameBuffer[]): boolean {
    return this.tasks.every(
      ({ snapshot: { buffer } }) => buffers.includes(buffer) || buffer.snapshot()?.ended,
    );
  }

  /** A supervisor may rewrite its template as soon as `save` is answered. */
  async readTemplatesEarly(): Promise<void> {
    const mayChange = (await this.services.hooks.find('QueueAFiles')) !== undefined;
    if (!mayChange && this.tasks.every(({ snapshot }) => snapshot.ended)) await this.annotate();
  }

  async run(earlier: readonly SaveJob[], signal: AbortSignal): Promise<void> {
    const files: WrittenFile[] = [];
    try {
      await Promise.all(earlier.map((job) => job.written));
      for (const task of this.tasks) await this.write(task, files, signal);
    } finally {
      this.finishWriting();
    }
    // A pipeline in QueueFiles counts on the dumps being there.
    for (const { snapshot } of this.tasks) await this.services.dumper.finished(snapshot);
    for (const file of files) this.announce(file);
    await this.fileHooks.drained();
  }

  /** Also drops the calls that are waiting behind the one that hangs. */
  killHooks(): void {
    this.hookStopper.abort();
    this.hookStopper = new AbortController();
  }

  private async annotate(): Promise<Annotations> {
    const { store, jobs } = this.services;
    return (this.annotations ??= await annotationsFor(store.configuration, this.labels, (text) => {
      jobs.notice(text);
    }));
  }

  /** A group that fails does not keep the others from being written. */
  private async write(task: SaveTask, files: WrittenFile[], signal: AbortSignal): Promise<void> {
    const { store, jobs, guard } = this.services;
    const { snapshot, options } = task;
    try {
      await framesArrived(snapshot, isStreaming(options) ? 0 : Infinity, signal);
      if (!this.annotations) await this.runHook('QueueAFiles', [], this.hookStopper.signal);
      for await (const file of writeFiles(task, await this.annotate(), signal)) {
        store.count({ files: 1, saveSeconds: file.seconds });
        store.update({
          lastFile: file.path,
          totals: { ...store.parameters.totals, lastSaveSeconds: file.seconds },
        });
        if (isStreaming(options)) this.announce(file);
        else files.push(file);
      }
      if (!this.failed.has(snapshot.buffer)) guard.record(snapshot.buffer, 'saved');
    } catch (error) {
      task.names.settle(0);
      const { kind, message } = signal.aborted
        ? ({ kind: 'killed', message: "it was stopped by 'kill save'" } as const)
        : failureOf(error);
      const isRetryable = kind !== 'nodata';
      if (isRetryable) {
        this.failed.add(snapshot.buffer);
        guard.record(snapshot.buffer, 'failed');
      }
      jobs.fail(
        'save',
        new GeirsError(kind, isRetryable ? `${message}; the frames are kept` : message),
      );
    }
  }

  private announce({ path, expected }: WrittenFile): void {
    const { signal } = this.hookStopper;
    void this.fileHooks.add(() =>
      signal.aborted ? undefined : this.runHook('QueueFiles', [path, String(expected)], signal),
    );
  }

  private async runHook(name: HookName, args: string[], signal: AbortSignal): Promise<void> {
    this.isInHook = true;
    await this.services.hooks.run(name, args, signal);
    this.isInHook = false;
  }
}
