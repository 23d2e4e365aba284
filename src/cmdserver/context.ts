import type { OwnerId } from '../exposures/owner-id.js';
import type { CommandName, DefinitionOf, Parsed } from '../language/table.js';
import type { Store } from '../store/store.js';
import type { Failure } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import type { Warner } from '../support/warnings.js';
import type { Dumper } from './dumps/dumper.js';
import type { Electronics } from './electronics.js';
import type { Hooks, RunningHook } from './jobs/hooks.js';
import type { Jobs } from './jobs/jobs.js';
import type { MacroState } from './macros/state.js';
import type { Orders } from './reading/orders.js';
import type { ReadJobs } from './reading/read-jobs.js';
import type { Result } from './results.js';
import type { Saver } from './saving/saver.js';
import type { ScriptFiles } from './script-files.js';
import type { Spooler } from './spool/spooler.js';
import type { Devices } from './surroundings/devices.js';

/** The parts of the command server that commands work with. */
export interface Services {
  readonly store: Store;
  readonly log: Logger;
  readonly actions: Actions;
  readonly jobs: Jobs;
  readonly hooks: Hooks;
  readonly electronics: Electronics;
  readonly reads: ReadJobs;
  readonly orders: Orders;
  readonly saver: Saver;
  readonly dumper: Dumper;
  readonly spooler: Spooler;
  readonly scriptFiles: ScriptFiles;
  readonly devices: Devices;
  readonly macros: MacroState;
  /** The latest requests, oldest first. */
  readonly history: string[];
  readonly requestQuit: () => void;
}

/** Who sent a command. A line in a macro file has the rights of the local socket. */
export type Origin = 'tcp' | 'local' | 'macro';

/** The macro that a command stands in. */
export interface MacroPlace {
  /** The outermost macro's file name. */
  readonly name: string;
  readonly path: string;
  readonly depth: number;
}

/** A connection or a macro. */
export interface Sender {
  /** Whom it speaks for, which `owner` changes. */
  readonly speaker: { owner: OwnerId; readonly itself: OwnerId };
  /** Of a macro, the id of its job. */
  readonly turn?: number;
  readonly origin: Origin;
  readonly macro?: MacroPlace;
  /** The client has gone, or the macro was aborted. */
  readonly signal: AbortSignal;
  /** The hook that it is, or is a part of. */
  readonly hook: () => RunningHook | undefined;
}

export interface Line {
  hasRead?: boolean;
  isAborted?: boolean;
  /** Those whose failures its reply tells. */
  failedJobs?: readonly number[];
}

export interface LineContext extends Services, Sender {
  readonly warn: Warner;
  /** Shared by the commands that `;` joins. */
  readonly line: Line;
}

export interface Context extends LineContext {
  readonly owner: OwnerId;
  /** The command as it was typed. */
  readonly statement: string;
}

/** Without one, the result is what the command shows, or else `OK`. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- most actions return nothing
export type Answer = Result | void;

/** What a command does. */
export interface Action<Parsed = unknown> {
  run?(parsed: Parsed, context: Context): Answer | Promise<Answer>;
  /** The value in force. */
  show?(context: Context): Result | Promise<Result>;
  /** In place of `run`, if the arguments are wrong. */
  malformed?(failure: Failure, context: Context): void;
}

export type Actions = {
  readonly [Name in CommandName]: Action<Parsed<Name>> &
    (DefinitionOf<Name> extends { hasValue: true }
      ? { show: unknown }
      : { run: unknown; show?: never });
};
