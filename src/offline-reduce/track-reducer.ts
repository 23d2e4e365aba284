import { pixelsIn, type Rect } from '../camera/geometry.js';
import type { Tally, View } from '../native/addon.js';
import { cropView, newView } from '../native/view.js';
import type { ProductPlanes } from '../reduce/product-hdus.js';
import { finestStepAdu, reduceRect, type Method } from '../reduce/reducer.js';
import { correctsReference } from '../reduce/series.js';
import { keysOf } from '../support/lists.js';
import { attention } from '../offline/attention.js';
import { resetWindowsOf } from '../ramp-files/chips.js';
import { levelsOf, sourceOf, StripReader } from '../ramp-files/strips.js';
import type { Plan, PlannedRamp } from './plan.js';
import { Spool } from './spool.js';
import { LinkedStrips } from './strip-link.js';
import { WeightedMean, type FloatProducts } from './weighted-mean.js';

/** Hits and bad pixels make fewer disagree. */
const MOST_DISAGREEING = 0.1;

export interface Listeners {
  readonly onProgress: (share: number) => void;
  readonly onTally: (tally: Tally) => void;
}

interface Image {
  readonly images: View<Int32Array | Float32Array>;
  readonly errors: View<Float32Array>;
  readonly quality: View<Uint8Array>;
}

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

/** Returns the step if all values fit, or else the larger one to start again with. */
async function reduceRamp(
  { track }: PlannedRamp,
  method: Method,
  reader: StripReader,
  { into, stepAdu, onRow }: { into: Image; stepAdu: number; onRow: (row: number) => void },
): Promise<number> {
  const { place } = track;
  const reduceRows = async (rows: Rect, how: Method): Promise<number> => {
    for await (const { strip, frames } of reader.stripsOf(track, rows)) {
      const products = {
        images: cropView(into.images, place, strip),
        errors: cropView(into.errors, place, strip),
        quality: cropView(into.quality, place, strip),
      };
      const needed = await reduceRect(sourceOf(frames, strip), how, strip, products, stepAdu);
      if (needed !== stepAdu) return needed;
      if (rows === place) onRow(strip.y + strip.height - place.y);
    }
    return stepAdu;
  };
  if (reader.rows >= place.height || method.stack.combination.jumpSigma === 0)
    return reduceRows(place, method);
  const link = await LinkedStrips.of(track, method);
  let needed = await reduceRows(place, { ...method, link });
  const told = { around: link.around.bind(link), note: (): void => undefined };
  for (const rows of link.overtaken(place))
    if (needed === stepAdu)
      needed = await reduceRows(rows, { ...method, link: told, onTally: undefined });
  return needed;
}

/** Returns as `reduceRamp` does. Each ramp's image takes the place of the one before. */
async function reduceRamps(
  plan: Plan,
  { onProgress, onTally }: Listeners,
  into: Image,
  stepAdu: number,
  keep: (ramp: PlannedRamp) => Promise<void> | void,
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
    const onRow = (row: number): void => onProgress((index + row / place.height) / ramps.length);
    const method = { ...shared, stack, sampling, levels };
    const needed = await reduceRamp(ramp, method, reader, { into, stepAdu, onRow });
    if (needed !== stepAdu) return needed;
    scale(into, options.rate ? 1 / span : options.combine ? first.span / span : 1);
    await keep(ramp);
  }
  return stepAdu;
}

function shapeOf(plan: Plan): Omit<ProductPlanes, 'planes' | 'stepAdu' | 'batches'> {
  const pixelType = imageArrayOf(plan) === Int32Array ? 'int32' : 'float32';
  return { ...plan.first.track.place, pixelType, mayBeBlank: true, withErrors: true };
}

async function combined(plan: Plan, listeners: Listeners): Promise<ProductPlanes> {
  const mean = new WeightedMean(plan.first.track.place);
  const image = newImage(plan);
  const ramps = plan.ramps.toSorted((a, b) => a.times.length - b.times.length || a.span - b.span);
  await reduceRamps({ ...plan, ramps }, listeners, image, 1, ({ span, times }) =>
    mean.add(image as FloatProducts, span, times.length),
  );
  const result = mean.result();
  const share = result.disagreeing / pixelsIn(result.images);
  if (share > MOST_DISAGREEING) {
    attention(
      `the ramps disagree in ${Math.round(100 * share)}% of the pixels, which have DQ bit 4 and an ERR from their scatter; if the light changed, leave out --combine`,
    );
  }
  return { ...shapeOf(plan), planes: 1, stepAdu: 1, batches: (layer) => [result[layer]] };
}

/** One ramp's results fit in memory, and need no spool. */
async function single(plan: Plan, listeners: Listeners): Promise<ProductPlanes> {
  const whole = newImage(plan);
  for (let stepAdu = finestStepAdu(plan.first.stack); ;) {
    const needed = await reduceRamps(plan, listeners, whole, stepAdu, () => undefined);
    if (needed === stepAdu)
      return { ...shapeOf(plan), planes: 1, stepAdu, batches: (layer) => [whole[layer]] };
    stepAdu = needed;
  }
}

/** Reduces the ramps strip by strip, and yields their planes once. They are gone afterwards. */
export async function* reducePlan(plan: Plan, listeners: Listeners): AsyncGenerator<ProductPlanes> {
  if (plan.options.combine) {
    yield await combined(plan, listeners);
    return;
  }
  if (plan.ramps.length === 1) {
    yield await single(plan, listeners);
    return;
  }
  const { scratchFolder } = plan;
  const spools = {
    images: await Spool.in(scratchFolder, imageArrayOf(plan)),
    errors: await Spool.in(scratchFolder, Float32Array),
    quality: await Spool.in(scratchFolder, Uint8Array),
  };
  const image = newImage(plan);
  const keep = async (): Promise<void> => {
    for (const layer of keysOf(spools)) await spools[layer].append(image[layer]);
  };
  try {
    let stepAdu = finestStepAdu(plan.first.stack);
    for (
      let needed;
      (needed = await reduceRamps(plan, listeners, image, stepAdu, keep)) !== stepAdu;
      stepAdu = needed
    )
      for (const spool of Object.values(spools)) spool.clear();
    const planes = plan.ramps.length;
    yield { ...shapeOf(plan), planes, stepAdu, batches: (layer) => spools[layer].pixels() };
  } finally {
    await Promise.all(Object.values(spools).map((spool) => spool.close()));
  }
}
