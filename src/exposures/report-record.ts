// What became of an exposure. It outlasts the frames and the jobs, so that a client can ask later.
import type { Failure } from '../support/errors.js';
import type { Warning } from '../support/warnings.js';
import type { FileRun } from './file-runs.js';

/** What a client has said with its order, beside the settings. */
export interface Terms {
  readonly framesExpected: number;
  /** For so long after the read's end, no other read takes its buffer. 0 once it is released. */
  readonly holdSeconds: number;
  /** Digests of the idempotency key, and of the order that came with it. */
  readonly retry?: { readonly key: string; readonly order: string } | undefined;
}

export interface Ending {
  /** A cancelled order was never read. */
  readonly state: 'complete' | 'aborted' | 'failed' | 'cancelled';
  readonly frames: number;
  readonly framesExpected: number;
  readonly failure?: Failure | undefined;
}

export interface Report {
  readonly serial: number;
  /** Absent for the exposure of a `read`. */
  readonly terms?: Terms;
  readonly ending?: Ending;
  readonly files: readonly FileRun[];
  readonly warnings: readonly Warning[];
}
