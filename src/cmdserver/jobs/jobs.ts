import { setMaxListeners } from 'node:events';
import { jobKinds, type JobKind, type JobRecord } from '../../exposures/job-record.js';
import {
  jobChanged,
  jobFailed,
  jobStarted,
  type NewJob,
  type Starter,
} from '../../exposures/jobs.js';
import type { Ledger } from '../../exposures/ledger.js';
import type { OwnerId } from '../../exposures/owner-id.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import type { Logger } from '../../support/logger.js';
import { Changes, Deadline } from '../../support/waiting.js';

/** How long a command waits for a job of its kind to end before it is refused. */
const HOLD_SECONDS = 5;
/** How long `abort` waits for its jobs to end before it replies all the same. */
const ABORT_SECONDS = 3;
const MOST_WAITING = 1000;

/** A job while this process works on it. All that must outlast that is in the ledger. */
export interface Job extends Pick<JobRecord, 'id' | 'kind' | 'owner' | 'turn'> {
  readonly stopper: AbortController;
  stoppedBy?: OwnerId;
  /** It is waiting for a disk that does not answer, or its hook is. */
  isStalled?: boolean;
  isHookStalled?: boolean;
  /** A save that was sent during its read has yet to take the templates, so `sync read` waits. */
  holdsRead?: boolean;
}

type Work = (job: Job) => Promise<void>;

/** Any number of clients may be waiting for its signal. */
function unlimitedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** The work that goes on after its command was answered. */
export class Jobs {
  readonly changes = new Changes();
  abortCount = 0;
  /** The quit has ended a read or a macro. */
  hasQuitAborted = false;
  private readonly running = new Set<Job>();
  private isQuitting = false;
  private wakeUp = unlimitedController();

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  /** Fires at the next `abort`. */
  get abortSignal(): AbortSignal {
    return this.wakeUp.signal;
  }

  isRunning(kinds: readonly JobKind[], counts: (job: Job) => boolean = () => true): boolean {
    for (const job of this.running) if (kinds.includes(job.kind) && counts(job)) return true;
    return false;
  }

  /** `enter` puts what belongs to the job into the ledger, in one step with it. */
  start(job: NewJob, work: Work, enter = (ledger: Ledger): Ledger => ledger): void {
    const change = (ledger: Ledger): Ledger => enter(jobStarted(ledger, job));
    // No one is there to see autosave refused, and there is only one for each buffer.
    if (job.variant === 'autosave') this.store.updateLedger(change);
    else this.admit(job.kind, change);
    this.resume(itemAt(this.store.ledger.jobs, 0), work);
  }

  private admit(kind: JobKind, change: (ledger: Ledger) => Ledger): void {
    if ([...this.running].filter((job) => job.kind === kind).length >= MOST_WAITING)
      throw new GeirsError('limit', `${MOST_WAITING} ${kind} jobs are waiting; send 'sync' first`);
    this.store.addToLedger(change);
  }

  /** For a job that is in the ledger already. */
  resume({ id, kind, owner, turn }: JobRecord, work: Work): void {
    const job = { id, kind, owner, turn, stopper: new AbortController() };
    this.running.add(job);
    this.changes.notify();
    void work(job)
      .catch((error: unknown) => this.fail(job, error))
      .finally(() => {
        this.store.updateLedger((ledger) => jobChanged(ledger, id, () => ({ state: 'ended' })));
        this.running.delete(job);
        this.changes.notify();
      });
  }

  /** The job may go on. `isNews` is false for what `sync` need not tell. */
  fail(
    job: Job,
    error: unknown,
    { advice, isNews }: { advice?: string; isNews?: boolean } = {},
  ): void {
    if (!(error instanceof GeirsError)) this.log.error({ err: error }, `a fault in a ${job.kind}`);
    const failure = { ...failureOf(error), atMs: Date.now(), advice };
    this.store.updateLedger((ledger) => jobFailed(ledger, job.id, failure, isNews));
  }

  /** For the kinds of which one runs at a time. Throws if the one before does not end soon. */
  async startAlone(
    kind: JobKind,
    { owner, turn }: Starter,
    work: Work,
    isNext = (): boolean => true,
  ): Promise<void> {
    const isFree = (): boolean => !this.isRunning([kind]) && isNext();
    const deadline = new Deadline(HOLD_SECONDS);
    const { abortCount } = this;
    // Several may be waiting, and only the first to wake gets its turn.
    while (!isFree()) {
      const seconds = deadline.secondsLeft;
      if (!(await this.changes.until(isFree, { seconds }))) {
        throw new GeirsError('busy', `busy with another ${kind}; send 'sync ${kind}' first`);
      }
    }
    if (this.abortCount !== abortCount) {
      throw new GeirsError(
        'busy',
        `busy with another ${kind} until an 'abort', which cancels this one`,
      );
    }
    this.requireOpen();
    this.start({ kind, owner, turn }, work);
  }

  requireOpen(): void {
    if (this.isQuitting) throw new GeirsError('busy', 'GEIRS is shutting down');
  }

  /** From now on only saves may start. */
  refuseNew(): void {
    this.isQuitting = true;
    this.hasQuitAborted ||= this.isRunning(['read', 'macro']);
  }

  /** Asks the jobs to stop; `idle` tells when they have. */
  stop(kinds: readonly JobKind[], by: OwnerId): void {
    for (const job of this.running) {
      if (!kinds.includes(job.kind)) continue;
      job.stoppedBy ??= by;
      job.stopper.abort();
    }
  }

  /** Waits for the jobs that count. False if the signal came first. */
  idle(counts: (job: Job) => boolean = () => true, signal?: AbortSignal): Promise<boolean> {
    return this.changes.until(() => !this.isRunning(jobKinds, counts), { signal });
  }

  /** Whether the running jobs of these kinds end in good time after being stopped. */
  endSoon(kinds: readonly JobKind[]): Promise<boolean> {
    const { lastId } = this.store.ledger;
    return this.changes.until(() => !this.isRunning(kinds, ({ id }) => id <= lastId), {
      seconds: ABORT_SECONDS,
    });
  }

  /** Stops jobs, and wakes every waiter once the awaited ones have ended, so that it can save. */
  async abort(
    kinds: readonly JobKind[],
    awaited: readonly JobKind[],
    by: OwnerId,
  ): Promise<boolean> {
    // Waits that begin from here on get a new signal, so that this abort does not end them.
    const { wakeUp } = this;
    this.wakeUp = unlimitedController();
    this.abortCount++;
    this.stop(kinds, by);
    const haveEnded = await this.endSoon(awaited);
    wakeUp.abort();
    return haveEnded;
  }
}
