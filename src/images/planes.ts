// The pixels of one HDU of a save. They are reduced batch by batch, as the FITS writer asks for them.
import { pixelsIn, type Rect, type Size } from '../camera/geometry.js';
import { readModes } from '../camera/read-modes.js';
import type { Products, View } from '../native/addon.js';
import { CanvasPool } from '../native/canvas-pool.js';
import { BLANK, newView, packedView, planesOf } from '../native/view.js';
import { correctionsFor, isLinearised } from '../reduce/corrections.js';
import { addDestriped, NOT_DESTRIPED, type Destriped } from '../reduce/destripe.js';
import type { ProductName, ProductPlanes } from '../reduce/product-hdus.js';
import { finestStepAdu } from '../reduce/reducer.js';
import { isDestriped, planeCount, stackOf, type Stack } from '../reduce/series.js';
import type { Snapshot } from '../store/frame-buffer.js';
import { itemAt } from '../support/lists.js';
import { indices } from '../support/numbers.js';
import type { Watch } from './method.js';
import { reduceInto } from './reduce-stack.js';

/** A cube is made in batches of about this many pixels, so that memory does not grow with it. */
const BATCH_PIXELS = 2 ** 22;

// Fresh memory for each file would hold up the event loop, to clear it and to collect it.
const canvases = new CanvasPool();

function newProducts(
  size: Size,
  planes: number,
  { withErrors, isDestriped }: ProductPlanes,
): Products {
  return {
    images: packedView(
      new Int32Array(canvases.take(4 * pixelsIn(size) * planes, false)),
      size,
      planes,
    ),
    ...(withErrors && {
      errors: newView(Float32Array, size, planes),
      quality: newView(Uint8Array, size, planes),
      stripes: isDestriped ? newView(Float32Array, size, planes) : undefined,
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

/** Whether a value could be too large for a 32-bit integer at the finest step. */
function mightOverflow(
  { exposure: { plan } }: Snapshot,
  stack: Stack,
  linearised: boolean,
): boolean {
  const { estimator, readsPerImage } = stack.combination;
  // A fit can stretch the rise between the two nearest reads over the whole ramp.
  const isUneven =
    estimator === 'fit' && (plan.grouping ?? readModes[plan.mode].estimator === 'fowler');
  const stretch = readsPerImage + (isUneven ? plan.integrationSeconds / plan.frameSeconds : 0);
  // Reference pixels can at most triple a value, and linearity double it.
  const largestAdu = (linearised ? 6 : 3) * 65535 * stretch;
  return stack.summed || largestAdu / finestStepAdu(stack) >= BLANK;
}

export interface PlanesRequest extends Watch {
  readonly snapshot: Snapshot;
  readonly stack: Stack;
  readonly rect: Rect;
  readonly withErrors: boolean;
}

export class Planes implements ProductPlanes {
  readonly width: number;
  readonly height: number;
  readonly planes: number;
  readonly pixelType: 'uint16' | 'int32';
  readonly withErrors: boolean;
  readonly isDestriped: boolean;
  stepAdu: number;
  /** By batch, since one may be reduced several times. */
  private readonly counts = new Map<Stack, Destriped>();
  private readonly parts: readonly Stack[];
  /** All batches share this memory, so the last one that was reduced need not be reduced again. */
  private memory: Products | undefined;
  private inMemory: Stack | undefined;

  private constructor(
    private readonly request: PlanesRequest,
    readonly mayBeBlank: boolean,
  ) {
    const { stack, rect, withErrors } = request;
    this.width = rect.width;
    this.height = rect.height;
    this.planes = planeCount(stack);
    this.pixelType = stack.combination.estimator === 'frame' && !stack.summed ? 'uint16' : 'int32';
    this.withErrors = withErrors;
    this.isDestriped = isDestriped(stack.combination);
    this.stepAdu = finestStepAdu(stack);
    this.parts = batchesOf(stack, rect);
  }

  /** The header is written before the pixels, so `stepAdu` and `destriped` are final when this returns. */
  static async of(request: PlanesRequest): Promise<Planes> {
    const { snapshot, stack } = request;
    const { combination } = stack;
    const linearised = isLinearised(await correctionsFor(combination, snapshot.exposure.camera));
    const planes = new Planes(request, combination.estimator === 'fit' || linearised);
    if (planes.isDestriped || mightOverflow(snapshot, stack, linearised))
      for (const batch of planes.parts) await planes.reduce(batch);
    return planes;
  }

  get destriped(): Destriped {
    return [...this.counts.values()].reduce(addDestriped, NOT_DESTRIPED);
  }

  async *batches(layer: ProductName): AsyncGenerator<View> {
    for (const batch of this.parts) {
      const view =
        layer === 'images' ? await this.pixelsOf(batch) : (await this.reduce(batch))[layer];
      if (view) yield view;
    }
  }

  async lastPlane(): Promise<View> {
    const pixels = await this.pixelsOf(itemAt(this.parts, -1));
    return planesOf(pixels, { first: pixels.planes - 1, count: 1 });
  }

  /** Call it once nothing looks at the pixels any more. */
  release(): void {
    if (this.memory) canvases.giveBack(this.memory.images.data.buffer as ArrayBuffer);
  }

  /** Raw frames go to the file straight from shared memory, if they are there. */
  private async pixelsOf(batch: Stack): Promise<View> {
    const { snapshot, rect } = this.request;
    if (this.pixelType === 'uint16') return snapshot.load(rect, batch.frames);
    return (await this.reduce(batch)).images;
  }

  private async reduce(batch: Stack): Promise<Products> {
    const { snapshot, rect } = this.request;
    this.memory ??= newProducts(rect, planeCount(itemAt(this.parts, 0)), this);
    const { images, errors, quality, stripes } = this.memory;
    const used = { first: 0, count: planeCount(batch) };
    const products = {
      images: planesOf(images, used),
      errors: errors && planesOf(errors, used),
      quality: quality && planesOf(quality, used),
      stripes: stripes && planesOf(stripes, used),
    };
    const watch = {
      ...this.request,
      onDestriped: (counts: Destriped) => this.counts.set(batch, counts),
    };
    if (batch !== this.inMemory)
      this.stepAdu = await reduceInto(snapshot, batch, rect, products, this.stepAdu, watch);
    this.inMemory = batch;
    return products;
  }
}
