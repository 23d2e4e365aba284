// The linearity that the sampled pixels share, and how close to their wells it holds.
import { itemAt, someOf } from '../../support/lists.js';
import { clamp, indices, median, sum } from '../../support/numbers.js';
import type { Flat } from './first-look.js';
import { inverse, mean, product, type Pair } from './statistics.js';

/** As in native/calibrate/ramp_sums.hpp. */
export const SIGNAL_UNIT_ADU = 32768;
/** The shares of a well that are tried, until the curve holds. */
const USABLE_SHARES = [0.97, 0.95, 0.93, 0.9, 0.87, 0.84, 0.8, 0.75, 0.7];
/** Of the rate, in the last stretch below the top. */
const MOST_LAG = 0.006;
const MOST_FLATS = 8;

/** Coefficients of true = x + quadratic x^2 + cubic x^3, with x in SIGNAL_UNIT_ADU. */
export interface LinearityCurve {
  readonly quadratic: number;
  readonly cubic: number;
  readonly usableShare: number;
}

export interface Step {
  readonly read: number;
  /** In the middle of the step, as a share of the pixel's highest usable signal. */
  readonly height: number;
  /** How much longer it took than the curve and the ramp's mean rate say, as a share. */
  readonly slowness: number;
  readonly weight: number;
  /** Of the two coefficients, about their mean in the ramp. */
  readonly terms: Pair;
}

export function linearised(
  { quadratic, cubic }: Pick<LinearityCurve, 'quadratic' | 'cubic'>,
  signalAdu: number,
): number {
  const x = signalAdu / SIGNAL_UNIT_ADU;
  return signalAdu * (1 + x * (quadratic + x * cubic));
}

/** As `flat()`, which is many times slower for this many steps. */
const joined = (lists: readonly Step[][]): Step[] => new Array<Step>().concat(...lists);

/** One pixel's usable steps, and its mean rate in linearised ADU. */
function stepsOfPixel(
  signals: Float64Array,
  at: readonly number[],
  curve: LinearityCurve,
): { steps: Step[]; rate: number } {
  const top =
    curve.usableShare * signals.reduce((most, signal) => (signal > most ? signal : most), 0);
  const end = signals.findIndex((signal) => signal > top);
  const allParts = indices(Math.max(end - 1, 0)).map((read) => {
    const a = (signals[read] ?? NaN) / SIGNAL_UNIT_ADU;
    const b = (signals[read + 1] ?? NaN) / SIGNAL_UNIT_ADU;
    const [first, second] = [a + b, a * a + a * b + b * b];
    const factor = 1 + curve.quadratic * first + curve.cubic * second;
    const [rise, interval] = [
      (b - a) * factor * SIGNAL_UNIT_ADU,
      itemAt(at, read + 1) - itemAt(at, read),
    ];
    const middle = (first / 2) * SIGNAL_UNIT_ADU;
    return { read, rise, interval, first: first / factor, second: second / factor, middle };
  });
  const parts = allParts.filter(({ rise }) => rise > 0);
  // Without hits, which would throw the mean.
  const usual = median(parts.map(({ rise, interval }) => rise / interval));
  const clean = parts.filter(({ rise, interval }) => rise / interval < 1.5 * usual);
  const time = sum(clean.map(({ interval }) => interval));
  const meanOf = (key: 'first' | 'second'): number =>
    sum(clean.map((part) => part[key] * part.interval)) / time;
  const [rate, first, second] = [
    sum(clean.map(({ rise }) => rise)) / time,
    meanOf('first'),
    meanOf('second'),
  ];
  const steps = clean.map((part): Step => ({
    read: part.read,
    height: part.middle / top,
    slowness: clamp((rate * part.interval) / part.rise - 1, -0.5, 0.5),
    weight: rate * part.interval,
    terms: [part.first - first, part.second - second],
  }));
  return { steps, rate };
}

/** Of the pixels that answer the light as most do. */
export function stepsOf(flat: Flat, curve: LinearityCurve): { steps: Step[]; rate: number } {
  const pixels = flat.signals.map((signals) => stepsOfPixel(signals, flat.times, curve));
  const rate = median(pixels.map((pixel) => pixel.rate));
  const usual = pixels.filter((pixel) => pixel.rate > rate / 3 && pixel.rate < rate * 3);
  return { steps: joined(usual.map(({ steps }) => steps)), rate };
}

function improved(curve: LinearityCurve, steps: readonly Step[]): LinearityCurve {
  const sums = { aa: 0, ab: 0, bb: 0, a: 0, b: 0 };
  for (const { weight, slowness, terms } of steps) {
    const a = terms[0];
    const b = terms[1];
    sums.aa += weight * (a * a);
    sums.ab += weight * (a * b);
    sums.bb += weight * (b * b);
    sums.a += weight * (a * slowness);
    sums.b += weight * (b * slowness);
  }
  const [quadratic, cubic] = product(inverse([sums.aa, sums.ab, sums.bb]), [sums.a, sums.b]);
  return { ...curve, quadratic: curve.quadratic + quadratic, cubic: curve.cubic + cubic };
}

/** A pixel slows down before its well is full, and so does one whose neighbours' wells are. */
function lagsAtTop(steps: readonly Step[]): boolean {
  const highest = steps
    .toSorted((a, b) => b.height - a.height)
    .slice(0, Math.ceil(steps.length / 20));
  const lags = highest.map(({ slowness }) => slowness);
  const lag = mean(lags) - mean(steps.map(({ slowness }) => slowness));
  return (
    lag > MOST_LAG + (2 * Math.sqrt(mean(lags.map((one) => one ** 2)))) / Math.sqrt(lags.length)
  );
}

export function typicalCurveOf(allFlats: readonly Flat[]): LinearityCurve {
  const flats = someOf(allFlats, MOST_FLATS);
  const stepsAbout = (curve: LinearityCurve): Step[] =>
    joined(flats.map((flat) => stepsOf(flat, curve).steps));
  let curve: LinearityCurve = { quadratic: 0, cubic: 0, usableShare: itemAt(USABLE_SHARES, -1) };
  curve = improved(curve, stepsAbout(curve));
  for (const usableShare of USABLE_SHARES) {
    curve = { ...curve, usableShare };
    for (let round = 0; round < 2; round++) curve = improved(curve, stepsAbout(curve));
    if (!lagsAtTop(stepsAbout(curve))) break;
  }
  return curve;
}
