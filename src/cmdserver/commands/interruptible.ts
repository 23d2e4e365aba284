import type { Context } from '../context.js';

/** Ends a wait at the next `abort`, or when the one who waits is gone. */
export async function interruptibly<Result>(
  { jobs, signal }: Context,
  wait: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  // AbortSignal.any() would keep every wait alive for as long as the connection.
  const either = new AbortController();
  const done = new AbortController();
  for (const source of [signal, jobs.abortSignal]) {
    const interrupt = (): void => {
      either.abort();
    };
    if (source.aborted) interrupt();
    source.addEventListener('abort', interrupt, { signal: done.signal });
  }
  try {
    return await wait(either.signal);
  } finally {
    done.abort();
  }
}

/** Any `abort` ends a client's wait. In a macro, only the end of the macro does, not `abort -r`. */
export function untilAborted<Result>(
  context: Context,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  return context.macro ? work(context.signal) : interruptibly(context, work);
}
