// The fourth order of the linearity. One pixel cannot tell it, so all share one.
import { keysOf } from '../../support/lists.js';
import { median, sum } from '../../support/numbers.js';
import type { FlatSums } from './pixel-sums.js';
import { inverse, jackknife, sampledIndices, product } from './statistics.js';

const none = { g1g1: 0, g1g2: 0, g2g2: 0, g1u: 0, g2u: 0, g1g3: 0, g2g3: 0, g3g3: 0, g3u: 0 };
type Totals = Record<keyof typeof none, number>;

export const FEWEST_FLATS = 3;
/** In a ramp. Fewer leave too much of the curve to be guessed. */
const FEWEST_STEPS = 7;
const LEAST_SIGMAS = 2.5;

function totalsOf(valueOf: (name: keyof Totals) => number): Totals {
  return Object.fromEntries(keysOf(none).map((name) => [name, valueOf(name)])) as Totals;
}

function quarticOf(flats: readonly Totals[]): number {
  const { g1g1, g1g2, g2g2, g1u, g2u, g1g3, g2g3, g3g3, g3u } = totalsOf((name) =>
    sum(flats.map((flat) => flat[name])),
  );
  const [a, b] = product(inverse([g1g1, g1g2, g2g2]), [g1g3, g2g3]);
  return (g3u - a * g1u - b * g2u) / (g3g3 - a * g1g3 - b * g2g3);
}

export class SharedQuartic {
  private readonly flats: Totals[] = [];
  private before = none;
  private steps = 0;

  /** Call it after each flat, with the sums so far. */
  note(sums: FlatSums): void {
    const pixels = sampledIndices(sums.uu.length);
    const now = totalsOf((name) => {
      const plane = sums[name];
      return pixels.reduce((total, at) => total + (plane[at] || 0), 0);
    });
    this.flats.push(totalsOf((name) => now[name] - this.before[name]));
    this.before = now;
    this.steps = 1 + median(pixels.map((at) => sums.steps[at] ?? NaN)) / this.flats.length;
  }

  /** 0 unless the flats agree on it: the lamp's noise would enter the correction many times over. */
  get value(): number {
    if (this.flats.length < FEWEST_FLATS || this.steps < FEWEST_STEPS) return 0;
    const { value, error } = jackknife(this.flats, quarticOf);
    return Math.abs(value) > LEAST_SIGMAS * error ? value : 0;
  }
}
