import { pixelsIn, type Rect } from '../camera/geometry.js';
import { native, type View } from '../native/addon.js';
import { BLANK, newView, planesOf } from '../native/view.js';
import type { Snapshot } from '../store/frame-buffer.js';
import { indices } from '../support/numbers.js';
import { planeCount, readsInFirstImage, stackOf, type Stack } from './series.js';

/** A cube is made in batches of about this many pixels, so that memory does not grow with it. */
const BATCH_PIXELS = 2 ** 22;

/** The pixels of one HDU, made as they are asked for. */
export interface Planes {
  readonly pixelType: 'uint16' | 'int32';
  /** BSCALE. */
  readonly stepAdu: number;
  /** Each view is valid until the next is asked for. */
  batches(): AsyncIterable<View>;
  lastPlane(): Promise<View>;
}

/** The finest step that keeps a mean or a slope nearly exact in integers. */
function finestStepAdu(stack: Stack): number {
  const reads = readsInFirstImage(stack);
  const steps = { frame: 1, difference: 1, fowler: Math.floor(reads / 2), fit: reads };
  return 1 / steps[stack.combination.estimator];
}

function batchesOf(stack: Stack, rect: Rect): Stack[] {
  if (stack.summed) return [stack];
  const { combination, images, frames } = stack;
  const perBatch = Math.ceil(BATCH_PIXELS / pixelsIn(rect));
  return indices(Math.ceil(images.count / perBatch)).map((batch) => {
    const done = batch * perBatch;
    const part = { first: images.first + done, count: Math.min(perBatch, images.count - done) };
    return stackOf(combination, part, frames.first + frames.count);
  });
}

function rawPlanes(snapshot: Snapshot, stack: Stack, rect: Rect): Planes {
  const { first, count } = stack.frames;
  return {
    pixelType: 'uint16',
    stepAdu: 1,
    // eslint-disable-next-line @typescript-eslint/require-await -- the frames are there already
    async *batches() {
      for (const batch of batchesOf(stack, rect)) yield snapshot.view(rect, batch.frames);
    },
    lastPlane: () => Promise.resolve(snapshot.view(rect, { first: first + count - 1, count: 1 })),
  };
}

/** Reduces a stack into the given pixels, doubling the step until every value fits. */
export async function reduceInto(
  snapshot: Snapshot,
  stack: Stack,
  rect: Rect,
  images: View<Int32Array>,
  firstStepAdu = finestStepAdu(stack),
): Promise<number> {
  const { combination, summed } = stack;
  const recipe = { ...combination, readsPerCycle: combination.readsPerImage, sumCycles: summed };
  for (let stepAdu = firstStepAdu; ;) {
    const frames = snapshot.view(rect, stack.frames);
    const overflow = await native.reduce(frames, { ...recipe, stepAdu }, images);
    if (overflow === 0) return stepAdu;
    stepAdu *= 2 ** Math.max(1, Math.ceil(Math.log2(overflow / BLANK)));
  }
}

async function reducedPlanes(snapshot: Snapshot, stack: Stack, rect: Rect): Promise<Planes> {
  const batches = batchesOf(stack, rect);
  const scratch = newView(Int32Array, rect, planeCount(batches[0] ?? stack));
  let stepAdu = finestStepAdu(stack);
  let inScratch: Stack | undefined;
  const reduce = async (batch: Stack): Promise<View<Int32Array>> => {
    const images = planesOf(scratch, { first: 0, count: planeCount(batch) });
    if (batch !== inScratch) stepAdu = await reduceInto(snapshot, batch, rect, images, stepAdu);
    inScratch = batch;
    return images;
  };

  // BSCALE stands in the header, so all batches must be tried first if any might not fit.
  const mayOverflow = (65535 * stack.combination.readsPerImage) / stepAdu >= BLANK;
  if (mayOverflow || stack.summed) for (const batch of batches) await reduce(batch);
  return {
    pixelType: 'int32',
    stepAdu,
    async *batches() {
      for (const batch of batches) yield await reduce(batch);
    },
    async lastPlane() {
      const images = await reduce(batches.at(-1) ?? stack);
      return planesOf(images, { first: images.planes - 1, count: 1 });
    },
  };
}

export async function planesFor(snapshot: Snapshot, stack: Stack, rect: Rect): Promise<Planes> {
  const isRaw = stack.combination.estimator === 'frame' && !stack.summed;
  return isRaw ? rawPlanes(snapshot, stack, rect) : reducedPlanes(snapshot, stack, rect);
}
