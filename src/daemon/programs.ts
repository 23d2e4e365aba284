import { packagePath } from '../support/package.js';

// By default each heap's nursery grows to 48 MiB, which a daemon has no use for, and a collection
// waits for helper threads that find no core during a save.
const DAEMON_OPTIONS = ['--max-semi-space-size=2', '--single-threaded-gc'];

/** Node's options for each program. Its code cache must be made with the same. */
export const programOptions = {
  cli: [],
  shmmanager: [],
  cmdserver: DAEMON_OPTIONS,
  roe: DAEMON_OPTIONS,
  dataserver: DAEMON_OPTIONS,
} satisfies Record<string, string[]>;

export type ProgramName = keyof typeof programOptions;

/** The file that Node is given to run the program. */
export const programPath = (name: ProgramName): string =>
  packagePath('dist/programs', `${name}.js`);
