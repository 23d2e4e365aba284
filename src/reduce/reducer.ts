import { referenceAreas } from '../camera/detector.js';
import { intersect, rectOf, relativeTo, type Rect, type Run } from '../camera/geometry.js';
import {
  native,
  type FramesView,
  type Products,
  type Recipe,
  type ReferenceLevels,
  type Surroundings,
  type Tally,
} from '../native/addon.js';
import { BLANK, cropView, newView } from '../native/view.js';
import { calibratedChipAt } from './calibration.js';
import type { ChipModel } from './chip-model.js';
import type { Converter } from './converter.js';
import type { Corrections } from './corrections.js';
import { isDestriped, readsInFirstImage, unevenTimes, type Stack } from './series.js';

/** The bits of DQ that follow from a pixel's place. */
const IN_RESET_WINDOW = 8;
const REFERENCE_PIXEL = 16;

const LEAST_STEPS_IN_STRIPED_ADU = 16;

/** Raw frames, in shared memory or from a file. Rectangles are in the full frame's coordinates. */
export interface FrameSource {
  readonly regions: readonly Rect[];
  view(rect: Rect, frames: Run): FramesView;
}

/** When the frames of a cycle were read. */
export interface Sampling {
  /** In any unit; empty if they are only known to be evenly spaced. */
  readonly times: readonly number[];
  /** If each frame is the mean of several reads: how many, and their distance in that unit. */
  readonly averaged?: { readonly reads: number; readonly interval: number } | undefined;
}

/** For a ramp that is reduced strip by strip: what the strips of a chip tell each other. */
export interface StripLink {
  around(chip: ChipModel, strip: Rect): Surroundings;
  note(chip: ChipModel, strip: Rect, spreads: Int32Array): void;
}

/** All that turns a stack's frames into images, apart from the frames. */
export interface Method extends Corrections {
  readonly stack: Stack;
  readonly chips: readonly ChipModel[];
  readonly sampling: Sampling;
  readonly converter: Converter;
  readonly resetWindows: readonly Rect[];
  /** For the stack's frames, where reference pixels are to be used. */
  readonly levels: ReadonlyMap<ChipModel, ReferenceLevels>;
  readonly link?: StripLink | undefined;
  readonly onTally?: ((tally: Tally) => void) | undefined;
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

export function levelsWithin(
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
  const own = steps[stack.combination.estimator];
  // Rounding a stripe to whole ADU would leave one.
  return (
    1 / (isDestriped(stack.combination) ? own * Math.ceil(LEAST_STEPS_IN_STRIPED_ADU / own) : own)
  );
}

/** docs/ramps.md derives the averaging time. Even reads count as 0, 1, 2 ... */
function timingOf({ times, averaged }: Sampling): {
  times: readonly number[];
  averagingTime: number;
} {
  const uneven = unevenTimes(times);
  const { reads = 1, interval = 0 } = averaged ?? {};
  const [first = 0, second = 1] = times;
  const unit = uneven.length > 0 ? 1 : second - first;
  return { times: uneven, averagingTime: ((interval / unit) * (reads ** 2 - 1)) / (6 * reads) };
}

export function recipeFor(method: Method, chip: ChipModel, part: Rect, stepAdu = 1): Recipe {
  const { combination, summed } = method.stack;
  const flagged = (areas: readonly Rect[], flag: number): { area: Rect; flag: number }[] =>
    areas.map((area) => ({ area: relativeTo(area, part), flag }));
  const levels = method.levels.get(chip);
  const { calibration } = method;
  const measured = calibratedChipAt(calibration, chip.area);
  const readsPerFrame = method.sampling.averaged?.reads ?? 1;
  const sharedAdu = (levels ? measured?.sharedWithReferenceAdu : measured?.sharedAdu) ?? 0;
  return {
    ...combination,
    readsPerCycle: combination.readsPerImage,
    sumCycles: summed,
    stepAdu,
    optimal: combination.fit === 'optimal',
    ...timingOf(method.sampling),
    floorAdu: method.converter.floorAdu,
    inverted: method.converter.inverted,
    gain: chip.gain,
    readNoiseAdu: chip.readNoiseElectrons / chip.gain / Math.sqrt(readsPerFrame),
    calibration: calibration && {
      ...calibration.maps,
      area: relativeTo(calibration.area, part),
      sharedVariance: sharedAdu ** 2,
      readsPerFrame,
      quartic: measured?.quartic ?? 0,
    },
    reference: levels && levelsWithin(levels, relativeTo(part, chip.area)),
    linearity: method.linearity && cropView(method.linearity, rectOf(method.linearity), part),
    flaggedAreas: [
      ...flagged(method.resetWindows, IN_RESET_WINDOW),
      ...flagged(referenceAreas(chip), REFERENCE_PIXEL),
    ],
  };
}

/** Returns the step if every value fits; else the products are void, and it returns a larger one. */
export async function reduceRect(
  source: FrameSource,
  method: Method,
  rect: Rect,
  into: Products,
  stepAdu: number,
): Promise<number> {
  let overflow = 0;
  for (const chip of method.chips) {
    const part = intersect(rect, chip.area);
    if (!part) continue;
    const recipe = {
      ...recipeFor(method, chip, part, stepAdu),
      surroundings: method.link?.around(chip, part),
    };
    const products = {
      images: cropView(into.images, rect, part),
      errors: into.errors && cropView(into.errors, rect, part),
      quality: into.quality && cropView(into.quality, rect, part),
    };
    const tally = await native.reduce(source.view(part, method.stack.frames), recipe, products);
    overflow = Math.max(overflow, tally.overflow);
    method.link?.note(chip, part, tally.spreads);
    method.onTally?.(tally);
  }
  return stepFor(overflow, stepAdu);
}

/** `overflow` is 0, or the largest magnitude in steps. */
export function stepFor(overflow: number, stepAdu: number): number {
  return overflow === 0
    ? stepAdu
    : stepAdu * 2 ** Math.max(1, Math.ceil(Math.log2(overflow / BLANK)));
}
