import { intersect, pixelsIn, rectOf, type Rect } from '../../camera/geometry.js';
import type { Track } from '../../fits/raw-series.js';
import {
  native,
  type FramesView,
  type PixelArray,
  type ReferenceLevels,
  type Tally,
  type View,
} from '../../native/addon.js';
import { cropView, newView, packedView, planesOf } from '../../native/view.js';
import { hasReferencePixels, type ChipModel } from '../../reduce/chip-model.js';
import type { Layer, ProductPlanes } from '../../reduce/product-hdus.js';
import { finestStepAdu, measureLevels, newLevels, reduceRect } from '../../reduce/reducer.js';
import type { FrameSource } from '../../reduce/reducer.js';
import { correctsReference } from '../../reduce/series.js';
import { keysOf } from '../../support/lists.js';
import { clamp } from '../../support/numbers.js';
import { resetWindowsOf } from '../ramp-files/chips.js';
import type { Plan } from './plan.js';
import { Spool } from './spool.js';
import { WeightedMean, type FloatProducts } from './weighted-mean.js';

const STRIP_SAMPLES = 2 ** 24;

export interface Listeners {
  readonly onProgress: (share: number) => void;
  readonly onTally: (tally: Tally) => void;
}

type Strip = Record<Layer, View<PixelArray>>;

/** The view holds exactly the frames that will be asked for. */
function sourceOf(view: FramesView, place: Rect): FrameSource {
  return { regions: [place], view: (rect) => cropView(view, place, rect) };
}

/** A pass of its own, two frames at a time, since a strip does not hold the rows at both ends. */
async function levelsOf(
  track: Track,
  chips: readonly ChipModel[],
): Promise<Map<ChipModel, ReferenceLevels>> {
  const withReference = chips.filter((chip) => hasReferencePixels([chip], [track.place]));
  const all = new Map(withReference.map((chip) => [chip, newLevels(chip, track.frames)]));
  if (all.size === 0) return all;
  const pair = newView(track.arrayType, track.place, 2);
  for (let read = 0; read < track.frames; read++) {
    await track.read(planesOf(pair, { first: Math.min(read, 1), count: 1 }), read);
    for (const [chip, levels] of read > 0 ? all : []) {
      const measured = await measureLevels(
        sourceOf(pair, track.place),
        chip,
        { first: 0, count: 2 },
        2,
      );
      const rowOf = (view: View, y: number): View =>
        cropView(view, rectOf(view), { x: 0, y, width: view.width, height: 1 });
      await native.copyPixels(rowOf(measured.columns, 1), rowOf(levels.columns, read));
      await native.copyPixels(rowOf(measured.rows, 1), rowOf(levels.rows, read));
    }
  }
  return all;
}

/** One type for all ramps: the widest that any of them needs. */
function sampleArrayOf({ ramps }: Plan): Track['arrayType'] {
  const types = new Set(ramps.map(({ track }) => track.arrayType));
  return [Float64Array, Float32Array].find((type) => types.has(type)) ?? Uint16Array;
}

/** Raw words give the integers that `save` would; other frames, rates and means give floats. */
function imageArrayOf(plan: Plan): Int32ArrayConstructor | Float32ArrayConstructor {
  const { rate, combine } = plan.options;
  return sampleArrayOf(plan) === Uint16Array && !rate && !combine ? Int32Array : Float32Array;
}

function scale({ images, errors }: Strip, factor: number): void {
  for (const { data } of factor === 1 ? [] : [images, errors]) {
    for (let pixel = 0, count = pixelsIn(images); pixel < count; pixel++)
      data[pixel] = (data[pixel] ?? NaN) * factor;
  }
}

/** Returns the step if all values fit, or else the larger one to start again with. */
async function reduceRamps(
  plan: Plan,
  { onProgress, onTally }: Listeners,
  stepAdu: number,
  keep: (strip: Strip, row: number) => Promise<void> | void,
): Promise<number> {
  const { ramps, first, chips, options } = plan;
  const { place, hdu } = first.track;
  const reads = ramps.reduce((most, { times }) => Math.max(most, times.length), 0);
  const rows = clamp(Math.floor(STRIP_SAMPLES / (place.width * reads)), 1, place.height);
  const size = { width: place.width, height: rows };
  const samples = newView(sampleArrayOf(plan), size, reads).data;
  const images = newView<Int32Array | Float32Array>(imageArrayOf(plan), size).data;
  const [errors, quality] = [newView(Float32Array, size).data, newView(Uint8Array, size).data];
  const shared = { ...plan, converter: plan.limits, resetWindows: resetWindowsOf(hdu), onTally };

  for (const [index, { track, stack, sampling, span }] of ramps.entries()) {
    const levels = await levelsOf(track, correctsReference(stack.combination) ? chips : []);
    for (let row = 0; row < place.height; row += rows) {
      const strip = intersect(place, { ...size, x: place.x, y: place.y + row }) ?? place;
      const frames = packedView(samples, strip, track.frames);
      await track.read(frames, 0, row);
      const products = {
        images: packedView(images, strip),
        errors: packedView(errors, strip),
        quality: packedView(quality, strip),
      };
      const method = { ...shared, stack, sampling, levels };
      const needed = await reduceRect(sourceOf(frames, strip), method, strip, products, stepAdu);
      if (needed !== stepAdu) return needed;
      scale(products, options.rate ? 1 / span : options.combine ? first.span / span : 1);
      await keep(products, row);
      onProgress((index + (row + strip.height) / place.height) / ramps.length);
    }
  }
  return stepAdu;
}

function shapeOf(plan: Plan): Omit<ProductPlanes, 'planes' | 'stepAdu' | 'batches'> {
  const pixelType = imageArrayOf(plan) === Int32Array ? 'int32' : 'float32';
  return { ...plan.first.track.place, pixelType, mayBeBlank: true, withErrors: true };
}

async function combined(plan: Plan, listeners: Listeners): Promise<ProductPlanes> {
  const mean = new WeightedMean(plan.first.track.place);
  await reduceRamps(plan, listeners, 1, (strip, row) => mean.add(strip as FloatProducts, row));
  const result = mean.result();
  return { ...shapeOf(plan), planes: 1, stepAdu: 1, batches: (layer) => [result[layer]] };
}

/** Reduces the ramps strip by strip, and yields their planes once. They are gone afterwards. */
export async function* reducePlan(plan: Plan, listeners: Listeners): AsyncGenerator<ProductPlanes> {
  if (plan.options.combine) {
    yield await combined(plan, listeners);
    return;
  }
  const { scratchFolder } = plan;
  const spools = {
    images: await Spool.in(scratchFolder, imageArrayOf(plan)),
    errors: await Spool.in(scratchFolder, Float32Array),
    quality: await Spool.in(scratchFolder, Uint8Array),
  };
  const keep = async (strip: Strip): Promise<void> => {
    for (const layer of keysOf(spools)) await spools[layer].append(strip[layer]);
  };
  try {
    let stepAdu = finestStepAdu(plan.first.stack);
    for (
      let needed;
      (needed = await reduceRamps(plan, listeners, stepAdu, keep)) !== stepAdu;
      stepAdu = needed
    )
      for (const spool of Object.values(spools)) spool.clear();
    const planes = plan.ramps.length;
    yield { ...shapeOf(plan), planes, stepAdu, batches: (layer) => spools[layer].pixels() };
  } finally {
    await Promise.all(Object.values(spools).map((spool) => spool.close()));
  }
}
