import { encloses, pixelsIn, type Rect, type Run } from '../camera/geometry.js';
import { frameCount, framePixels } from '../camera/readout-plan.js';
import type { Exposure, Progress } from '../exposures/exposure.js';
import { native, type RawView, type Segment } from '../native/addon.js';
import { cropView, packedView, planesOf } from '../native/view.js';
import type { Changes } from '../support/waiting.js';
import { SharedDocument } from './shared-document.js';

/** An exposure and the frames that it had at one moment. */
export class Snapshot {
  private times: Float64Array | undefined;

  constructor(
    readonly buffer: FrameBuffer,
    readonly exposure: Exposure,
    readonly frameCount: number,
  ) {}

  get ended(): boolean {
    return this.exposure.progress.state !== 'reading';
  }

  get regions(): readonly Rect[] {
    return this.exposure.plan.regions;
  }

  /** When each frame was complete, in seconds after the exposure's clock reading. */
  get arrivalSeconds(): Float64Array {
    return (this.times ??= this.buffer.arrivalSeconds(this.exposure, this.frameCount));
  }

  /** False once a later read has taken the buffer: pixels seen before then were whole. */
  get intact(): boolean {
    return this.buffer.exposure?.serial === this.exposure.serial;
  }

  /** Frames of a rectangle that lies within one stored region. */
  view(rect: Rect, frames: Run): RawView {
    const { plan } = this.exposure;
    let offset = 0;
    for (const region of plan.regions) {
      if (encloses(region, rect)) {
        const stored = packedView(this.buffer.segment, region);
        const all = { ...stored, offset, planeStride: framePixels(plan) };
        return planesOf(cropView(all, region, rect), frames);
      }
      offset += pixelsIn(region);
    }
    throw new RangeError('those pixels were not stored');
  }
}

/** One exposure in shared memory. geirs_roe is its only writer. */
export class FrameBuffer {
  private readonly document: SharedDocument<Exposure>;
  private times = { serial: 0, count: 0, seconds: new Float64Array() };

  constructor(
    readonly index: number,
    readonly segment: Segment,
  ) {
    this.document = new SharedDocument(segment);
  }

  get changes(): Changes {
    return this.document.changes;
  }

  get exposure(): Exposure | undefined {
    return this.document.read();
  }

  snapshot(): Snapshot | undefined {
    for (;;) {
      const { exposure } = this;
      const frames = native.framesArrived(this.segment);
      // The count belongs to the description only if that has not changed meanwhile.
      if (exposure === this.exposure) return exposure && new Snapshot(this, exposure, frames);
    }
  }

  /** Copies each time once, however many files of a long ramp ask for them all. */
  arrivalSeconds({ serial, plan }: Exposure, frames: number): Float64Array {
    if (this.times.serial !== serial)
      this.times = { serial, count: 0, seconds: new Float64Array(frameCount(plan)) };
    const { count, seconds } = this.times;
    if (count < frames) {
      const later = native.arrivalSeconds(this.segment, count).subarray(0, frames - count);
      seconds.set(later, count);
      this.times.count += later.length;
    }
    return seconds.subarray(0, Math.min(frames, this.times.count));
  }

  /** Call it with undefined before the frames change, so that `Snapshot.intact` turns false in time. */
  describe(exposure: Exposure | undefined): void {
    this.document.write(exposure);
  }

  /** Does nothing unless a read is under way. */
  endRead(progress: Progress): void {
    const { exposure } = this;
    if (exposure?.progress.state === 'reading') this.describe({ ...exposure, progress });
  }
}
