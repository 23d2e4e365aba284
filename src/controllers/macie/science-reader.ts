import { GeirsError, reasonOf } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { counted } from '../../support/text.js';
import { monotonicMs, sleep } from '../../support/waiting.js';
import type { FrameSink } from '../controller.js';
import { countedErrors, halt } from './asic.js';
import type { MacieCard } from './card.js';
import { areSamePixels, FINGERPRINT_WORDS, fingerprintOf } from './fingerprint.js';
import { piecesOf } from './science-interface.js';
import type { StreamClock, StreamPlan } from './stream-clock.js';

const POLL_SECONDS = 0.01;
/** How late words may be before they count as missing. */
const GRACE_SECONDS = 3;
/** Added to the time that two of the library's buffers take to fill. */
const QUIET_SECONDS = 0.05;
/** Small windows come faster than the error counters can be read. */
const LEAST_CHECK_INTERVAL_MS = 20;

export interface ScienceRead extends StreamPlan {
  readonly card: MacieCard;
  readonly cycles: number;
  /** Of the same pixels in a frame that was in step. Words may be lost before the very first. */
  readonly fingerprint?: Int8Array;
}

/**
 * Cuts the ASIC's stream of words into frames. A frame is published only once it is known to be in
 * step: the stream has paused exactly at its end, or a later frame begins with the right pixels.
 */
export class ScienceReader {
  private readonly words: Uint16Array;
  private readonly framesPerRamp: number;
  private readonly beganMs = monotonicMs();
  /** Of the stream, where skipped frames count too: whole frames, and words of the next. */
  private received = 0;
  private filled = 0;
  private waiting = 0;
  private lastWordsMs = monotonicMs();
  private fingerprint: Int8Array | undefined;
  /** Of the exposure: when each frame that is placed ended, and how many are in step, and published. */
  private readonly endedMs: number[] = [];
  private inStep = 0;
  private published = 0;
  private checkedMs = 0;

  constructor(
    private readonly read: ScienceRead,
    private readonly clock: StreamClock,
    private readonly sink: FrameSink,
  ) {
    this.words = new Uint16Array(read.frameWords);
    this.fingerprint = read.fingerprint;
    this.framesPerRamp = read.ramp.groups * read.ramp.reads;
  }

  async run(signal: AbortSignal): Promise<void> {
    try {
      await this.receiveAll(signal);
    } catch (error) {
      // A counter, or a card that no longer answers, names the cause better than the missing words do.
      const failure = await this.conclude(false).catch(
        (silence: unknown) =>
          new GeirsError('camline', `the connection was lost: ${reasonOf(silence)}`),
      );
      throw failure ?? error;
    }
    const failure = await this.conclude(!signal.aborted);
    if (failure && !signal.aborted) throw failure;
  }

  private get quietSeconds(): number {
    return QUIET_SECONDS + (2 * this.read.frameSeconds) / piecesOf(this.read.frameWords);
  }

  /** The time without words that is due before the next one. */
  private get pauseSeconds(): number {
    const { ramp, resets, frameSeconds } = this.read;
    if (this.filled > 0) return 0;
    // Before the first, the ASIC also finishes an idle frame.
    if (this.received % this.framesPerRamp === 0)
      return (resets + Number(this.received === 0)) * frameSeconds;
    return this.received % ramp.reads === 0 ? ramp.drops * frameSeconds : 0;
  }

  private async receiveAll(signal: AbortSignal): Promise<void> {
    const { card, cycles } = this.read;
    while (this.received < this.framesPerRamp * cycles) {
      if (signal.aborted) return;
      const askedMs = monotonicMs();
      const silentSeconds = (askedMs - this.lastWordsMs) / 1000;
      this.waiting ||= await card.call('availableWords');
      if (this.waiting > 0) await this.takeWords(await this.readWords(this.waiting));
      else if (!(await this.takeUnreported(silentSeconds))) {
        this.clock.sawNone(askedMs);
        this.noteSilence(silentSeconds);
        await sleep(POLL_SECONDS, signal);
      }
      if (
        this.inStep === this.published ||
        monotonicMs() < this.checkedMs + LEAST_CHECK_INTERVAL_MS
      )
        continue;
      // Over USB no register can be read while the science interface is open.
      if (card.isUsb) {
        this.publish();
        continue;
      }
      const failure = await this.publishIfSound();
      if (failure) throw failure;
    }
    await sleep(Math.min(this.quietSeconds, 2 * QUIET_SECONDS));
    if (this.waiting > 0 || (await card.call('availableWords')) > 0)
      throw this.doubt(
        'the ASIC has sent more words than the frames have; check the detector, its outputs and the register map',
      );
    this.inStep = this.endedMs.length;
  }

  /** Ask only for words that are there or overdue, since nothing could end a call that waits. */
  private readWords(most: number): Promise<number> {
    return this.read.card.call('readWords', this.words.subarray(this.filled, this.filled + most));
  }

  /** Over USB the library may not report its last words. Says whether any came. */
  private async takeUnreported(silentSeconds: number): Promise<boolean> {
    const { card, frameWords } = this.read;
    if (!card.isUsb || silentSeconds < 1.01 * this.pauseSeconds + this.quietSeconds) return false;
    const pieceWords = frameWords / piecesOf(frameWords);
    const count = await this.readWords(pieceWords - (this.filled % pieceWords)).catch(() => 0);
    if (count > 0) await this.takeWords(count);
    return count > 0;
  }

  private async takeWords(count: number): Promise<void> {
    const { ramp, frameWords } = this.read;
    const before = this.filled;
    this.filled += count;
    this.waiting = Math.max(this.waiting - count, 0);
    this.lastWordsMs = monotonicMs();
    this.clock.saw(this.received * frameWords + this.filled + this.waiting, this.lastWordsMs);
    const head = Math.min(FINGERPRINT_WORDS, frameWords);
    if (before < head && this.filled >= head) this.compareHead();
    if (this.filled < frameWords) return;
    this.filled = 0;
    const frame = this.received++;
    if (frame % this.framesPerRamp < ramp.skipped) return;
    await this.sink.place(this.endedMs.length, this.words);
    const earliestMs = (this.endedMs.at(-1) ?? this.beganMs) + 0.01;
    this.endedMs.push(Math.max(this.clock.endedMs(frame), earliestMs));
  }

  private compareHead(): void {
    const fingerprint = fingerprintOf(this.words);
    if (!this.fingerprint || !areSamePixels(this.fingerprint, fingerprint)) return;
    this.fingerprint = fingerprint;
    this.inStep = this.endedMs.length;
  }

  private noteSilence(seconds: number): void {
    const [{ frameWords }, { pauseSeconds }] = [this.read, this];
    if (pauseSeconds > 0 && seconds > this.quietSeconds) this.inStep = this.endedMs.length;
    if (seconds < 1.01 * pauseSeconds + this.quietSeconds + GRACE_SECONDS) return;
    if (this.filled > 0)
      throw this.doubt(
        `the ASIC's data ended ${counted(frameWords - this.filled, 'word')} short of a frame, so words were lost`,
      );
    this.inStep = this.endedMs.length;
    throw new GeirsError(
      'ptimeout',
      `frame ${this.endedMs.length + 1} did not come from the ASIC; check the MACIE's cables, and that no firewall blocks its data`,
    );
  }

  private doubt(cause: string): GeirsError {
    return new GeirsError(
      'ptimeout',
      `${cause}; the frames from ${this.inStep + 1} on may be shifted, and are left out`,
    );
  }

  private publish(): void {
    while (this.published < this.inStep) this.sink.publish(itemAt(this.endedMs, this.published++));
  }

  /** Returns what the error counters have to say. */
  private async publishIfSound(): Promise<GeirsError | undefined> {
    const errors = await countedErrors(this.read.card);
    this.checkedMs = monotonicMs();
    if (!errors?.damagesWords) this.publish();
    if (!errors) return undefined;
    const warning =
      errors.damagesWords && this.read.card.isUsb
        ? '; any of the frames may hold damaged words'
        : '';
    return new GeirsError('ptimeout', errors.text + warning);
  }

  private async conclude(hasAsicEnded: boolean): Promise<GeirsError | undefined> {
    const { card } = this.read;
    await (hasAsicEnded ? card.call('closeScience') : halt(card));
    return this.publishIfSound();
  }
}
