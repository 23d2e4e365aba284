import { framesUntil } from '../../camera/read-modes.js';
import type { Ramp } from './clocking.js';

export interface StreamPlan {
  readonly ramp: Ramp;
  readonly resets: number;
  readonly frameSeconds: number;
  readonly frameWords: number;
  /** The longest that the ASIC may take to act on the trigger. */
  readonly idleSeconds: number;
}

/** Words that we have waited for no longer than this are taken as fresh. */
const FRESH_MS = 100;

/**
 * When frames ended, from the trigger and the ASIC's clocks; when they reach us depends on the host.
 * Only the lag between the trigger and the first reset is measured, and words can only be late.
 */
export class StreamClock {
  private leastLagMs = Infinity;
  private isMeasured = false;
  private emptyMs = -Infinity;

  /** `usualLagMs` stands in for as long as no word has been seen fresh. */
  constructor(
    private readonly plan: StreamPlan,
    private readonly triggerMs: number,
    private readonly usualLagMs: number,
  ) {}

  get lagMs(): number {
    return this.isMeasured ? this.leastLagMs : Math.min(this.leastLagMs, this.usualLagMs);
  }

  /** No word was waiting at that time. */
  sawNone(askedMs: number): void {
    this.emptyMs = askedMs;
  }

  /** So many words had come by then, in all. */
  saw(words: number, nowMs: number): void {
    const { frameWords, frameSeconds, idleSeconds } = this.plan;
    const frame = Math.ceil(words / frameWords) - 1;
    const missing = frame + 1 - words / frameWords;
    const lagMs = nowMs - this.triggerMs - this.msUntilEnd(frame) + 1000 * missing * frameSeconds;
    this.leastLagMs = Math.min(this.leastLagMs, lagMs);
    this.isMeasured ||= nowMs - this.emptyMs < FRESH_MS && lagMs < 1000 * idleSeconds + FRESH_MS;
  }

  /** Of that frame of the stream, from 0. */
  endedMs(frame: number): number {
    return this.triggerMs + this.lagMs + this.msUntilEnd(frame);
  }

  private msUntilEnd(frame: number): number {
    const { ramp, resets, frameSeconds } = this.plan;
    const sent = ramp.groups * ramp.reads;
    const endOf = (read: number): number => resets + framesUntil(read, ramp) + 1;
    const frames = Math.floor(frame / sent) * endOf(sent - 1) + endOf(frame % sent);
    return 1000 * frames * frameSeconds;
  }
}
