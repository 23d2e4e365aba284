import { logsWritten } from '../disk/log-file.js';
import { reasonOf } from '../support/errors.js';

/** What a process tells the one that started it. */
export type Report =
  | { readonly kind: 'ready'; readonly notes: readonly string[] }
  | { readonly kind: 'failed'; readonly reason: string }
  | { readonly kind: 'quit' | 'alive' };

export function report(message: Report): Promise<void> {
  return new Promise((resolve) => {
    if (!process.send || !process.connected) {
      resolve();
      return;
    }
    process.send(message, () => {
      resolve();
    });
  });
}

export async function exitAfterLogging(exitCode: number): Promise<never> {
  await logsWritten(1);
  process.exit(exitCode);
}

/** A closed terminal, or a manager that is gone, must not end the process that writes to it. */
export function ignoreBrokenOutput(): void {
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
}

export interface RunningDaemon {
  /** Finishes what must not be lost. The process exits afterwards. */
  stop(): Promise<void>;
  /** The manager has died, and this process is about to follow. */
  onOrphaned?(): void;
}

/** The life of each of the manager's three children. */
export async function runDaemon(title: string, start: () => Promise<RunningDaemon>): Promise<void> {
  process.title = title;
  ignoreBrokenOutput();
  // Without a manager nobody would clean up or restart. The frames stay in shared memory.
  let running: RunningDaemon | undefined;
  process.on('disconnect', () => {
    try {
      running?.onOrphaned?.();
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  });
  process.on('message', () => void report({ kind: 'alive' }));
  // Ctrl-C and a closed terminal reach the whole process group; the manager then stops each in turn.
  for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => undefined);
  try {
    const daemon = (running = await start());
    let stopping: Promise<void> | undefined;
    process.on('SIGTERM', () => {
      stopping ??= daemon.stop().finally(() => exitAfterLogging(0));
    });
    await report({ kind: 'ready', notes: [] });
  } catch (error) {
    await report({ kind: 'failed', reason: reasonOf(error) });
    await exitAfterLogging(1);
  }
}
