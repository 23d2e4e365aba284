import { reasonOf } from '../support/errors.js';

/** What a process tells the one that started it. */
export type Report =
  | { readonly kind: 'ready'; readonly notes: readonly string[] }
  | { readonly kind: 'failed'; readonly reason: string }
  | { readonly kind: 'quit' };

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

export interface RunningDaemon {
  /** Finishes what must not be lost. The process exits afterwards. */
  stop(): Promise<void>;
}

/** The life of each of the manager's three children. */
export async function runDaemon(title: string, start: () => Promise<RunningDaemon>): Promise<void> {
  process.title = title;
  // Without a manager nobody would clean up or restart. The frames stay in shared memory.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  try {
    const daemon = await start();
    let stopping: Promise<void> | undefined;
    process.on('SIGTERM', () => {
      stopping ??= daemon.stop().finally(() => process.exit(0));
    });
    // Ctrl-C reaches the whole process group; the manager then stops each in turn.
    process.on('SIGINT', () => undefined);
    await report({ kind: 'ready', notes: [] });
  } catch (error) {
    await report({ kind: 'failed', reason: reasonOf(error) });
    process.exit(1);
  }
}
