import { GeirsError, reasonOf } from '../support/errors.js';
import { endsWithin } from '../support/waiting.js';
import { onDisk, withinDiskTimeout } from './calls.js';

const LARGEST_LOG_BYTES = 10 * 2 ** 20;
/** For a log that other programs rely on, and that is never turned over. */
export const NEVER_FULL_BYTES = 2 ** 50;
/** What is kept for a disk that does not answer. */
const LONGEST_BACKLOG = 2 ** 20;

const writing = new Map<LogFile, { readonly done: Promise<void>; readonly sinceMs: number }>();

/**
 * Opens the file for each write, so that anyone may move or remove it. A full log becomes
 * `<name>.1`. Neither a full disk nor a dead one stops the daemon: it loses lines instead.
 */
export class LogFile {
  private backlog = '';
  private lostLines = 0;
  private failure: unknown;

  constructor(
    private readonly path: string,
    private readonly lineAboutLoss: (lines: number) => string = () => '',
    private readonly largestBytes = LARGEST_LOG_BYTES,
  ) {}

  append(text: string): void {
    if (this.backlog.length < LONGEST_BACKLOG) this.backlog += text;
    else this.lostLines++;
    if (!writing.has(this))
      writing.set(this, { done: this.writeBacklog(), sinceMs: performance.now() });
  }

  /** Throws if a line has been lost since the last call, or the disk takes longer than that. */
  async written(seconds: number): Promise<void> {
    const { done = Promise.resolve() } = writing.get(this) ?? {};
    await withinDiskTimeout(this.path, () => done, seconds);
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw new GeirsError('fopen', `cannot write ${this.path}: ${reasonOf(failure)}`);
  }

  private async writeBacklog(): Promise<void> {
    do {
      const loss = this.lostLines > 0 ? this.lineAboutLoss(this.lostLines) : '';
      const bytes = Buffer.from(this.backlog + loss);
      [this.backlog, this.lostLines] = ['', 0];
      await onDisk((disk) => disk.append(this.path, bytes, this.largestBytes)).catch(
        (error: unknown) => (this.failure = error),
      );
    } while (this.backlog !== '');
    writing.delete(this);
  }
}

/** Waits for the lines so far, unless their disk has been at it for that long. */
export async function logsWritten(seconds: number): Promise<void> {
  for (const { done, sinceMs } of [...writing.values()]) {
    const secondsLeft = seconds - (performance.now() - sinceMs) / 1000;
    if (secondsLeft > 0) await endsWithin(done, secondsLeft);
  }
}
