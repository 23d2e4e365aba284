// How the reducer is to treat an exposure's frames, wherever they lie.
import { intersect, type Rect } from '../camera/geometry.js';
import { secondsSinceReset } from '../camera/readout-plan.js';
import type { Exposure } from '../exposures/exposure.js';
import type { Tally } from '../native/addon.js';
import { calibratedChipAt } from '../reduce/calibration.js';
import { chipModels, hasReferencePixels, type ChipModel } from '../reduce/chip-model.js';
import { correctionsFor } from '../reduce/corrections.js';
import type { Destriped } from '../reduce/destripe.js';
import type { Method } from '../reduce/reducer.js';
import { correctsReference, type Stack } from '../reduce/series.js';

export interface Watch {
  readonly onTally?: ((tally: Tally) => void) | undefined;
  readonly onDestriped?: ((counts: Destriped) => void) | undefined;
  /** These two act only while frames come from disk. */
  readonly onProgress?: ((share: number) => void) | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** For the chips that the rectangles touch. It has no reference levels yet. */
export async function methodFor(
  { camera, plan }: Exposure,
  stack: Stack,
  rects: readonly Rect[],
): Promise<Method> {
  const { combination } = stack;
  const corrections = await correctionsFor(combination, camera);
  const chips = chipModels(camera)
    .filter(({ area }) => rects.some((rect) => intersect(area, rect)))
    .map((chip) => ({
      ...chip,
      gain: calibratedChipAt(corrections.calibration, chip.area)?.gain ?? chip.gain,
    }));
  return {
    ...corrections,
    stack,
    chips,
    levels: new Map(),
    sampling: { times: combination.estimator === 'frame' ? [] : secondsSinceReset(plan) },
    converter: { floorAdu: 0, inverted: false },
    resetWindows: plan.resetWindows,
  };
}

/** Those whose reference levels the method needs. */
export function referencedChips({ stack, chips }: Method, regions: readonly Rect[]): ChipModel[] {
  return correctsReference(stack.combination)
    ? chips.filter((chip) => hasReferencePixels([chip], regions))
    : [];
}
