import type { Size } from '../../camera/geometry.js';
import { framesUntil } from '../../camera/read-modes.js';
import type { ReadoutPlan } from '../../camera/readout-plan.js';
import { GeirsError } from '../../support/errors.js';
import { clamp } from '../../support/numbers.js';
import { Deadline, monotonicMs, sleep } from '../../support/waiting.js';
import type { FrameSink } from '../controller.js';
import { formatOf, lookAtBuffers, type Buffers, type FrameBufferState } from './buffers.js';
import type { Ramp } from './clocking.js';
import { BLOCK_BYTES, type ArchonLink } from './link.js';
import { describePower, isPowered, setParameters } from './loading.js';
import type { ArchonSettings } from './setup.js';

export const POLL_SECONDS = 0.02;
/** How late a frame may be before it counts as missing. */
export const GRACE_SECONDS = 3;
/** How far the time between frames may be from the plan's, which the header will give. */
const INTERVAL_TOLERANCE = 0.002;

export interface ArchonRead {
  readonly link: ArchonLink;
  readonly settings: ArchonSettings;
  readonly plan: ReadoutPlan;
  readonly ramp: Ramp;
  readonly bufferSize: Size;
  /** The controller's frame number before the read. */
  readonly lastBefore: number;
}

/** Triggers the ramps of one read, and fetches each frame by its number. */
export class RampReader {
  private readonly bytes: Uint8Array;
  private published = 0;
  /** The controller's numbers of the last frame taken, and of the last one ordered. */
  private taken: number;
  private ordered: number;
  private previous = { endedMs: 0, beganMs: undefined as number | undefined };

  constructor(private readonly read: ArchonRead) {
    const { width, height } = read.bufferSize;
    this.bytes = new Uint8Array(Math.ceil((2 * width * height) / BLOCK_BYTES) * BLOCK_BYTES);
    this.taken = this.ordered = read.lastBefore;
  }

  /** Starts a cycle: its first reset, or its ramp if there is only one. */
  trigger(): Promise<void> {
    const { resets, frames } = this.read.ramp;
    return this.order(resets > 1 ? 1 : frames);
  }

  /** Follows the first `trigger`. */
  async deliver(sink: FrameSink, signal: AbortSignal): Promise<void> {
    const { plan, ramp, bufferSize } = this.read;
    const words = new Uint16Array(this.bytes.buffer, 0, bufferSize.width * bufferSize.height);
    for (let cycle = 0; cycle < plan.cycles && !signal.aborted; cycle++) {
      if (cycle > 0) await this.trigger();
      for (let left = ramp.resets - 1; left > 0; left--, this.taken++) {
        if (!(await this.awaitNext(true, signal))) return;
        await this.order(left > 1 ? 1 : ramp.frames);
      }
      for (let frame = 0; frame < ramp.frames; frame++, this.taken++) {
        const buffer = await this.awaitNext(frame === 0, signal);
        if (!buffer) return;
        if (frame !== ramp.skipped + framesUntil(this.published % plan.reads, plan.grouping))
          continue;
        await this.fetch(buffer);
        await sink.place(this.published++, words);
        sink.publish(this.previous.endedMs);
      }
    }
  }

  private async order(frames: number): Promise<void> {
    const { link, settings } = this.read;
    this.previous = { endedMs: monotonicMs(), beganMs: undefined };
    this.ordered += frames;
    await setParameters(link, [{ name: settings.framesParameter, value: frames }]);
  }

  private failure(what: string): GeirsError {
    return new GeirsError('ptimeout', `frame ${this.published + 1} ${what}`);
  }

  /** The buffer of the next frame, be it complete or not. Throws if that frame is lost. */
  private bufferOfNext({ all, newest }: Buffers): FrameBufferState | undefined {
    const buffer = all.find(({ frame }) => frame === this.taken + 1);
    if (newest < this.taken) throw this.failure('did not come, since the Archon has restarted');
    if (newest > this.ordered)
      throw this.failure(
        'is in doubt: the Archon sends more frames than were ordered; check framesParameter and beforeRead',
      );
    if (!buffer && newest > this.taken)
      throw this.failure('was missed: the Archon reused its buffer before it was fetched');
    return buffer;
  }

  /** Undefined after an abort. */
  private async awaitNext(
    isFirst: boolean,
    signal: AbortSignal,
  ): Promise<FrameBufferState | undefined> {
    const { link, plan, ramp } = this.read;
    // Before the first frame, the script may have an idle one to finish.
    const dueSeconds = isFirst ? 2 * plan.frameSeconds : 1.01 * ramp.intervalSeconds;
    const deadline = new Deadline(dueSeconds + GRACE_SECONDS);
    while (!signal.aborted) {
      const isLate = deadline.hasPassed;
      const buffers = await lookAtBuffers(link);
      const buffer = this.bufferOfNext(buffers);
      if (buffer?.isComplete) {
        this.noteTimes(buffer, buffers);
        return buffer;
      }
      if (!isLate) {
        await sleep(POLL_SECONDS, signal);
        continue;
      }
      await this.requirePower();
      throw this.failure(
        buffer
          ? 'was begun but not finished in time; check frameSeconds, and that the script clocks PIXELCOUNT and LINECOUNT'
          : 'did not come from the Archon; check that its script runs, and the parameters in the site file',
      );
    }
    return undefined;
  }

  private noteTimes({ beganMs }: FrameBufferState, { seenMs, timerMs }: Buffers): void {
    const { plan, ramp } = this.read;
    const seconds = ((beganMs ?? NaN) - (this.previous.beganMs ?? NaN)) / 1000;
    if (Math.abs(seconds / ramp.intervalSeconds - 1) > INTERVAL_TOLERANCE) {
      const frameSeconds = (plan.frameSeconds + seconds - ramp.intervalSeconds).toFixed(6);
      const advice =
        ramp.intervalSeconds === plan.frameSeconds
          ? `set frameSeconds = ${frameSeconds} in the site file`
          : "check frameSeconds with 'itime 0', then pauseUnitSeconds";
      throw this.failure(
        `came ${seconds.toFixed(6)} s after the one before, not ${ramp.intervalSeconds.toFixed(6)} s, so the header's times would be wrong; ${advice}`,
      );
    }
    const agoMs = beganMs === undefined ? 0 : timerMs - beganMs - 1000 * plan.frameSeconds;
    this.previous = {
      beganMs,
      endedMs: clamp(seenMs - agoMs, this.previous.endedMs + 0.01, seenMs),
    };
  }

  private async fetch({ number, format, address }: FrameBufferState): Promise<void> {
    const { link, bufferSize } = this.read;
    const wanted = formatOf(bufferSize.width, bufferSize.height);
    if (format !== wanted)
      throw this.failure(
        `has ${format}, not ${wanted}; 'init camera' loads the site's configuration`,
      );
    await link.send(`LOCK${number}`);
    await link.fetch(address, this.bytes);
    const afterwards = await lookAtBuffers(link);
    await link.send('LOCK0');
    if (!this.hasHeld(number, afterwards))
      throw this.failure('is lost: the Archon reused its buffer while it was being fetched');
    this.bufferOfNext(afterwards);
    await this.requirePower();
  }

  /** The buffer may have been taken before the lock, and a lock that FRAME does not show may not hold. */
  private hasHeld(number: number, { all, newest }: Buffers): boolean {
    const buffer = all.find((one) => one.number === number);
    if (buffer?.frame !== this.taken + 1 || !buffer.isComplete) return false;
    const isNextInTurn = newest >= buffer.frame + all.length - 1 && newest < this.ordered;
    return buffer.isLocked || !isNextInTurn;
  }

  /** The converters deliver pixels whether or not the detector has power. */
  private async requirePower(): Promise<void> {
    const status = await this.read.link.report('STATUS');
    if (!isPowered(status)) throw this.failure(`is not valid: ${describePower(status)}`);
  }
}
