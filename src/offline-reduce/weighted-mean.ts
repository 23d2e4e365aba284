import { pixelsIn, type Size } from '../camera/geometry.js';
import type { View } from '../native/addon.js';
import { newView } from '../native/view.js';

const [UNUSABLE, JUMP] = [1, 4];
/** The bits of a ramp that has lost reads: saturated, with a jump, clipped, or to a neighbour. */
const SHORTENED = 2 | JUMP | 64 | 128;
/** Ramps of as many reads are alike up to this ratio of their spans. */
const ALIKE_SPANS = 1.1;

export interface FloatProducts {
  readonly images: View<Float32Array>;
  readonly errors: View<Float32Array>;
  readonly quality: View<Uint8Array>;
}

const sumNames = [
  // Of the whole ramps that are alike, until one of another kind comes.
  ...(['alike', 'alikeValues', 'alikeVariances'] as const),
  // By inverse variance: of the means of those, and of each other ramp.
  ...(['weights', 'weighted'] as const),
  // Of all ramps by their span.
  ...(['count', 'times', 'timed', 'timedSquares'] as const),
  // Of all ramps by inverse variance, for their chi squared.
  ...(['precision', 'precise', 'preciseSquares'] as const),
];

/**
 * The mean of several images. ERR grows with the measured signal, so its weights would favour the
 * lowest. Whole ramps that are alike therefore count alike, and only their mean is weighted. Where
 * the ramps disagree, each counts by its time.
 */
export class WeightedMean {
  private readonly sums: Record<(typeof sumNames)[number], Float64Array>;
  private readonly flags: View<Uint8Array>;
  private kind = { span: 0, reads: 0 };

  constructor(private readonly size: Size) {
    const zeros = sumNames.map((name) => [name, new Float64Array(pixelsIn(size))]);
    this.sums = Object.fromEntries(zeros) as typeof this.sums;
    this.flags = newView(Uint8Array, size);
  }

  /** Give the ramps by their number of reads, and then by their span. */
  add({ images, errors, quality }: FloatProducts, span: number, reads: number): void {
    if (reads !== this.kind.reads || span > ALIKE_SPANS * this.kind.span) {
      this.closeKind();
      this.kind = { span, reads };
    }
    const { alike, alikeValues, alikeVariances, weights, weighted } = this.sums;
    const { count, times, timed, timedSquares, precision, precise, preciseSquares } = this.sums;
    const flags = this.flags.data;
    for (let at = 0; at < flags.length; at++) {
      const value = images.data[at] ?? NaN;
      const variance = (errors.data[at] ?? NaN) ** 2;
      const own = quality.data[at] ?? 0;
      flags[at] = (flags[at] ?? 0) | (own & ~UNUSABLE);
      if (!Number.isFinite(value / variance)) continue;
      if (own & SHORTENED) {
        weights[at] = (weights[at] ?? 0) + 1 / variance;
        weighted[at] = (weighted[at] ?? 0) + value / variance;
      } else {
        alike[at] = (alike[at] ?? 0) + 1;
        alikeValues[at] = (alikeValues[at] ?? 0) + value;
        alikeVariances[at] = (alikeVariances[at] ?? 0) + variance;
      }
      count[at] = (count[at] ?? 0) + 1;
      times[at] = (times[at] ?? 0) + span;
      timed[at] = (timed[at] ?? 0) + span * value;
      timedSquares[at] = (timedSquares[at] ?? 0) + span * value * value;
      precision[at] = (precision[at] ?? 0) + 1 / variance;
      precise[at] = (precise[at] ?? 0) + value / variance;
      preciseSquares[at] = (preciseSquares[at] ?? 0) + (value * value) / variance;
    }
  }

  /** A pixel has the flags of all its ramps, but is unusable only if every one was. */
  result(): FloatProducts & { readonly disagreeing: number } {
    this.closeKind();
    const [images, errors] = [newView(Float32Array, this.size), newView(Float32Array, this.size)];
    const { weights, weighted, count, times, timed, timedSquares } = this.sums;
    const { precision, precise, preciseSquares } = this.sums;
    const flags = this.flags.data;
    let disagreeing = 0;
    for (let at = 0; at < weights.length; at++) {
      const weight = weights[at] || NaN;
      const freedom = (count[at] ?? 0) - 1;
      const misfit =
        (preciseSquares[at] ?? NaN) - (precise[at] ?? NaN) ** 2 / (precision[at] ?? NaN);
      // As unlikely by chance as five standard deviations, or nearly.
      const disagrees = freedom > 0 && misfit > freedom + 5 * Math.sqrt(2 * freedom) + 17;
      const plain = (timed[at] ?? NaN) / (times[at] ?? NaN);
      images.data[at] = disagrees ? plain : (weighted[at] ?? NaN) / weight;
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

  private closeKind(): void {
    const { alike, alikeValues, alikeVariances, weights, weighted } = this.sums;
    for (let at = 0; at < alike.length; at++) {
      const ramps = alike[at] ?? 0;
      if (ramps === 0) continue;
      const weight = ramps ** 2 / (alikeVariances[at] ?? NaN);
      weights[at] = (weights[at] ?? 0) + weight;
      weighted[at] = (weighted[at] ?? 0) + (weight * (alikeValues[at] ?? NaN)) / ramps;
      alike[at] = alikeValues[at] = alikeVariances[at] = 0;
    }
  }
}
