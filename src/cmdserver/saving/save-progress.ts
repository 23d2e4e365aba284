import { SilentDiskError } from '../../disk/calls.js';
import type { StepWatcher } from '../../disk/whole-file.js';
import { isMadeUpFor, saveStalled } from '../../exposures/saves.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { rounded } from '../../support/numbers.js';
import { endsWithin } from '../../support/waiting.js';
import type { Job, Jobs } from '../jobs/jobs.js';
import type { QueuedSave, SaveQueue } from './save-queue.js';
import { framesArrived } from './save-task.js';

/** How long a stopped save may take to remove its draft, unless its disk is silent. */
const TIDYING_SECONDS = 1;
const FIT_SHOW_MS = 200;

/** A later save has written all that this one was waiting to write. */
export class Superseded extends SilentDiskError {}

/** What a save is waiting for, and the ways to end that wait. */
export class SaveProgress implements QueuedSave {
  phase: QueuedSave['phase'] = 'naming';
  step: QueuedSave['step'];
  overdueSeconds = 0;
  private readonly stopper = new AbortController();
  private hookStopper: AbortController | undefined;
  private hasHadTurn = false;
  private nextShowMs: number | undefined;

  constructor(
    private readonly tools: { store: Store; jobs: Jobs; queue: SaveQueue },
    readonly job: Job,
    readonly serials: readonly number[],
    public folder: string,
  ) {
    job.stopper.signal.addEventListener('abort', () => this.kill());
  }

  get signal(): AbortSignal {
    return this.stopper.signal;
  }

  readonly watch: StepWatcher = (step, bytes = 0) => {
    this.step = { bytes, seconds: 0 };
    return step.finally(() => (this.step = undefined));
  };

  /** Waits until the read has that many frames or has ended, and the first time for the save's turn. */
  async waitFor(snapshot: Snapshot, frames: number): Promise<Snapshot> {
    const [{ queue }, { signal }] = [this.tools, this];
    let now = snapshot;
    if (!snapshot.ended && snapshot.frameCount < frames) {
      this.phase = 'waiting for frames';
      queue.changes.notify();
      now = await framesArrived(snapshot, frames, signal);
    }
    if (!this.hasHadTurn) {
      this.phase = 'waiting for its turn';
      this.hasHadTurn = await queue.changes.until(() => queue.hasTurn(this), { signal });
    }
    signal.throwIfAborted();
    this.phase = 'writing';
    return now;
  }

  /** Once the save is stopped, work that hangs on the disk is left behind. */
  async unlessStuck<Result>(work: Promise<Result>): Promise<Result> {
    const hasEnded =
      (await endsWithin(work, undefined, this.signal)) ||
      (await endsWithin(work, this.job.isStalled ? 0 : TIDYING_SECONDS));
    if (!hasEnded) this.signal.throwIfAborted();
    return work;
  }

  async inHook(run: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.hookStopper = new AbortController();
    await run(this.hookStopper.signal).finally(() => (this.hookStopper = undefined));
  }

  /** Of a fit from disk. A quick one is over before it shows. */
  showFit(id: number, share: number): void {
    this.nextShowMs ??= performance.now() + FIT_SHOW_MS;
    if (performance.now() < this.nextShowMs || this.signal.aborted) return;
    this.nextShowMs = performance.now() + FIT_SHOW_MS;
    this.tools.store.update({ fitting: { id, share: rounded(share, 3) } });
  }

  endFit(): void {
    const { store } = this.tools;
    if (this.nextShowMs !== undefined && store.parameters.fitting)
      store.update({ fitting: undefined });
    this.nextShowMs = undefined;
  }

  /** False if it is waiting for none. */
  killHook(): boolean {
    this.hookStopper?.abort();
    return this.hookStopper !== undefined;
  }

  /** For the flags that `sync` looks at. */
  mark(flags: Pick<Job, 'isStalled' | 'holdsRead'>): void {
    Object.assign(this.job, flags);
    this.tools.jobs.changes.notify();
  }

  setStalled(isStalled: boolean): void {
    const [{ store }, { job }] = [this.tools, this];
    if (isStalled !== Boolean(job.isStalled)) {
      store.updateLedger((ledger) => saveStalled(ledger, job.id, isStalled));
      this.mark({ isStalled });
    }
    if (isStalled && isMadeUpFor(store.ledger, job.id))
      this.stopper.abort(new Superseded(this.folder));
  }

  giveUp(): void {
    this.stopper.abort(new SilentDiskError(this.folder));
  }

  kill(): void {
    this.stopper.abort(new GeirsError('killed', "it was stopped by 'kill save'"));
  }
}
