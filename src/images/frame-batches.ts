// Going through frames that are not all in memory, a few whole ones at a time.
import type { Rect, Run } from '../camera/geometry.js';
import { framePixels } from '../camera/readout-plan.js';
import type { View } from '../native/addon.js';
import { newView, planesOf } from '../native/view.js';
import { viewInFrames, type Snapshot } from '../store/frame-buffer.js';
import { clamp } from '../support/numbers.js';

const BATCH_PIXELS = 2 ** 23;

/** Room for the first frame of a cycle, against which the others are measured, and for some others. */
export class FrameBatch {
  readonly regions: readonly Rect[];
  readonly room: number;
  private readonly pixels: Uint16Array;
  private firstFrame: number | undefined;

  constructor({ exposure: { plan } }: Snapshot, mostFrames: number) {
    this.regions = plan.regions;
    this.room = clamp(Math.floor(BATCH_PIXELS / framePixels(plan)), 1, mostFrames);
    this.pixels = new Uint16Array((1 + this.room) * framePixels(plan));
  }

  /** Frame 0 is the first of the cycle, and the others follow it. */
  view(rect: Rect, frames: Run): View<Uint16Array> {
    return viewInFrames(this.pixels, this.regions, rect, frames);
  }

  /** Returns the frames that `view` then has. */
  async fill(snapshot: Snapshot, firstFrame: number, { first, count }: Run): Promise<Run> {
    const hasFirst = firstFrame === this.firstFrame;
    this.firstFrame = undefined;
    for (const region of this.regions) {
      if (!hasFirst)
        await snapshot.copy(region, firstFrame, this.view(region, { first: 0, count: 1 }));
      if (count > 0) await snapshot.copy(region, first, this.view(region, { first: 1, count }));
    }
    this.firstFrame = firstFrame;
    return { first: 0, count: 1 + count };
  }
}

/** The first and the last of those frames. */
export async function endsOf(
  snapshot: Snapshot,
  rect: Rect,
  { first, count }: Run,
): Promise<View<Uint16Array>> {
  const ends = newView(Uint16Array, rect, 2);
  for (const [plane, frame] of [first, first + count - 1].entries())
    await snapshot.copy(rect, frame, planesOf(ends, { first: plane, count: 1 }));
  return ends;
}
