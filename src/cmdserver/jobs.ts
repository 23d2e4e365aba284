import { setMaxListeners } from 'node:events';
import type { Logger } from '../daemon/log.js';
import { failureOf, GeirsError, type Failure } from '../support/errors.js';
import { Changes } from '../support/waiting.js';

export const jobKinds = ['read', 'save', 'dump', 'macro', 'telescope', 'wheel'] as const;
export type JobKind = (typeof jobKinds)[number];

/** How long a command waits for a job of its kind to end before it is refused. */
const HOLD_SECONDS = 5;
const MOST_WAITING = 1000;
const MOST_REPORTS = 50;

interface Job {
  readonly kind: JobKind;
  readonly number: number;
  readonly stopper: AbortController;
}

/** Any number of clients may be waiting for its signal. */
function unlimitedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** The work that goes on after its command was answered, and what the next `sync` must tell. */
export class Jobs {
  readonly changes = new Changes();
  abortCount = 0;
  private readonly running = new Set<Job>();
  private failures: (Failure & { readonly mark: number; readonly isMended: () => boolean })[] = [];
  private notices: string[] = [];
  private events = 0;
  private isQuitting = false;
  private wakeUp = unlimitedController();

  constructor(
    private readonly log: Logger,
    private readonly onFailure: (message: string) => void,
  ) {}

  /** Later jobs and failures have a larger number than this. */
  get mark(): number {
    return this.events;
  }

  /** Fires at the next `abort`. */
  get abortSignal(): AbortSignal {
    return this.wakeUp.signal;
  }

  get runningKinds(): JobKind[] {
    return jobKinds.filter((kind) => this.isRunning([kind]));
  }

  isRunning(kinds: readonly JobKind[], sinceMark = 0): boolean {
    return [...this.running].some((job) => kinds.includes(job.kind) && job.number > sinceMark);
  }

  start(kind: JobKind, work: (signal: AbortSignal) => Promise<void>): void {
    const job = { kind, number: ++this.events, stopper: new AbortController() };
    this.running.add(job);
    this.changes.notify();
    void work(job.stopper.signal)
      .catch((error: unknown) => {
        this.fail(kind, error);
      })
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
  async startAlone(kind: JobKind, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const deadlineMs = performance.now() + HOLD_SECONDS * 1000;
    const { abortCount } = this;
    // Several may be waiting, and only the first to wake gets its turn.
    while (this.isRunning([kind])) {
      const seconds = (deadlineMs - performance.now()) / 1000;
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
    this.start(kind, work);
  }

  /** From now on only saves may start. */
  refuseNew(): void {
    this.isQuitting = true;
  }

  /** Asks the jobs to stop; `idle` tells when they have. */
  stop(kinds: readonly JobKind[]): void {
    for (const job of this.running) if (kinds.includes(job.kind)) job.stopper.abort();
  }

  /** False if the signal came first. */
  idle(kinds: readonly JobKind[], signal?: AbortSignal, sinceMark = 0): Promise<boolean> {
    return this.changes.until(() => !this.isRunning(kinds, sinceMark), { signal });
  }

  /** Stops jobs, and wakes every waiter once the awaited ones have ended, so that it can save. */
  async abort(kinds: readonly JobKind[], awaited: readonly JobKind[]): Promise<void> {
    const stopped = [...this.running].filter((job) => awaited.includes(job.kind));
    this.abortCount++;
    this.stop(kinds);
    await this.changes.until(() => !stopped.some((job) => this.running.has(job)));
    const { wakeUp } = this;
    this.wakeUp = unlimitedController();
    wakeUp.abort();
  }

  /** `sync` keeps quiet about a failure that `isMended` by then. */
  fail(kind: JobKind, error: unknown, isMended = (): boolean => false): void {
    const failure = failureOf(error);
    const message = `${kind} failed: ${failure.message}`;
    this.log.error(error instanceof GeirsError ? {} : { err: error }, message);
    this.onFailure(message);
    this.failures = [
      ...this.failures,
      { ...failure, message, isMended, mark: ++this.events },
    ].slice(-MOST_REPORTS);
  }

  /** Something that the next `sync` says as an `Attention`. */
  notice(text: string): void {
    if (this.notices.includes(text)) return;
    this.log.warn(text);
    this.notices = [...this.notices, text].slice(-MOST_REPORTS);
  }

  takeNotices(): string[] {
    return this.notices.splice(0);
  }

  /** Reports the failures since the mark, each only once. */
  throwFailures(sinceMark = 0): void {
    const recent = this.failures.filter(({ mark, isMended }) => mark > sinceMark && !isMended());
    this.failures = this.failures.filter(({ mark }) => mark <= sinceMark);
    const messages = new Set(recent.map(({ message }) => message));
    if (recent[0]) throw new GeirsError(recent[0].kind, [...messages].join('; '));
  }
}
