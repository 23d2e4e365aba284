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
