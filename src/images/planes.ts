import { formatSection, intersect, pixelsIn, type Rect, type Size } from '../camera/geometry.js';
import { readModes } from '../camera/read-modes.js';
import { secondsSinceReset } from '../camera/readout-plan.js';
import type { Products, ReferenceLevels, Tally, View } from '../native/addon.js';
import { CanvasPool } from '../native/canvas-pool.js';
import { BLANK, newView, packedView, planesOf } from '../native/view.js';
import { calibratedChipAt } from '../reduce/calibration.js';
import { chipModels, hasReferencePixels, type ChipModel } from '../reduce/chip-model.js';
import { correctionsFor, isLinearised } from '../reduce/corrections.js';
import type { ProductPlanes } from '../reduce/product-hdus.js';
import { finestStepAdu, measureLevels, reduceRect, type Method } from '../reduce/reducer.js';
import { correctsReference, planeCount, stackOf, type Stack } from '../reduce/series.js';
import type { Snapshot } from '../store/frame-buffer.js';
import { itemAt } from '../support/lists.js';
import { indices } from '../support/numbers.js';

/** A cube is made in batches of about this many pixels, so that memory does not grow with it. */
const BATCH_PIXELS = 2 ** 22;

export interface Planes extends ProductPlanes {
  /** Call it once nothing looks at the pixels any more. */
  release(): void;
  lastPlane(): Promise<View>;
}

/** The latest levels of each chip, which all windows of an image share. */
const measured = new WeakMap<
  Snapshot,
  Map<string, { key: string; levels: Promise<ReferenceLevels> }>
>();

function levelsOf(snapshot: Snapshot, chip: ChipModel, stack: Stack): Promise<ReferenceLevels> {
  const {
    frames,
    combination: { readsPerImage },
  } = stack;
  const ofChips = measured.get(snapshot) ?? new Map<string, never>();
  const [place, key] = [formatSection(chip.area), JSON.stringify([frames, readsPerImage])];
  const known = ofChips.get(place);
  if (known?.key === key) return known.levels;
  const levels = measureLevels(snapshot, chip, frames, readsPerImage);
  measured.set(snapshot, new Map(ofChips).set(place, { key, levels }));
  return levels;
}

async function methodFor(snapshot: Snapshot, stack: Stack, rect: Rect): Promise<Method> {
  const { camera, plan } = snapshot.exposure;
  const { combination } = stack;
  const corrections = await correctionsFor(combination, camera);
  const chips = chipModels(camera)
    .filter(({ area }) => intersect(area, rect))
    .map((chip) => ({
      ...chip,
      gain: calibratedChipAt(corrections.calibration, chip.area)?.gain ?? chip.gain,
    }));
  const levels = new Map<ChipModel, ReferenceLevels>();
  for (const chip of correctsReference(combination) ? chips : []) {
    if (!hasReferencePixels([chip], plan.regions)) continue;
    levels.set(chip, await levelsOf(snapshot, chip, stack));
  }
  return {
    ...corrections,
    stack,
    chips,
    levels,
    sampling: { times: combination.estimator === 'frame' ? [] : secondsSinceReset(plan) },
    converter: { floorAdu: 0, inverted: false },
    resetWindows: plan.resetWindows,
  };
}

/** Reduces a stack into the given pixels, doubling the step until every value fits. */
export async function reduceInto(
  snapshot: Snapshot,
  stack: Stack,
  rect: Rect,
  into: Products,
  firstStepAdu = finestStepAdu(stack),
  onTally?: (tally: Tally) => void,
): Promise<number> {
  const method = { ...(await methodFor(snapshot, stack, rect)), onTally };
  for (let stepAdu = firstStepAdu; ;) {
    const needed = await reduceRect(snapshot, method, rect, into, stepAdu);
    if (needed === stepAdu) return stepAdu;
    stepAdu = needed;
  }
}

// Fresh memory for each file would hold up the event loop, to clear it and to collect it.
const canvases = new CanvasPool();

function newProducts(size: Size, planes: number, withErrors: boolean): Products {
  return {
    images: packedView(
      new Int32Array(canvases.take(4 * pixelsIn(size) * planes, false)),
      size,
      planes,
    ),
    ...(withErrors && {
      errors: newView(Float32Array, size, planes),
      quality: newView(Uint8Array, size, planes),
    }),
  };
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

/** How many times the rise between two reads a fit can make of it, or a little more. */
function spanInShortestIntervals({ exposure: { plan } }: Snapshot, { combination }: Stack): number {
  const { estimator, readsPerImage } = combination;
  const isUneven = estimator === 'fit' && readModes[plan.mode].estimator === 'fowler';
  return readsPerImage + (isUneven ? plan.integrationSeconds / plan.frameSeconds : 0);
}

/** The pixels of one HDU, made as they are asked for. */
export async function planesFor(
  snapshot: Snapshot,
  stack: Stack,
  rect: Rect,
  withErrors: boolean,
  onTally: (tally: Tally) => void,
): Promise<Planes> {
  const { combination, summed } = stack;
  const isRaw = combination.estimator === 'frame' && !summed;
  const batches = batchesOf(stack, rect);
  let stepAdu = finestStepAdu(stack);
  let scratch: Products | undefined;
  let inScratch: Stack | undefined;
  const reduce = async (batch: Stack): Promise<Products> => {
    scratch ??= newProducts(rect, planeCount(itemAt(batches, 0)), withErrors);
    const cut = <V extends View>(view: V): V =>
      planesOf(view, { first: 0, count: planeCount(batch) });
    const { images, errors, quality } = scratch;
    const products = {
      images: cut(images),
      errors: errors && cut(errors),
      quality: quality && cut(quality),
    };
    if (batch !== inScratch)
      stepAdu = await reduceInto(snapshot, batch, rect, products, stepAdu, onTally);
    inScratch = batch;
    return products;
  };
  const imagesOf = async (batch: Stack): Promise<View> =>
    isRaw ? snapshot.view(rect, batch.frames) : (await reduce(batch)).images;

  // BSCALE stands in the header, so all batches must be tried first if any might not fit.
  // Reference pixels can at most triple a value, and linearity double it.
  const isBent = isLinearised(await correctionsFor(combination, snapshot.exposure.camera));
  const largestAdu = (isBent ? 6 : 3) * 65535 * spanInShortestIntervals(snapshot, stack);
  if (largestAdu / stepAdu >= BLANK || summed) {
    for (const batch of batches) await reduce(batch);
  }
  return {
    ...rect,
    planes: planeCount(stack),
    pixelType: isRaw ? 'uint16' : 'int32',
    stepAdu,
    mayBeBlank: combination.estimator === 'fit' || isBent,
    withErrors,
    async *batches(layer) {
      for (const batch of batches) {
        const view = layer === 'images' ? await imagesOf(batch) : (await reduce(batch))[layer];
        if (view) yield view;
      }
    },
    release() {
      if (scratch) canvases.giveBack(scratch.images.data.buffer as ArrayBuffer);
    },
    async lastPlane() {
      const images = await imagesOf(itemAt(batches, -1));
      return planesOf(images, { first: images.planes - 1, count: 1 });
    },
  };
}
