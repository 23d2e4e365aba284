import { detectorOf } from '../camera/detector.js';
import { intersect, rectOf, type Rect } from '../camera/geometry.js';
import { native, type View } from '../native/addon.js';
import { cropView } from '../native/view.js';
import { finestStepAdu } from '../reduce/reducer.js';
import type { Stack } from '../reduce/series.js';
import type { Snapshot } from '../store/frame-buffer.js';
import { itemAt } from '../support/lists.js';
import { reduceInto } from './reduce-stack.js';

/** Puts an image, in whole ADU, on a canvas as large as the detector. Unread pixels are left alone. */
export async function paintImage(
  snapshot: Snapshot,
  stack: Stack,
  canvas: View<Int32Array>,
): Promise<void> {
  const { camera, plan } = snapshot.exposure;
  for (const region of plan.regions) {
    const image = cropView(canvas, rectOf(detectorOf(camera)), region);
    // Rounding what a save would store makes the two agree to the last pixel.
    const stepAdu = await reduceInto(snapshot, stack, region, { images: image });
    if (stepAdu !== 1) await native.roundToAdu(image, stepAdu);
  }
}

/** Puts a raw frame on a canvas that shows `area`. Unread pixels are left alone. */
export async function paintFrame(
  snapshot: Snapshot,
  frame: number,
  area: Rect,
  canvas: View<Uint16Array>,
): Promise<void> {
  for (const region of snapshot.exposure.plan.regions) {
    const part = intersect(region, area);
    if (!part) continue;
    await snapshot.copy(part, frame, cropView(canvas, area, part));
  }
}

/** Reduces each stored region into its view, all with one step, which it returns. */
export async function reduceRegions(
  snapshot: Snapshot,
  stack: Stack,
  views: readonly View<Int32Array>[],
): Promise<number> {
  for (let stepAdu = finestStepAdu(stack); ;) {
    const steps: number[] = [];
    for (const [index, region] of snapshot.regions.entries()) {
      steps.push(
        (stepAdu = await reduceInto(
          snapshot,
          stack,
          region,
          { images: itemAt(views, index) },
          stepAdu,
        )),
      );
    }
    if (steps[0] === stepAdu) return stepAdu;
  }
}
