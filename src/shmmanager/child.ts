import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import type { Report } from '../daemon/lifecycle.js';
import type { Logger } from '../daemon/log.js';
import { reasonOf } from '../support/errors.js';
import { packagePath } from '../support/package.js';

const MOST_CRASHES = 5;
const CRASH_MEMORY_MS = 10_000;

// By default each heap's nursery grows to 48 MiB, which a daemon has no use for, and a collection
// waits for helper threads that find no core during a save.
const NODE_OPTIONS = ['--max-semi-space-size=2', '--single-threaded-gc'];

export interface ChildEvents {
  onQuit(): void;
  onCrash?(): void;
  onGivenUp(): void;
}

/** One daemon: started, restarted when it dies, and given up when it keeps dying. */
export class Child {
  private process: ChildProcess | undefined;
  private crashTimesMs: number[] = [];
  private state: 'starting' | 'supervised' | 'stopping' = 'starting';

  constructor(
    readonly title: string,
    private readonly folder: string,
    private readonly log: Logger,
    private readonly events: ChildEvents,
  ) {}

  /** Returns when the daemon is ready; rejects with its reason for not starting. */
  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      const child = fork(packagePath('dist/lib', this.folder, 'main.js'), {
        execArgv: NODE_OPTIONS,
      });
      this.process = child;
      child.on('error', reject);
      child.on('message', (report: Report) => {
        if (report.kind === 'quit') this.events.onQuit();
        else if (report.kind === 'failed') reject(new Error(report.reason));
        else {
          if (this.state === 'starting') this.state = 'supervised';
          resolve();
        }
      });
      child.on('close', (code, signal) => {
        this.process = undefined;
        const end = `${this.title} ended with ${signal ?? `exit code ${code ?? 0}`}`;
        reject(new Error(end));
        if (this.state === 'supervised') this.restart(end);
      });
    });
  }

  private restart(end: string): void {
    this.events.onCrash?.();
    const nowMs = performance.now();
    this.crashTimesMs = [...this.crashTimesMs.filter((ms) => nowMs - ms < CRASH_MEMORY_MS), nowMs];
    if (this.crashTimesMs.length >= MOST_CRASHES) {
      this.log.error(`${end}; it keeps crashing and is not started again`);
      this.events.onGivenUp();
      return;
    }
    this.log.warn(`${end}; starting it again`);
    this.start().catch((error: unknown) => {
      this.log.error(reasonOf(error));
    });
  }

  async stop(): Promise<void> {
    this.state = 'stopping';
    if (this.process?.kill('SIGTERM')) await once(this.process, 'close');
  }
}
