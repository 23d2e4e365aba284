import { fork } from 'node:child_process';
import { once } from 'node:events';
import { openSync } from 'node:fs';
import { join } from 'node:path';
import { foldersFromEnvironment } from '../config/folders.js';
import type { Report } from '../daemon/lifecycle.js';
import { explained } from '../support/errors.js';
import { rotateIfFull } from '../support/log-file.js';
import { makeFolder } from '../support/make-folder.js';
import { packagePath } from '../support/package.js';
import { openConsole } from './open-console.js';

const WINDOW_FLAGS = ['-gui', '-disp', '-iwin'];
/** All daemons always start, so the flags that chose among them change nothing. */
const ORIGINAL_FLAGS = ['-cmd', '-data', '-ice', ...WINDOW_FLAGS];

/** Where a crashing daemon's last words go. */
function openCrashLog(): Promise<number> {
  const { log } = foldersFromEnvironment();
  return explained(
    'fopen',
    `cannot write in the log folder ${log} (see CAMLOG and CAMHOME)`,
    async () => {
      await makeFolder(log);
      const path = join(log, 'crash.log');
      rotateIfFull(path);
      return openSync(path, 'a');
    },
  );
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
  const output = foreground ? 'inherit' : await openCrashLog();
  const manager = fork(packagePath('dist/lib/shmmanager/main.js'), [instrument], {
    detached: !foreground,
    execArgv: [],
    stdio: ['ignore', output, output, 'ipc'],
  });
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
    throw new Error(
      hasReason ? report.reason : 'the manager crashed; see crash.log in the log folder',
    );
  }
  console.log(report.notes.join('\n'));
  if (flags.some((flag) => WINDOW_FLAGS.includes(flag))) await openConsole();
  if (foreground) return (await ended)[0] ?? 1;
  manager.disconnect();
  manager.unref();
  return 0;
}
