import type { NightLog } from '../night/night-log.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../support/logger.js';
import type { Dumper } from './dumps/dumper.js';
import type { Hooks } from './jobs/hooks.js';
import type { Jobs } from './jobs/jobs.js';
import type { Reporter } from './jobs/reporter.js';
import type { Parser } from './language/parser.js';
import type { MacroRunner } from './macros/runner.js';
import type { Reader } from './reading/reader.js';
import type { LabelClaims } from './saving/label-claims.js';
import type { Saver } from './saving/saver.js';
import type { ScriptFiles } from './script-files.js';
import type { Devices } from './surroundings/devices.js';

/** The parts of the command server that commands work with. */
export interface Services {
  readonly store: Store;
  readonly log: Logger;
  readonly parser: Parser;
  readonly jobs: Jobs;
  readonly reporter: Reporter;
  readonly hooks: Hooks;
  readonly reader: Reader;
  readonly saver: Saver;
  readonly dumper: Dumper;
  readonly nightLog: NightLog;
  readonly scriptFiles: ScriptFiles;
  readonly labelClaims: LabelClaims;
  readonly devices: Devices;
  readonly macros: MacroRunner;
  /** The latest requests, oldest first. */
  readonly history: string[];
  readonly requestQuit: () => void;
}
