import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readInstanceRecord } from '../config/state-folder.js';
import type { Report } from '../daemon/lifecycle.js';
import { programPath } from '../daemon/programs.js';
import { reasonOf } from '../support/errors.js';
import { openInBrowser } from './browser.js';
import { consoleOfInstance, showConsole } from './open-console.js';

const WINDOW_FLAGS = ['-gui', '-disp', '-iwin'];
/** The command and data servers always start, so their flags change nothing. */
const ORIGINAL_FLAGS = ['-cmd', '-data', '-ice', ...WINDOW_FLAGS];

/** As in the original, `-gui`, `-disp` and `-data` without `-cmd` join the instance that runs. */
async function joinsInstance(instrument: string, flags: readonly string[]): Promise<boolean> {
  if (flags.length === 0 || !flags.every((flag) => ['-gui', '-disp', '-data'].includes(flag)))
    return false;
  if (readInstanceRecord()?.instrument !== instrument.toLowerCase()) return false;
  // A crash leaves its record behind.
  const address = await consoleOfInstance().catch(() => undefined);
  if (address !== undefined) showConsole(address);
  return address !== undefined;
}

/** Returns the exit status. */
export async function start(
  instrument: string,
  flags: readonly string[],
  { foreground = false }: { foreground?: boolean },
): Promise<number> {
  const unknown = flags.find((flag) => !ORIGINAL_FLAGS.includes(flag));
  if (unknown !== undefined) {
    throw new Error(
      `unknown option ${unknown}; known are ${ORIGINAL_FLAGS.join(' ')} --foreground`,
    );
  }
  if (!foreground && (await joinsInstance(instrument, flags))) return 0;
  const manager = fork(
    programPath('shmmanager'),
    [instrument, ...flags, ...(foreground ? ['--foreground'] : [])],
    {
      detached: !foreground,
      execArgv: [],
      // A pipe for the manager's errors: a log file on a dead disk would block it.
      stdio: ['ignore', 'ignore', foreground ? 'inherit' : 'pipe', 'ipc'],
    },
  );
  manager.stderr?.pipe(process.stderr);
  const ended = once(manager, 'close') as Promise<[number | null]>;
  if (foreground) {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) {
      process.on(signal, () => manager.kill('SIGTERM'));
    }
  }

  const [report] = await Promise.race([once(manager, 'message') as Promise<[Report]>, ended]);
  if (typeof report !== 'object' || report?.kind !== 'ready') {
    await ended;
    const hasReason = typeof report === 'object' && report?.kind === 'failed';
    throw new Error(hasReason ? report.reason : 'the manager crashed');
  }
  console.log(report.notes.join('\n'));
  const [, address] = /^Console: (.*)/m.exec(report.notes.join('\n')) ?? [];
  if (address && flags.some((flag) => WINDOW_FLAGS.includes(flag))) openInBrowser(address);
  if (foreground) return (await ended)[0] ?? 1;
  manager.stderr?.destroy();
  manager.disconnect();
  manager.unref();
  return 0;
}

/** For `geirs_start_<instrument>`, which need not load the other subcommands. Never throws. */
export function startNamed(instrument: string, words: readonly string[]): Promise<number> {
  const flags = words.filter((word) => word !== '--foreground');
  process.stdout.on('error', () => undefined);
  return start(instrument, flags, { foreground: flags.length < words.length }).catch(
    (error: unknown) => {
      process.stderr.write(`geirs: ${reasonOf(error)}\n`);
      return 1;
    },
  );
}
