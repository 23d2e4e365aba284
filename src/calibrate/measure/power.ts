// The power spectrum of series that pause after each line.
import { Fourier } from './fourier.js';

/** How the values of a series lie in time. */
export interface Clock {
  readonly width: number;
  readonly gap: number;
  readonly lines: number;
  readonly isBackwards: boolean;
}

export interface Power {
  /** Variance for each cycle per step, from 0 to half a cycle: white noise has twice its variance. */
  readonly density: Float64Array;
  /** Of one bin, in cycles per step. */
  readonly binWidth: number;
  /** The steps that one series spans, and how many values all of them hold. */
  readonly span: number;
  readonly values: number;
  readonly clock: Clock;
}

/** Parzen's, whose transform is nowhere negative and keeps a strong line from hiding others. */
function taper(share: number): number {
  return share < 0.5 ? 1 - 6 * share ** 2 * (1 - share) : 2 * (1 - share) ** 3;
}

function pairsAt(lag: number, { width, gap, lines }: Clock): number {
  const period = width + gap;
  const [apart, rest] = [Math.floor(lag / period), lag % period];
  return (
    (lines - apart) * Math.max(width - rest, 0) +
    Math.max(lines - apart - 1, 0) * Math.max(rest - gap, 0)
  );
}

/**
 * Zeros in the gaps would copy slow noise to each multiple of the line rate. So this goes through
 * the autocovariance, where each lag can be divided by the number of pairs that it really has.
 */
export function powerOf(series: readonly Float32Array[], clock: Clock): Power {
  const { width, gap, lines, isBackwards } = clock;
  const span = lines * (width + gap);
  const fourier = new Fourier(2 ** Math.ceil(Math.log2(2 * span)));
  const { length } = fourier;
  const [real, imaginary, total] = [
    new Float64Array(length),
    new Float64Array(length),
    new Float64Array(length),
  ];
  const place = (into: Float64Array, values: Float32Array | undefined): void => {
    into.fill(0);
    if (!values) return;
    let level = 0;
    for (let at = 0; at < values.length; at++) level += (values[at] ?? 0) / values.length;
    for (let line = 0; line < lines; line++)
      for (let x = 0; x < width; x++)
        into[line * (width + gap) + x] =
          (values[line * width + (isBackwards ? width - 1 - x : x)] ?? 0) - level;
  };
  // Two at once: their cross terms are odd in frequency, and leave the autocovariance's real part.
  for (let first = 0; first < series.length; first += 2) {
    place(real, series[first]);
    place(imaginary, series[first + 1]);
    fourier.transform(real, imaginary);
    for (let bin = 0; bin < length; bin++)
      total[bin] = (total[bin] ?? 0) + (real[bin] ?? 0) ** 2 + (imaginary[bin] ?? 0) ** 2;
  }
  fourier.transform(total, imaginary.fill(0));
  real.fill(0);
  for (let lag = 0; lag < span; lag++) {
    const pairs = pairsAt(lag, clock) * series.length;
    const covariance = pairs > 0 ? (total[lag] ?? 0) / length / pairs : 0;
    real[lag] = real[(length - lag) % length] = 2 * covariance * taper(lag / span);
  }
  fourier.transform(real, imaginary.fill(0));
  return {
    density: real.slice(0, length / 2 + 1),
    binWidth: 1 / length,
    span,
    values: series.length * lines * width,
    clock,
  };
}

/** How many independent values the mean of so many neighbouring bins rests on. */
export function freedomOf({ binWidth, span, values }: Power, bins: number): number {
  // The taper smooths each bin over about one and a half.
  return values * Math.hypot(bins * binWidth, 1.5 / span);
}
