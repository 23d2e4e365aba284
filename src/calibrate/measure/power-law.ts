// A spectrum in bands, and its fit by white noise and a power of the frequency.
import { itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import { inverse, product, type Matrix, type Measured } from './statistics.js';
import type { Bins } from './pick-up.js';
import { freedomOf, type Power } from './power.js';

/** In cycles per pixel: where the strength of 1/f noise is stated. */
export const PIVOT = 1e-3;
const BANDS_IN_DECADE = 6;
/** In cycles for each series. Slower noise is lost with the series' mean. */
const SLOWEST = 3;
const SLOPES = indices(111).map((step) => 0.3 + step / 50);
const LEAST_SIGMAS_FOR_SLOPE = 8;

export interface Band {
  readonly frequency: number;
  readonly density: number;
  /** Noise that is not part of the density, but adds to its scatter. */
  readonly beneath: number;
  readonly freedom: number;
}

export function bandsOf(power: Power, without: readonly Bins[] = []): Band[] {
  const { density, binWidth, span } = power;
  const isLeftOut = new Uint8Array(density.length);
  for (const { first, last } of without) isLeftOut.fill(1, first, last + 1);
  const narrowest = 2 / span / binWidth;
  const bands: Band[] = [];
  for (let first = Math.ceil(SLOWEST / span / binWidth); first < density.length;) {
    const wanted = Math.max(first * 10 ** (1 / BANDS_IN_DECADE), first + narrowest);
    const end = Math.min(Math.ceil(wanted), density.length);
    let [total, periods, count] = [0, 0, 0];
    for (let bin = first; bin < end; bin++) {
      if (isLeftOut[bin]) continue;
      total += density[bin] ?? 0;
      periods += 1 / (bin * binWidth);
      count++;
    }
    const freedom = freedomOf(power, count);
    if (count > 0)
      bands.push({ frequency: count / periods, density: total / count, beneath: 0, freedom });
    first = end;
  }
  return bands;
}

export interface PowerLaw {
  /** Densities: of the white part, and of the other at PIVOT. */
  readonly white: Measured;
  readonly pink: Measured;
  /** Undefined where that part is too weak to tell; it is then taken to be 1. */
  readonly slope: Measured | undefined;
}

export function densityAt({ white, pink, slope }: PowerLaw, frequency: number): number {
  return white.value + pink.value * (PIVOT / frequency) ** (slope?.value ?? 1);
}

function fitAt(
  bands: readonly Band[],
  slope: number,
  expected: readonly number[],
): PowerLaw & { misfit: number } {
  const terms = bands.map(({ frequency, density, beneath, freedom }, band) => ({
    shape: (PIVOT / frequency) ** slope,
    density,
    weight: freedom / (itemAt(expected, band) + beneath) ** 2,
  }));
  const total = (of: (term: (typeof terms)[number]) => number): number =>
    sum(terms.map((term) => term.weight * of(term)));
  const normal: Matrix = [total(() => 1), total((t) => t.shape), total((t) => t.shape ** 2)];
  const covariance = inverse(normal);
  const [white, pink] = product(covariance, [
    total((t) => t.density),
    total((t) => t.density * t.shape),
  ]);
  return {
    white: { value: white, error: Math.sqrt(covariance[0]) },
    pink: { value: pink, error: Math.sqrt(covariance[2]) },
    slope: { value: slope, error: 0 },
    misfit: total((t) => (t.density - white - pink * t.shape) ** 2),
  };
}

/** Errors grow where the bands scatter more about the fit than chance explains. */
export function powerLawOf(bands: readonly Band[]): PowerLaw {
  // Weights from the bands themselves would favour those that are low by chance.
  const expectedBy = (law: PowerLaw): number[] =>
    bands.map(({ frequency, density }) => Math.max(densityAt(law, frequency), density / 3, 0));
  let expected = bands.map(({ density }) => Math.max(density, 0));
  for (let round = 0; round < 3; round++) expected = expectedBy(fitAt(bands, 1, expected));
  let fits = [fitAt(bands, 1, expected)];
  const bestOf = (): (typeof fits)[number] =>
    fits.reduce((best, fit) => (fit.misfit < best.misfit ? fit : best));
  const hasSlope = bestOf().pink.value > LEAST_SIGMAS_FOR_SLOPE * bestOf().pink.error;
  for (let round = 0; hasSlope && round < 3; round++) {
    const weighted = expectedBy(bestOf());
    fits = SLOPES.map((slope) => fitAt(bands, slope, weighted));
  }
  const best = bestOf();
  const excess = Math.max(best.misfit / (bands.length - 3), 1);
  const near = fits.filter(({ misfit }) => misfit <= best.misfit + excess);
  const widened = (of: (fit: PowerLaw) => Measured | undefined, least = 0): Measured => {
    const { value, error } = of(best) ?? { value: NaN, error: NaN };
    const reach = Math.max(...near.map((fit) => Math.abs((of(fit)?.value ?? NaN) - value)));
    return { value, error: Math.hypot(error * Math.sqrt(excess), reach, least) };
  };
  return {
    white: widened((fit) => fit.white),
    pink: widened((fit) => fit.pink),
    slope: hasSlope ? widened((fit) => fit.slope, 0.01) : undefined,
  };
}
