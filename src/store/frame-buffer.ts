import { encloses, pixelsIn, type Rect, type Run } from '../camera/geometry.js';
import { frameCount, framePixels } from '../camera/readout-plan.js';
import type { Exposure, Progress } from '../exposures/exposure.js';
import { native, type RawView, type Segment, type View } from '../native/addon.js';
import { cropView, newView, packedView, planesOf } from '../native/view.js';
import { failureOf, GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { clamp, sum } from '../support/numbers.js';
import type { Changes } from '../support/waiting.js';
import { SharedDocument } from './shared-document.js';
import { SpoolFiles } from './spool-files.js';

function indexOfRegion(regions: readonly Rect[], rect: Rect): number {
  const index = regions.findIndex((region) => encloses(region, rect));
  if (index < 0) throw new RangeError('those pixels were not stored');
  return index;
}

/** Of a rectangle within one region, where each frame is those regions one after the other. */
export function viewInFrames<Data extends RawView['data']>(
  data: Data,
  regions: readonly Rect[],
  rect: Rect,
  frames: Run,
): View<Data> {
  const index = indexOfRegion(regions, rect);
  const region = itemAt(regions, index);
  const offset = sum(regions.slice(0, index).map(pixelsIn));
  const all = { ...packedView(data, region), offset, planeStride: framePixels({ regions }) };
  return planesOf(cropView(all, region, rect), frames);
}

/**
 * An exposure and the frames that it had at one moment. They come from the shared memory or from
 * the spool, and rectangles must lie within one stored region.
 */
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

  private get places(): number {
    return this.exposure.spool?.places ?? frameCount(this.exposure.plan);
  }

  /** Of this moment. The frames before it are only in the spool. */
  get oldestInRing(): number {
    if (!this.exposure.spool) return 0;
    return this.places === 0 ? Infinity : native.framesBegun(this.buffer.segment) - this.places;
  }

  /** Whether those frames lie in a row in the shared memory, and stay there. `load` then copies nothing. */
  isResident({ first, count }: Run): boolean {
    const { places } = this;
    if (places >= frameCount(this.exposure.plan)) return true;
    return this.ended && first >= this.oldestInRing && (first % places) + count <= places;
  }

  /** The places of those frames in the ring, in one piece or two. They hold them unless they are too old. */
  inRing(rect: Rect, { first, count }: Run): RawView[] {
    const start = first % this.places;
    const runs = [{ first: start, count: Math.min(count, this.places - start) }];
    if (start + count > this.places) runs.push({ first: 0, count: start + count - this.places });
    return runs.map((run) => viewInFrames(this.buffer.segment, this.regions, rect, run));
  }

  /** Frames that are not resident take memory, so ask for few. */
  async load(rect: Rect, frames: Run): Promise<RawView> {
    if (this.isResident(frames)) return itemAt(this.inRing(rect, frames), 0);
    const copy = newView(Uint16Array, rect, frames.count);
    await this.copy(rect, frames.first, copy);
    return copy;
  }

  /** As many frames from `first` on as the view has planes. */
  async copy(rect: Rect, first: number, into: View<Uint16Array>): Promise<void> {
    const end = first + into.planes;
    let frame = clamp(this.oldestInRing, first, end);
    for (const piece of frame < end
      ? this.inRing(rect, { first: frame, count: end - frame })
      : []) {
      await native.copyPixels(piece, planesOf(into, { first: frame - first, count: piece.planes }));
      frame += piece.planes;
    }
    // A frame that has lost its place, even during that copy, is on disk.
    const count = clamp(this.oldestInRing, first, end) - first;
    const files = count > 0 ? SpoolFiles.of(this.exposure) : undefined;
    const cube = files?.cubes[indexOfRegion(this.regions, rect)];
    if (!files || !cube) return;
    await files
      .read(cube, rect, { first, count }, planesOf(into, { first: 0, count }))
      .catch((error: unknown) => {
        throw this.withoutSpool(error);
      });
  }

  private withoutSpool(error: unknown): Error {
    if (!this.intact) return new Error('its frames were overwritten meanwhile');
    const { kind, message } = failureOf(error);
    const from = this.oldestInRing + 1;
    const advice = `; the frames from ${from} on are in memory, and 'save -S -f ${from}' writes them`;
    return new GeirsError(kind, message + (this.ended && from <= this.frameCount ? advice : ''));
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

  /** For an exposure whose frames are all in its spool. */
  restore(exposure: Exposure, arrivalSeconds: readonly number[]): void {
    native.publishTimes(this.segment, arrivalSeconds);
    this.describe(exposure);
  }

  /** Does nothing unless a read is under way. */
  endRead(progress: Progress): void {
    const { exposure } = this;
    if (exposure?.progress.state === 'reading') this.describe({ ...exposure, progress });
  }
}
