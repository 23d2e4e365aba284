// The sum of ramps that have each been searched for jumps, as native/reduce/reducer.cpp makes it in memory.
import { pixelsIn, type Size } from '../camera/geometry.js';
import { native, type Products, type View } from '../native/addon.js';
import { BLANK, newView } from '../native/view.js';
import { stepFor } from '../reduce/reducer.js';

export class CycleSum {
  /** For one cycle's results, before each `add`. */
  readonly cycle: {
    images: View<Float32Array>;
    errors: View<Float32Array>;
    quality: View<Uint8Array>;
  };
  private readonly signal: Float64Array;
  private readonly variance: Float64Array;
  private readonly quality: View<Uint8Array>;

  constructor(private readonly size: Size) {
    const floats = (): View<Float32Array> => newView(Float32Array, size);
    this.cycle = { images: floats(), errors: floats(), quality: newView(Uint8Array, size) };
    [this.signal, this.variance] = [
      new Float64Array(pixelsIn(size)),
      new Float64Array(pixelsIn(size)),
    ];
    this.quality = newView(Uint8Array, size);
  }

  add(): void {
    const { signal, variance, quality, cycle } = this;
    for (let at = 0; at < signal.length; at++) {
      signal[at] = (signal[at] ?? NaN) + (cycle.images.data[at] ?? NaN);
      variance[at] = (variance[at] ?? NaN) + (cycle.errors.data[at] ?? NaN) ** 2;
      quality.data[at] = (quality.data[at] ?? 0) | (cycle.quality.data[at] ?? 0);
    }
  }

  /** Returns as `reduceRect` does. */
  async put(into: Products, stepAdu: number): Promise<number> {
    const [steps, errors] = [newView(Int32Array, this.size), newView(Float32Array, this.size)];
    let largest = 0;
    for (let at = 0; at < this.signal.length; at++) {
      const exact = (this.signal[at] ?? NaN) * (1 / stepAdu);
      // Halves go to the even number.
      const whole = Math.abs(exact % 1) === 0.5 ? 2 * Math.round(exact / 2) : Math.round(exact);
      if (Math.abs(whole) > largest) largest = Math.abs(whole);
      steps.data[at] = Number.isNaN(whole) ? BLANK : whole;
      errors.data[at] = Math.sqrt(Math.fround(this.variance[at] ?? NaN));
    }
    await native.copyPixels(steps, into.images);
    if (into.errors) await native.copyPixels(errors, into.errors);
    if (into.quality) await native.copyPixels(this.quality, into.quality);
    return stepFor(largest < BLANK ? 0 : largest, stepAdu);
  }
}
