import { pixelsIn, type Rect } from '../camera/geometry.js';
import type { Tally } from '../native/addon.js';
import { cropView, newView } from '../native/view.js';
import { destripe, type Destriped } from '../reduce/destripe.js';
import { finestStepAdu } from '../reduce/reducer.js';
import { correctsReference, isDestriped } from '../reduce/series.js';
import { reduceInStrips, StripReader } from '../reduce/strips.js';
import { attention } from '../offline/attention.js';
import { resetWindowsOf } from '../ramp-files/chips.js';
import { levelsOf } from '../ramp-files/levels.js';
import type { Plan, PlannedRamp } from './plan.js';
import type { Image, ResultHdus, ResultShape } from './result-hdus.js';
import { WeightedMean, type FloatProducts } from './weighted-mean.js';

/** Hits and bad pixels make fewer disagree. */
const MOST_DISAGREEING = 0.1;

export interface Listeners {
  readonly onProgress: (share: number) => void;
  readonly onTally: (tally: Tally) => void;
}

type OpenResult = (shape: ResultShape) => ResultHdus;

/** Raw words give the integers that `save` would; other frames, rates and means give floats. */
function imageArrayOf(plan: Plan): Int32ArrayConstructor | Float32ArrayConstructor {
  const { rate, combine } = plan.options;
  const areWords = plan.ramps.every(({ track }) => track.arrayType === Uint16Array);
  return areWords && !rate && !combine ? Int32Array : Float32Array;
}

function newImage(plan: Plan): Image {
  const size = plan.first.track.place;
  return {
    images: newView<Int32Array | Float32Array>(imageArrayOf(plan), size),
    errors: newView(Float32Array, size),
    quality: newView(Uint8Array, size),
  };
}

function scale({ images, errors }: Image, factor: number): void {
  for (const { data, offset } of factor === 1 ? [] : [images, errors]) {
    for (let pixel = offset, end = offset + pixelsIn(images); pixel < end; pixel++)
      data[pixel] = (data[pixel] ?? NaN) * factor;
  }
}

interface Keeper {
  /** Rows that a later strip's charge reaches come a second time. */
  takeRows?(rows: Image, plane: number, y: number): void;
  endRamp(ramp: PlannedRamp, plane: number): Promise<void> | void;
}

/** Returns as `reduceInStrips` does. Each ramp's image takes the place of the one before. */
async function reduceRamps(
  plan: Plan,
  { onProgress, onTally }: Listeners,
  into: Image,
  stepAdu: number,
  keeper: Keeper,
): Promise<number> {
  const { ramps, first, chips, options } = plan;
  const { place, hdu } = first.track;
  const reader = new StripReader(
    ramps.map(({ track }) => track),
    place,
  );
  const shared = { ...plan, converter: plan.limits, resetWindows: resetWindowsOf(hdu), onTally };
  for (const [index, ramp] of ramps.entries()) {
    const { track, stack, sampling, span } = ramp;
    const levels = await levelsOf(track, correctsReference(stack.combination) ? chips : []);
    const onStrip = (strip: Rect, isAgain: boolean): void => {
      const rows = {
        images: cropView(into.images, place, strip),
        errors: cropView(into.errors, place, strip),
        quality: cropView(into.quality, place, strip),
      };
      scale(rows, options.rate ? 1 / span : options.combine ? first.span / span : 1);
      const y = strip.y - place.y;
      keeper.takeRows?.(rows, index, y);
      if (!isAgain) onProgress((index + (y + strip.height) / place.height) / ramps.length);
    };
    const method = { ...shared, stack, sampling, levels };
    const needed = await reduceInStrips(track, method, reader, { into, stepAdu, onStrip });
    if (needed !== stepAdu) return needed;
    await keeper.endRamp(ramp, index);
  }
  return stepAdu;
}

function shapeOf(plan: Plan): Omit<ResultShape, 'planes' | 'stepAdu'> {
  const pixelType = imageArrayOf(plan) === Int32Array ? 'int32' : 'float32';
  return {
    ...plan.first.track.place,
    pixelType,
    mayBeBlank: true,
    withErrors: true,
    isDestriped: isDestriped(plan.first.stack.combination),
  };
}

async function combined(plan: Plan, listeners: Listeners): Promise<Image> {
  const mean = new WeightedMean(plan.first.track.place);
  const image = newImage(plan);
  const ramps = plan.ramps.toSorted((a, b) => a.times.length - b.times.length || a.span - b.span);
  await reduceRamps({ ...plan, ramps }, listeners, image, 1, {
    endRamp: ({ span, times }) => mean.add(image as FloatProducts, span, times.length),
  });
  const result = mean.result();
  const share = result.disagreeing / pixelsIn(result.images);
  if (share > MOST_DISAGREEING) {
    attention(
      `the ramps disagree in ${Math.round(100 * share)}% of the pixels, which have DQ bit 4 and an ERR from their scatter; if the light changed, leave out --combine`,
    );
  }
  return result;
}

async function writeWhole(
  plan: Plan,
  image: Image,
  plane: number,
  stepAdu: number,
  hdus: ResultHdus,
): Promise<void> {
  const { place, hdu } = plan.first.track;
  const whole = isDestriped(plan.first.stack.combination)
    ? { ...image, stripes: newView(Float32Array, place) }
    : image;
  if (whole.stripes)
    hdus.noteDestriped(
      await destripe(whole, place, stepAdu, { ...plan, resetWindows: resetWindowsOf(hdu) }),
    );
  hdus.takeRows(whole, plane, 0);
  await hdus.endRamp();
}

/** Reduces the ramps strip by strip. Each strip is written while the next is reduced, unless the whole image is needed first. */
export async function reducePlan(
  plan: Plan,
  listeners: Listeners,
  open: OpenResult,
): Promise<Destriped> {
  if (plan.options.combine) {
    const hdus = open({ ...shapeOf(plan), planes: 1, stepAdu: 1 });
    await writeWhole(plan, await combined(plan, listeners), 0, 1, hdus);
    return hdus.destriped;
  }
  let stepAdu = finestStepAdu(plan.first.stack);
  const hdus = open({ ...shapeOf(plan), planes: plan.ramps.length, stepAdu });
  const image = newImage(plan);
  const keeper: Keeper = isDestriped(plan.first.stack.combination)
    ? { endRamp: (_ramp, plane) => writeWhole(plan, image, plane, stepAdu, hdus) }
    : hdus;
  for (;;) {
    const needed = await reduceRamps(plan, listeners, image, stepAdu, keeper);
    if (needed === stepAdu) return hdus.destriped;
    stepAdu = needed;
    hdus.beginAgain(stepAdu);
  }
}
