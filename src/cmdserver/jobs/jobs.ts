import { setMaxListeners } from 'node:events';
import { jobKinds, type JobKind } from '../../language/job-kinds.js';
import { GeirsError } from '../../support/errors.js';
import { Changes, Deadline } from '../../support/waiting.js';
import type { Owner } from './owner.js';
import type { Reporter } from './reporter.js';

/** How long a command waits for a job of its kind to end before it is refused. */
const HOLD_SECONDS = 5;
/** How long `abort` waits for its jobs to end before it replies all the same. */
const ABORT_SECONDS = 3;
const MOST_WAITING = 1000;

/** Who starts a job: a command's context, or another job. */
export interface Starter {
  readonly owner: Owner;
  /** The number of the job that a client's own command started, such as the macro. */
  readonly rootJob?: number;
}

export interface Job extends Starter {
  readonly kind: JobKind;
  readonly number: number;
  readonly rootJob: number;
  readonly stopper: AbortController;
  /** The job is waiting for a disk that does not answer. */
  isStalled: boolean;
  /** The job's hook is waiting for such a disk. */
  isHookStalled?: boolean;
}

type Work = (signal: AbortSignal, job: Job) => Promise<void>;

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
  /** Later jobs have a larger number. */
  lastNumber = 0;
  /** The quit has ended a read or a macro. */
  hasQuitAborted = false;
  private readonly running = new Set<Job>();
  private isQuitting = false;
  private wakeUp = unlimitedController();

  constructor(private readonly reporter: Reporter) {}

  /** Fires at the next `abort`. */
  get abortSignal(): AbortSignal {
    return this.wakeUp.signal;
  }

  get runningKinds(): JobKind[] {
    const kinds = new Set([...this.running].map(({ kind }) => kind));
    return jobKinds.filter((kind) => kinds.has(kind));
  }

  isRunning(kinds: readonly JobKind[], counts: (job: Job) => boolean = () => true): boolean {
    for (const job of this.running) if (kinds.includes(job.kind) && counts(job)) return true;
    return false;
  }

  start(kind: JobKind, { owner, rootJob }: Starter, work: Work): void {
    const number = ++this.lastNumber;
    const stopper = new AbortController();
    const job = { kind, number, owner, rootJob: rootJob ?? number, stopper, isStalled: false };
    owner.hasJobs = true;
    this.running.add(job);
    this.changes.notify();
    void work(stopper.signal, job)
      .catch((error: unknown) => this.reporter.fail(kind, owner, error))
      .finally(() => {
        this.running.delete(job);
        this.changes.notify();
      });
  }

  /** For the kinds that wait in a queue. */
  requireRoom(kind: JobKind): void {
    if ([...this.running].filter((job) => job.kind === kind).length < MOST_WAITING) return;
    throw new GeirsError('limit', `${MOST_WAITING} ${kind} jobs are waiting; send 'sync' first`);
  }

  /** For the kinds of which one runs at a time. Throws if the one before does not end soon. */
  async startAlone(kind: JobKind, starter: Starter, work: Work): Promise<void> {
    const deadline = new Deadline(HOLD_SECONDS);
    const { abortCount } = this;
    // Several may be waiting, and only the first to wake gets its turn.
    while (this.isRunning([kind])) {
      const seconds = deadline.secondsLeft;
      if (!(await this.changes.until(() => !this.isRunning([kind]), { seconds }))) {
        throw new GeirsError('busy', `busy with another ${kind}; send 'sync ${kind}' first`);
      }
    }
    if (this.abortCount !== abortCount) {
      throw new GeirsError(
        'busy',
        `busy with another ${kind} until an 'abort', which cancels this one`,
      );
    }
    if (this.isQuitting) throw new GeirsError('busy', 'GEIRS is shutting down');
    this.start(kind, starter, work);
  }

  /** From now on only saves may start. */
  refuseNew(): void {
    this.isQuitting = true;
    this.hasQuitAborted ||= this.isRunning(['read', 'macro']);
  }

  /** Asks the jobs to stop; `idle` tells when they have. */
  stop(kinds: readonly JobKind[]): void {
    for (const job of this.running) if (kinds.includes(job.kind)) job.stopper.abort();
  }

  /** Waits for those jobs of these kinds that count. False if the signal came first. */
  idle(
    kinds: readonly JobKind[],
    signal?: AbortSignal,
    counts?: (job: Job) => boolean,
  ): Promise<boolean> {
    return this.changes.until(() => !this.isRunning(kinds, counts), { signal });
  }

  /** Whether the running jobs of these kinds end in good time after being stopped. */
  endSoon(kinds: readonly JobKind[]): Promise<boolean> {
    const { lastNumber } = this;
    return this.changes.until(() => !this.isRunning(kinds, ({ number }) => number <= lastNumber), {
      seconds: ABORT_SECONDS,
    });
  }

  /** Stops jobs, and wakes every waiter once the awaited ones have ended, so that it can save. */
  async abort(kinds: readonly JobKind[], awaited: readonly JobKind[]): Promise<boolean> {
    // Waits that begin from here on get a new signal, so that this abort does not end them.
    const { wakeUp } = this;
    this.wakeUp = unlimitedController();
    this.abortCount++;
    this.stop(kinds);
    const haveEnded = await this.endSoon(awaited);
    wakeUp.abort();
    return haveEnded;
  }
}
