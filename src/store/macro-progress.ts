import type { Surroundings } from '../camera/surroundings.js';

export interface MacroProgress {
  /** That have begun. */
  readonly reads: number;
  /** Null if they cannot be foreseen. */
  readonly totalReads: number | null;
  readonly endsAtMs: number | null;
}

/** Where the macro stands, for the console. */
export interface RunningMacro extends MacroProgress {
  readonly path: string;
  readonly line: number;
  readonly text: string;
  readonly paused: boolean;
}

/** One that was stopped or has failed. */
export interface StoppedMacro extends Omit<MacroProgress, 'endsAtMs'> {
  readonly path: string;
  readonly atMs: number;
  /** Once the moves from before the macro had ended. */
  readonly start: Pick<Surroundings, 'telescope' | 'wheels'> | undefined;
}
