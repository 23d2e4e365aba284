import { pixelsIn, type Size } from '../../camera/geometry.js';
import type { View } from '../../native/addon.js';
import { newView } from '../../native/view.js';

const UNUSABLE = 1;

export interface FloatProducts {
  readonly images: View<Float32Array>;
  readonly errors: View<Float32Array>;
  readonly quality: View<Uint8Array>;
}

/** The mean of several images, each pixel weighted with its inverse variance. */
export class WeightedMean {
  private readonly weights: Float64Array;
  private readonly sums: Float64Array;
  private readonly flags: View<Uint8Array>;

  constructor(private readonly size: Size) {
    this.weights = new Float64Array(pixelsIn(size));
    this.sums = new Float64Array(pixelsIn(size));
    this.flags = newView(Uint8Array, size);
  }

  /** The views hold whole rows from that one on, packed from the start of their arrays. */
  add({ images, errors, quality }: FloatProducts, row: number): void {
    const { weights, sums, flags } = this;
    const count = pixelsIn(images);
    for (let pixel = 0, at = row * this.size.width; pixel < count; pixel++, at++) {
      const [value, weight] = [images.data[pixel] ?? NaN, 1 / (errors.data[pixel] ?? NaN) ** 2];
      flags.data[at] = (flags.data[at] ?? 0) | ((quality.data[pixel] ?? 0) & ~UNUSABLE);
      if (!Number.isFinite(value * weight)) continue;
      weights[at] = (weights[at] ?? 0) + weight;
      sums[at] = (sums[at] ?? 0) + value * weight;
    }
  }

  /** A pixel has the flags of all its ramps, but is unusable only if every one was. */
  result(): FloatProducts {
    const [images, errors] = [newView(Float32Array, this.size), newView(Float32Array, this.size)];
    const { weights, sums, flags } = this;
    for (let at = 0; at < weights.length; at++) {
      const weight = weights[at] || NaN;
      images.data[at] = (sums[at] ?? NaN) / weight;
      errors.data[at] = 1 / Math.sqrt(weight);
      if (!weight) flags.data[at] = (flags.data[at] ?? 0) | UNUSABLE;
    }
    return { images, errors, quality: flags };
  }
}
