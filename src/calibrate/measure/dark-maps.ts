import { median } from '../../support/numbers.js';
import type { DarkSums } from './pixel-sums.js';
import { robustSpread, sampled } from './statistics.js';

/** As in native/calibrate/dark_sums.cpp. */
const MOST_DARK_SIGNAL_ADU = 20_000;

/** In ADU and the unit of the reads' times, for each pixel of a piece's area. */
export interface DarkMaps {
  /** Of one frame, with the shot noise of the dark current. */
  readonly variance: Float32Array;
  readonly rate: Float32Array;
  readonly reset: Float32Array;
  /** 1 if every ramp had a hit in the pixel or beside it. */
  readonly isAlwaysHit: Uint8Array;
  /** How much successive reads resemble each other, beyond the line; in no fixed unit. */
  readonly likeness: Float32Array;
  /** Of the typical pixel: its mean interval, and the relative variance of its variance. */
  readonly interval: number;
  readonly uncertainty: number;
}

/** Ramps with a hit, or beside one, count only for a pixel that has no others. */
export function darkMapsOf(sums: DarkSums, firstInterval: number): DarkMaps {
  const { length } = sums.squares;
  const [variance, rate, reset] = [
    new Float32Array(length),
    new Float32Array(length),
    new Float32Array(length),
  ];
  const kindOf = (
    kind: '' | 'BesideHit' | 'WithHit',
  ): Record<'squares' | 'freedom' | 'moment' | 'spread', Float32Array> => ({
    squares: sums[`squares${kind}`],
    freedom: sums[`freedom${kind}`],
    moment: sums[`moment${kind}`],
    spread: sums[`spread${kind}`],
  });
  const [clean, beside, hit] = [kindOf(''), kindOf('BesideHit'), kindOf('WithHit')];
  const { freedom } = clean;
  const isAlwaysHit = new Uint8Array(length);
  for (let at = 0; at < length; at++) {
    const best = (freedom[at] ?? 0) > 0 ? clean : (beside.freedom[at] ?? 0) > 0 ? beside : hit;
    isAlwaysHit[at] = best === clean ? 0 : 1;
    variance[at] = (best.squares[at] ?? NaN) / (best.freedom[at] ?? NaN) / 2;
    rate[at] = (best.moment[at] ?? NaN) / (best.spread[at] ?? NaN);
    if (Number.isNaN(rate[at]) && (sums.overflows[at] ?? 0) > 0)
      rate[at] = MOST_DARK_SIGNAL_ADU / firstInterval;
    reset[at] = (sums.firstLevels[at] ?? NaN) / (sums.firstCount[at] ?? NaN);
  }
  const typicalFreedom = median(sampled(length, (at) => freedom[at] ?? NaN));
  return {
    variance,
    rate,
    reset,
    isAlwaysHit,
    likeness: sums.likeness.slice(),
    interval: median(sampled(length, (at) => (sums.time[at] ?? NaN) / (freedom[at] ?? NaN))),
    // Neighbouring differences share a read, so three of them tell as much as two.
    uncertainty: 3 / typicalFreedom,
  };
}

export interface NoiseSpread {
  /** The true variance of the typical pixel. */
  readonly typical: number;
  /** Of the logarithms of the measured variances. */
  readonly centre: number;
  readonly sigma: number;
}

export function noiseSpreadOf(variances: readonly number[], uncertainty: number): NoiseSpread {
  const { centre, sigma } = robustSpread(
    variances.filter((variance) => variance > 0).map(Math.log),
  );
  // The median of a measured variance lies below its true value.
  return { typical: Math.exp(centre) / (1 - uncertainty / 9) ** 3, centre, sigma };
}

/**
 * Draws a measured variance towards the typical one, as far as chance explains their spread: a pixel
 * that looks quiet by chance would get false jumps. One that stands out keeps its own.
 */
export function steadiedVariance(
  variance: number,
  { typical, centre, sigma }: NoiseSpread,
  uncertainty: number,
): number {
  const distance = Math.log(variance) - centre;
  if (distance > 3 * sigma) return variance;
  const trust = Math.max(1 - uncertainty / sigma ** 2, 0.1);
  return variance > 0 ? typical * Math.exp(trust * Math.max(distance, -4 * sigma)) : typical;
}
