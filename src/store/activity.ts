export interface MacroProgress {
  /** That have begun. */
  readonly reads: number;
  /** Null if they cannot be foreseen. */
  readonly totalReads: number | null;
  readonly endsAtMs: number | null;
}

export interface JobFailure {
  /** Counts the failures of an instance, from 1. */
  readonly number: number;
  readonly atMs: number;
  readonly message: string;
}

/** What the command server is doing, for the console. */
export interface Activity {
  readonly jobs: readonly string[];
  /** The latest ones, oldest first. */
  readonly failures: readonly JobFailure[];
  /** The serial of the exposure that was the newest when a `save` was last refused. */
  readonly saveRefusedAt?: number;
  readonly macro:
    | (MacroProgress & {
        readonly path: string;
        readonly line: number;
        readonly text: string;
        readonly paused: boolean;
      })
    | null;
}

export function failureCount({ failures }: Pick<Activity, 'failures'>): number {
  return failures.at(-1)?.number ?? 0;
}

/** The bit of GEIRS_FLAGS that switches QueueEFiles on. */
export const RUN_READ_HOOK = 1 << 3;
