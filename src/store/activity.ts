/** What the command server is doing, for the console. */
export interface Activity {
  readonly jobs: readonly string[];
  readonly failures: { readonly count: number; readonly last: string };
  readonly macro: {
    readonly path: string;
    readonly line: number;
    readonly text: string;
    readonly paused: boolean;
  } | null;
}
