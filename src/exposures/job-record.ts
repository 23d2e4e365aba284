// A job and its outcome. `sync`, `last`, the alarms and the night log all read it from here.
import type { Failure } from '../support/errors.js';
import type { Warning } from '../support/warnings.js';
import type { Progress } from './exposure.js';
import type { FileRun } from './file-runs.js';
import type { Owned, OwnerId } from './owner-id.js';

export const jobKinds = ['read', 'save', 'dump', 'macro', 'telescope', 'wheel', 'device'] as const;

export type JobKind = (typeof jobKinds)[number];

/** Who has heard of a failure or a notice. */
export interface News {
  /** From the ledger's count, so it says when this happened. */
  readonly id: number;
  /** Its owner has. */
  readonly isTold: boolean;
  /** Whether some client has, in full or at least as an `Attention`. */
  readonly heard: 'not at all' | 'in passing' | 'in full';
}

export interface JobFailure extends Failure {
  readonly atMs: number;
  /** For a failed save: what its owner can do. */
  readonly advice?: string | undefined;
  /** It is from before a restart, so a save that has been repeated since is not told at all. */
  readonly isForgivable?: boolean;
  /** Null if it is none of `sync`'s business, such as a refusal, which its reply has told. */
  readonly news: News | null;
}

export interface JobRecord extends Owned {
  readonly id: number;
  readonly kind: JobKind;
  /** A save whose files are written goes on with QueueFiles. */
  readonly state: 'working' | 'hooks' | 'ended';
  /** The exposures that it reads or saves. */
  readonly serials: readonly number[];
  readonly failure?: JobFailure;
  /** The rest are for saves. Without this, a `save` has asked for files. */
  readonly variant?: 'autosave' | 'discard' | 'refused' | undefined;
  readonly files?: readonly FileRun[];
  /** For so many of the files QueueFiles has been started. Absent if there is no such hook. */
  readonly hooksStarted?: number | undefined;
  /** Of its last exposure, when the files were written. */
  readonly readState?: Progress['state'];
}

/** A warning of a job, which a later `sync` passes on. */
export interface Notice extends Warning {
  readonly owner: OwnerId;
  /** A client without jobs has had it. */
  readonly isHeard: boolean;
}
