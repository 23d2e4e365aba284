import { referenceAreas } from '../camera/detector.js';
import { intersect, rectOf, relativeTo, type Rect, type Run } from '../camera/geometry.js';
import {
  native,
  type FramesView,
  type Products,
  type ReferenceLevels,
  type View,
} from '../native/addon.js';
import { BLANK, cropView, newView } from '../native/view.js';
import type { ChipModel } from './chip-model.js';
import { readsInFirstImage, type Stack } from './series.js';

/** The bits of DQ that follow from a pixel's place. */
const IN_RESET_WINDOW = 8;
const REFERENCE_PIXEL = 16;

/** Raw frames, in shared memory or from a file. Rectangles are in the full frame's coordinates. */
export interface FrameSource {
  readonly regions: readonly Rect[];
  view(rect: Rect, frames: Run): FramesView;
}

/** All that turns a stack's frames into images, apart from the frames. */
export interface Method {
  readonly stack: Stack;
  readonly chips: readonly ChipModel[];
  /** Of each read of a cycle; empty if they count as evenly spaced. */
  readonly times: readonly number[];
  readonly resetWindows: readonly Rect[];
  /** For the stack's frames, where reference pixels are to be used. */
  readonly levels: ReadonlyMap<ChipModel, ReferenceLevels>;
  /** Of the full frame. */
  readonly linearity: View<Float32Array> | undefined;
}

export function newLevels({ area }: ChipModel, frames: number): ReferenceLevels {
  const size = { width: area.width, height: frames };
  return { columns: newView(Float32Array, size), rows: newView(Float32Array, size) };
}

export async function measureLevels(
  source: FrameSource,
  chip: ChipModel,
  frames: Run,
  readsPerCycle: number,
): Promise<ReferenceLevels> {
  const { area, lightSensitive, channelWidth, slowAlongX } = chip;
  const pieces = source.regions
    .flatMap((region) => intersect(region, area) ?? [])
    .map((rect) => ({ frames: source.view(rect, frames), place: relativeTo(rect, area) }));
  const levels = newLevels(chip, frames.count);
  const border = lightSensitive.x - area.x;
  await native.measureReference(
    { side: area.width, border, channelWidth, slowAlongX, pieces },
    readsPerCycle,
    levels,
  );
  return levels;
}

function levelsWithin(
  { columns, rows }: ReferenceLevels,
  { x, y, width, height }: Rect,
): ReferenceLevels {
  return {
    columns: { ...columns, offset: columns.offset + x, width },
    rows: { ...rows, offset: rows.offset + y, width: height },
  };
}

/** The finest step that keeps a mean or a slope nearly exact in integers. */
export function finestStepAdu(stack: Stack): number {
  const reads = readsInFirstImage(stack);
  const steps = { frame: 1, difference: 1, fowler: Math.floor(reads / 2), fit: reads };
  return 1 / steps[stack.combination.estimator];
}

/** Returns the step if every value fits; else the products are void, and it returns a larger one. */
export async function reduceRect(
  source: FrameSource,
  method: Method,
  rect: Rect,
  into: Products,
  stepAdu: number,
): Promise<number> {
  const { combination, frames, summed } = method.stack;
  let overflow = 0;
  for (const chip of method.chips) {
    const part = intersect(rect, chip.area);
    if (!part) continue;
    const flagged = (areas: readonly Rect[], flag: number): { area: Rect; flag: number }[] =>
      areas.map((area) => ({ area: relativeTo(area, part), flag }));
    const levels = method.levels.get(chip);
    const recipe = {
      ...combination,
      readsPerCycle: combination.readsPerImage,
      sumCycles: summed,
      stepAdu,
      optimal: combination.fit === 'optimal',
      times: method.times,
      gain: chip.gain,
      readNoiseAdu: chip.readNoiseElectrons / chip.gain,
      reference: levels && levelsWithin(levels, relativeTo(part, chip.area)),
      linearity: method.linearity && cropView(method.linearity, rectOf(method.linearity), part),
      flaggedAreas: [
        ...flagged(method.resetWindows, IN_RESET_WINDOW),
        ...flagged(referenceAreas(chip), REFERENCE_PIXEL),
      ],
    };
    const products = {
      images: cropView(into.images, rect, part),
      errors: into.errors && cropView(into.errors, rect, part),
      quality: into.quality && cropView(into.quality, rect, part),
    };
    overflow = Math.max(overflow, await native.reduce(source.view(part, frames), recipe, products));
  }
  if (overflow === Infinity)
    throw new RangeError('the frames or the calibration hold infinite values');
  return overflow === 0
    ? stepAdu
    : stepAdu * 2 ** Math.max(1, Math.ceil(Math.log2(overflow / BLANK)));
}
