/** Lets any number of waiters sleep until a condition holds, checking it only on `notify`. */
export class Changes {
  private readonly listeners = new Set<() => void>();

  notify(): void {
    for (const listener of [...this.listeners]) listener();
  }

  /** Returns the function that ends the subscription. */
  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** False if the signal or the time limit came first. */
  until(
    condition: () => boolean,
    { signal, seconds }: { signal?: AbortSignal | undefined; seconds?: number } = {},
  ): Promise<boolean> {
    if (condition()) return Promise.resolve(true);
    if (signal?.aborted) return Promise.resolve(false);
    return new Promise((resolve) => {
      const finish = (holds: boolean): void => {
        unsubscribe();
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
        resolve(holds);
      };
      const giveUp = (): void => {
        finish(false);
      };
      const unsubscribe = this.subscribe(() => {
        if (condition()) finish(true);
      });
      const timer = seconds === undefined ? undefined : setTimeout(giveUp, seconds * 1000);
      signal?.addEventListener('abort', giveUp);
    });
  }
}

/** Never steps, and is the same in every process of the machine. */
export function monotonicMs(): number {
  return Number(process.hrtime.bigint() / 1000n) / 1000;
}

/** The longest time that a timer can hold is 24 days. */
export const LONGEST_WAIT_SECONDS = 1_000_000;

/** Sleeps, and wakes early without complaint when the signal comes. */
export async function sleep(seconds: number, signal?: AbortSignal): Promise<void> {
  await new Changes().until(() => seconds <= 0, { signal, seconds });
}

/** A time limit that several waits share. */
export class Deadline {
  private readonly endMs: number;

  constructor(seconds: number) {
    this.endMs = monotonicMs() + 1000 * seconds;
  }

  get secondsLeft(): number {
    return (this.endMs - monotonicMs()) / 1000;
  }

  get hasPassed(): boolean {
    return this.secondsLeft <= 0;
  }
}

/**
 * For what sends no word when it changes. Looks until `isDone`, the time limit or the signal, and
 * returns the last look. That begins after the limit, so a busy moment cannot pass for a time-out.
 */
export async function poll<Seen>(
  look: () => Seen | Promise<Seen>,
  isDone: (seen: Seen) => boolean,
  {
    seconds,
    everySeconds,
    signal,
  }: { seconds: number; everySeconds: number; signal?: AbortSignal | undefined },
): Promise<Seen> {
  const deadline = new Deadline(seconds);
  for (;;) {
    const isLast = deadline.hasPassed || signal?.aborted;
    const seen = await look();
    if (isLast || isDone(seen)) return seen;
    await sleep(everySeconds, signal);
  }
}

/** Whether the work ends, well or badly, before the time limit or the signal. It is not stopped. */
export async function endsWithin(
  work: Promise<unknown>,
  seconds: number | undefined,
  signal?: AbortSignal,
): Promise<boolean> {
  const changes = new Changes();
  let hasEnded = false;
  const end = (): void => {
    hasEnded = true;
    changes.notify();
  };
  work.then(end, end);
  if (await changes.until(() => hasEnded, { seconds, signal })) return true;
  // After a busy spell, timers fire before the results that came in meanwhile are seen.
  await new Promise(setImmediate);
  return hasEnded;
}

/** Runs tasks one after the other, whether or not the earlier ones fail. */
export class Queue {
  private tail: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  get isEmpty(): boolean {
    return this.waiting === 0;
  }

  add<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    this.waiting++;
    const result = this.tail.then(task).finally(() => this.waiting--);
    this.tail = result.catch(() => undefined);
    return result;
  }

  /** Waits for the tasks added so far. */
  async drained(): Promise<void> {
    await this.tail;
  }
}
