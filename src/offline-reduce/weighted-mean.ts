import { pixelsIn, type Size } from '../camera/geometry.js';
import type { View } from '../native/addon.js';
import { newView } from '../native/view.js';

const [UNUSABLE, JUMP] = [1, 4];

export interface FloatProducts {
  readonly images: View<Float32Array>;
  readonly errors: View<Float32Array>;
  readonly quality: View<Uint8Array>;
}

/**
 * The mean of several images, each pixel weighted with its inverse variance. Where they disagree
 * that would favour the lowest, whose error is the smallest; there each counts by its time.
 */
export class WeightedMean {
  private readonly sums: Record<
    'weights' | 'weighted' | 'squares' | 'times' | 'timed' | 'timedSquares' | 'count',
    Float64Array
  >;
  private readonly flags: View<Uint8Array>;

  constructor(private readonly size: Size) {
    const zeros = (): Float64Array => new Float64Array(pixelsIn(size));
    this.sums = {
      weights: zeros(),
      weighted: zeros(),
      squares: zeros(),
      times: zeros(),
      timed: zeros(),
      timedSquares: zeros(),
      count: zeros(),
    };
    this.flags = newView(Uint8Array, size);
  }

  /** The views hold whole rows from that one on, packed from the start of their arrays. */
  add({ images, errors, quality }: FloatProducts, row: number, time: number): void {
    const { weights, weighted, squares, times, timed, timedSquares, count } = this.sums;
    const flags = this.flags.data;
    for (
      let pixel = 0, end = pixelsIn(images), at = row * this.size.width;
      pixel < end;
      pixel++, at++
    ) {
      const value = images.data[pixel] ?? NaN;
      const weight = 1 / (errors.data[pixel] ?? NaN) ** 2;
      flags[at] = (flags[at] ?? 0) | ((quality.data[pixel] ?? 0) & ~UNUSABLE);
      if (!Number.isFinite(value * weight)) continue;
      weights[at] = (weights[at] ?? 0) + weight;
      weighted[at] = (weighted[at] ?? 0) + weight * value;
      squares[at] = (squares[at] ?? 0) + weight * value * value;
      times[at] = (times[at] ?? 0) + time;
      timed[at] = (timed[at] ?? 0) + time * value;
      timedSquares[at] = (timedSquares[at] ?? 0) + time * value * value;
      count[at] = (count[at] ?? 0) + 1;
    }
  }

  /** A pixel has the flags of all its ramps, but is unusable only if every one was. */
  result(): FloatProducts & { readonly disagreeing: number } {
    const [images, errors] = [newView(Float32Array, this.size), newView(Float32Array, this.size)];
    const { weights, weighted, squares, times, timed, timedSquares, count } = this.sums;
    const flags = this.flags.data;
    let disagreeing = 0;
    for (let at = 0; at < weights.length; at++) {
      const weight = weights[at] || NaN;
      const mean = (weighted[at] ?? NaN) / weight;
      const freedom = (count[at] ?? 0) - 1;
      // As unlikely by chance as five standard deviations, or nearly.
      const disagrees =
        freedom > 0 &&
        (squares[at] ?? NaN) - weight * mean * mean > freedom + 5 * Math.sqrt(2 * freedom) + 17;
      const plain = (timed[at] ?? NaN) / (times[at] ?? NaN);
      images.data[at] = disagrees ? plain : mean;
      errors.data[at] = Math.sqrt(
        disagrees
          ? ((timedSquares[at] ?? NaN) / (times[at] ?? NaN) - plain * plain) / freedom
          : 1 / weight,
      );
      flags[at] = (flags[at] ?? 0) | (disagrees ? JUMP : 0) | (weight ? 0 : UNUSABLE);
      disagreeing += Number(disagrees);
    }
    return { images, errors, quality: this.flags, disagreeing };
  }
}
