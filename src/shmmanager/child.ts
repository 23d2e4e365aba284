import { spawn, type ChildProcess } from 'node:child_process';
import type { Report } from '../daemon/lifecycle.js';
import { reasonOf } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { endsWithin } from '../support/waiting.js';
import { watchForHang } from './watchdog.js';

const MOST_CRASHES = 5;
const CRASH_MEMORY_MS = 10_000;
/** A thread that hangs on a dead disk can keep a killed process from ever exiting. */
const EXIT_PATIENCE_SECONDS = 0.5;

/** A program that sends and takes the messages of src/daemon/lifecycle.ts. */
export interface Invocation {
  readonly path: string;
  readonly args: readonly string[];
  readonly descriptors?: readonly number[];
  readonly folder?: string;
  /** Beside the manager's own. */
  readonly variables?: Readonly<Record<string, string>>;
}

export interface ChildEvents {
  onQuit(): void;
  onEnd?(how: Ending['how']): void;
  onGivenUp(): void;
  onOutput(text: string): void;
}

interface Ending {
  readonly how: 'died' | 'hung';
  readonly details: string;
}

/** Waits until the daemon dies, or hangs and is killed. */
async function endOf(daemon: ChildProcess): Promise<Ending> {
  const closed = new Promise((resolve) => daemon.on('close', resolve));
  let stopWatching = (): void => undefined;
  const how = await new Promise<Ending['how']>((resolve) => {
    for (const event of ['disconnect', 'close']) daemon.on(event, () => resolve('died'));
    stopWatching = watchForHang(daemon, () => resolve('hung'));
  });
  stopWatching();
  if (how === 'hung') daemon.kill('SIGKILL');
  if (!(await endsWithin(closed, EXIT_PATIENCE_SECONDS))) daemon.kill('SIGKILL');
  const { signalCode, exitCode } = daemon;
  if (how === 'hung') return { how, details: 'did not answer, and was killed' };
  if (signalCode === null && exitCode === null) return { how, details: 'ended' };
  return { how, details: `ended with ${signalCode ?? `exit code ${exitCode ?? 0}`}` };
}

/** One daemon: started, restarted when it dies or hangs, and given up when it keeps dying. */
export class Child {
  private running: { daemon: ChildProcess; ended: Promise<void> } | undefined;
  private crashTimesMs: number[] = [];
  private state: 'starting' | 'supervised' | 'stopping' = 'starting';

  constructor(
    readonly title: string,
    private readonly invocation: Invocation,
    private readonly log: Logger,
    private readonly events: ChildEvents,
  ) {}

  /** Returns when the daemon is ready; rejects with its reason for not starting. */
  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      const { path, args, descriptors = [], folder, variables } = this.invocation;
      const daemon = spawn(path, args, {
        cwd: folder,
        env: { ...process.env, ...variables },
        stdio: ['ignore', 'ignore', 'pipe', 'ipc', ...descriptors],
      });
      daemon.stderr?.setEncoding('utf8').on('data', (text: string) => this.events.onOutput(text));
      daemon.on('error', reject);
      daemon.on('message', (report: Report) => {
        if (report.kind === 'quit') this.events.onQuit();
        if (report.kind === 'failed') reject(new Error(report.reason));
        if (report.kind !== 'ready') return;
        if (this.state === 'starting') this.state = 'supervised';
        resolve();
      });
      const ended = endOf(daemon).then(({ how, details }) => {
        const end = `${this.title} ${details}`;
        reject(new Error(end));
        this.events.onEnd?.(how);
        if (this.state === 'supervised') this.restart(end);
      });
      this.running = { daemon, ended };
    });
  }

  private restart(end: string): void {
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
    this.running?.daemon.kill('SIGTERM');
    await this.running?.ended;
  }
}
