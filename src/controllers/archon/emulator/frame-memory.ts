import { itemAt } from '../../../support/lists.js';
import { Changes } from '../../../support/waiting.js';
import { ticksOf } from './timer.js';

/** Not the manual's addresses: a host must take them from FRAME. */
const BASES = [0x2000_0000, 0x6000_0000, 0xa000_0000];

interface FrameBuffer {
  readonly base: number;
  pixels: Uint16Array;
  width: number;
  frame: number;
  beganSeconds: number;
  isComplete: boolean;
  /** Nobody has fetched it yet, and somebody may want to. */
  isAwaited: boolean;
}

/** The three frame buffers. */
export class FrameMemory {
  readonly changes = new Changes();
  private readonly buffers = BASES.map((base): FrameBuffer => ({
    base,
    pixels: new Uint16Array(),
    width: 0,
    frame: 0,
    beganSeconds: 0,
    isComplete: false,
    isAwaited: false,
  }));
  private locked = 0;
  private written = 0;
  private frames = 0;
  /** The oldest frame that the last report has offered, unless the host has locked one since. */
  private offered: FrameBuffer | undefined;

  private get next(): number {
    const following = (this.written % BASES.length) + 1;
    return following === this.locked ? (following % BASES.length) + 1 : following;
  }

  get wouldOverwrite(): boolean {
    return itemAt(this.buffers, this.next - 1).isAwaited;
  }

  forgetFrames(): void {
    for (const buffer of this.buffers) buffer.isAwaited = false;
    this.offered = undefined;
  }

  skipNumber(): void {
    this.frames++;
  }

  /** A frame has its buffer and number from its first pixel on. */
  begin(width: number, height: number, beganSeconds: number): FrameBuffer {
    this.written = this.next;
    const buffer = itemAt(this.buffers, this.written - 1);
    if (buffer.pixels.length !== width * height) buffer.pixels = new Uint16Array(width * height);
    return Object.assign(buffer, {
      width,
      beganSeconds,
      frame: ++this.frames,
      isComplete: false,
      isAwaited: true,
    });
  }

  lock(number: number): void {
    if (!(number >= 0 && number <= BASES.length)) throw new Error('no such buffer');
    [this.locked, this.offered] = [number, undefined];
    const { frame = 0 } = this.buffers[number - 1] ?? {};
    for (const buffer of this.buffers) buffer.isAwaited &&= buffer.frame > frame;
    this.changes.notify();
  }

  /** The bytes from that address on, which change if the buffer is reused. */
  bytesAt(address: number): Uint8Array {
    const buffer = this.buffers.findLast(({ base }) => base <= address);
    if (!buffer) throw new Error('no such address');
    return new Uint8Array(buffer.pixels.buffer).subarray(address - buffer.base);
  }

  /** As if a later frame had taken the buffer just before the lock. */
  reuse(address: number): void {
    const buffer = this.buffers.findLast(({ base }) => base <= address);
    if (buffer)
      Object.assign(buffer, { frame: ++this.frames, isComplete: false }).pixels.fill(60_000);
    setImmediate(() => buffer && (buffer.isComplete = true));
  }

  /** A host that asks again, and has not taken what was offered, does not want that frame. */
  report(): string {
    if (this.offered) this.offered.isAwaited = false;
    [this.offered] = this.buffers
      .filter(({ isAwaited, isComplete }) => isAwaited && isComplete)
      .sort((a, b) => a.frame - b.frame);
    this.changes.notify();
    const ofBuffers = this.buffers.flatMap(
      ({ base, pixels, width, frame, beganSeconds, isComplete }, index) =>
        Object.entries({
          SAMPLE: 0,
          COMPLETE: Number(isComplete),
          BASE: base,
          FRAME: frame,
          WIDTH: width,
          HEIGHT: width && pixels.length / width,
          TIMESTAMP: ticksOf(beganSeconds),
        }).map(([key, value]) => `BUF${index + 1}${key}=${value}`),
    );
    return `RBUF=${this.locked} WBUF=${this.written} ${ofBuffers.join(' ')}`;
  }
}
