// Narrow lines in a power spectrum.
import { itemAt } from '../../support/lists.js';
import { median } from '../../support/numbers.js';
import { freedomOf, type Power } from './power.js';

/** Chance reaches 4.5 somewhere in a spectrum, and the floor is itself uncertain. */
const LEAST_SIGMAS = 6;
const MOST_FLOOR_BINS = 600;
/** In cycles for each series: the taper's width, and the slowest line that has a floor on both sides. */
const [HALF_WIDTH, SLOWEST] = [3, 6];

/** From one bin to another, both included. */
export interface Bins {
  readonly first: number;
  readonly last: number;
}

/** The running median, which follows a slope but no line. */
export function floorOf(power: Power): Float64Array {
  const { density } = power;
  const floor = new Float64Array(density.length);
  // The median of a measured power lies below its mean.
  const bias = (1 - 1 / (9 * freedomOf(power, 1))) ** 3;
  for (let bin = 0; bin < density.length;) {
    const reach = Math.min(Math.ceil(0.8 * bin), MOST_FLOOR_BINS);
    const step = Math.max(Math.floor(reach / (reach < MOST_FLOOR_BINS ? 8 : 2)), 1);
    const middle = bin + (step >> 1);
    const around = density.subarray(Math.max(middle - reach, 0), middle + reach + 1);
    floor.fill(median(Array.from(around)) / bias, bin, bin + step);
    bin += step;
  }
  return floor;
}

/** Slow noise beats with the gaps. That adds no power near a multiple of the line rate, but scatter. */
function scatterAt(
  { clock: { width, gap }, binWidth, density }: Power,
  floor: Float64Array,
  bin: number,
): number {
  const [period, own] = [width + gap, Math.abs(floor[bin] ?? NaN)];
  const multiple = Math.round(bin * binWidth * period);
  if (multiple === 0) return own;
  const angle = (Math.PI * multiple * width) / period;
  const beat = Math.round(Math.abs(bin - multiple / period / binWidth));
  // A hum beats as well, and is no part of the floor.
  const slow = Math.max(Math.abs(floor[beat] ?? 0), density[beat] ?? 0);
  const copy = slow * (Math.sin(angle) / angle) ** 2;
  return Math.sqrt(own * (own + 4 * copy));
}

export function peaksOf(power: Power, floor: Float64Array): Bins[] {
  const { density, binWidth, span } = power;
  const ninth = 1 / (9 * freedomOf(power, 1));
  // Wilson and Hilferty: the cube root of a measured power is nearly normal.
  const least = (1 - ninth + LEAST_SIGMAS * Math.sqrt(ninth)) ** 3;
  const [margin, slowest] = [HALF_WIDTH / span / binWidth, SLOWEST / span / binWidth];
  const peaks: Bins[] = [];
  for (let bin = Math.ceil(slowest); bin < density.length; bin++) {
    const excess = (density[bin] ?? 0) - (floor[bin] ?? NaN);
    if (!(excess > 0 && excess > (least - 1) * scatterAt(power, floor, bin))) continue;
    peaks.push({
      first: Math.floor(bin - margin),
      last: Math.min(Math.ceil(bin + margin), density.length - 1),
    });
  }
  return joined(peaks);
}

export function joined(peaks: readonly Bins[]): Bins[] {
  const result: Bins[] = [];
  for (const peak of peaks.toSorted((a, b) => a.first - b.first)) {
    const before = result.at(-1);
    if (before && peak.first <= before.last)
      result[result.length - 1] = { ...before, last: Math.max(before.last, peak.last) };
    else result.push(peak);
  }
  return result;
}

/** What stands above the floor there, and at which frequency. */
export function excessIn(
  { density, binWidth }: Power,
  floor: Float64Array,
  { first, last }: Bins,
): { variance: number; frequency: number; floor: number } {
  let [total, weight, moment] = [0, 0, 0];
  for (let bin = first; bin <= last; bin++) {
    const excess = (density[bin] ?? 0) - (floor[bin] ?? 0);
    total += excess;
    weight += Math.max(excess, 0) ** 2;
    moment += Math.max(excess, 0) ** 2 * bin;
  }
  return {
    variance: total * binWidth,
    frequency: (moment / weight) * binWidth,
    floor: itemAt(floor, (first + last) >> 1),
  };
}
