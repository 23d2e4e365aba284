// Each pixel's linearity, well and response, from the sums over its flats.
import { median, quantile } from '../../support/numbers.js';
import type { FlatSums } from './pixel-sums.js';
import {
  inverse,
  mean,
  robustSpread,
  sampled,
  sampledIndices,
  type Matrix,
  type Pair,
} from './statistics.js';
import { SIGNAL_UNIT_ADU, type LinearityCurve } from './typical-curve.js';

/** A pixel that lies so many squared sigmas from the others is taken at its word. */
const LEAST_OWN_DISTANCE = 25;
/** Of the signal, at the top of the well. */
const MOST_EXTRA_CORRECTION = 0.1;

/** For each pixel of a piece's area. */
export interface FlatMaps {
  /** Of true = x + quadratic x^2 + cubic x^3 + quartic x^4, in ADU. */
  readonly quartic: number;
  readonly quadratic: Float32Array;
  readonly cubic: Float32Array;
  /** The highest usable signal above the reset. */
  readonly depthAdu: Float32Array;
  /** In any unit. */
  readonly response: Float32Array;
  readonly fitsBadly: Uint8Array;
  /** Of the pixels that saturated. */
  readonly filledShare: number;
}

interface PixelFit {
  /** From the typical curve. */
  readonly change: Pair;
  /** Its covariance, were the misfit 1. */
  readonly spread: Matrix;
  readonly misfit: number;
}

/**
 * Solves each pixel's normal equations, in place: afterwards g1u and g2u hold the change, the three
 * g sums its spread, and uu the misfit. Arrays for four million pixels would take seconds.
 */
function solveInPlace(sums: FlatSums, quartic: number): void {
  const { g1g1, g1g2, g2g2, g1u, g2u, uu, steps, weight, g1, g2, g3, g1g3, g2g3, g3g3, g3u } = sums;
  for (let at = 0; at < uu.length; at++) {
    const xx = g1g1[at] ?? NaN,
      xy = g1g2[at] ?? NaN,
      yy = g2g2[at] ?? NaN,
      x = (g1u[at] ?? NaN) - quartic * (g1g3[at] ?? NaN),
      y = (g2u[at] ?? NaN) - quartic * (g2g3[at] ?? NaN);
    const squares =
      (uu[at] ?? NaN) - quartic * (2 * (g3u[at] ?? NaN) - quartic * (g3g3[at] ?? NaN));
    const determinant = xx * yy - xy * xy;
    const a = (yy * x - xy * y) / determinant,
      b = (xx * y - xy * x) / determinant;
    // The slopes are relative to the ramp's mean rate, which the change itself has moved.
    const scale =
      1 /
      (1 -
        (a * (g1[at] ?? NaN) + b * (g2[at] ?? NaN) + quartic * (g3[at] ?? NaN)) /
          (weight[at] ?? NaN));
    const freedom = (steps[at] ?? 0) - 2;
    uu[at] = freedom > 0 && determinant > 0 ? (squares - a * x - b * y) / freedom : NaN;
    g1u[at] = scale * a;
    g2u[at] = scale * b;
    g1g1[at] = yy / determinant;
    g1g2[at] = -xy / determinant;
    g2g2[at] = xx / determinant;
  }
}

function fitAt({ g1g1, g1g2, g2g2, g1u, g2u, uu }: FlatSums, at: number): PixelFit {
  return {
    change: [g1u[at] ?? NaN, g2u[at] ?? NaN],
    spread: [g1g1[at] ?? NaN, g1g2[at] ?? NaN, g2g2[at] ?? NaN],
    misfit: uu[at] ?? NaN,
  };
}

const scaled = ([xx, xy, yy]: Matrix, factor: number): Matrix => [
  xx * factor,
  xy * factor,
  yy * factor,
];
const added = (a: Matrix, b: Matrix): Matrix => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];

/** What is left of `total` without `noise`, in each direction at least a little of the noise. */
function withoutNoise(total: Matrix, noise: Matrix): Matrix {
  const [a, b, c] = inverse(noise);
  const [trace, product] = [
    a * total[0] + 2 * b * total[1] + c * total[2],
    (a * c - b * b) * (total[0] * total[2] - total[1] ** 2),
  ];
  const gap = Math.sqrt(Math.max(trace ** 2 / 4 - product, 1e-6));
  // The ratios of total to noise along the two axes that both share.
  const [low, high] = [trace / 2 - gap, trace / 2 + gap];
  const left = (ratio: number): number => Math.max(ratio - 1, 0.02);
  const slope = (left(high) - left(low)) / (high - low);
  return added(scaled(total, slope), scaled(noise, left(low) - slope * low));
}

/** How the pixels truly differ, apart from the noise of their fits. */
function populationOf(all: readonly PixelFit[]): { misfit: number; centre: Pair; spread: Matrix } {
  const misfit = median(all.map((fit) => fit.misfit));
  const first = robustSpread(all.map(({ change }) => change[0]));
  // The two coefficients mostly make up for each other, so their sum is the better test.
  const both = robustSpread(all.map(({ change }) => change[0] + change[1]));
  const fits = all.filter(
    ({ change: [a, b], misfit: own }) =>
      own < 3 * misfit &&
      Math.abs(a - first.centre) < 5 * first.sigma &&
      Math.abs(a + b - both.centre) < 5 * both.sigma,
  );
  const centre: Pair = [
    mean(fits.map(({ change }) => change[0])),
    mean(fits.map(({ change }) => change[1])),
  ];
  const meanOf = (matrixOf: (fit: PixelFit) => Matrix): Matrix =>
    scaled(fits.map(matrixOf).reduce(added, [0, 0, 0]), 1 / fits.length);
  const total = meanOf(({ change: [a, b] }) => [
    (a - centre[0]) ** 2,
    (a - centre[0]) * (b - centre[1]),
    (b - centre[1]) ** 2,
  ]);
  return {
    misfit,
    centre,
    spread: withoutNoise(
      total,
      meanOf(({ spread }) => scaled(spread, misfit)),
    ),
  };
}

/** `isLit` tells the pixels that are not reference pixels. */
export function flatMapsOf(
  sums: FlatSums,
  curve: LinearityCurve,
  quartic: number,
  isLit: (at: number) => boolean,
): FlatMaps {
  const { length } = sums.rate;
  solveInPlace(sums, quartic);
  const lit = sampledIndices(length).filter(isLit);
  const population = populationOf(
    lit.map((at) => fitAt(sums, at)).filter(({ misfit }) => misfit > 0),
  );
  const filledPeaks = sampled(length, (at) =>
    isLit(at) && sums.filled[at] ? (sums.peak[at] ?? NaN) : NaN,
  );
  const usualPeak = median(filledPeaks);
  const soundPeaks = filledPeaks.filter((peak) => peak > usualPeak / 2);
  // If none has filled, each is trusted only as far as it got.
  const shallowPeak = soundPeaks.length > 0 ? quantile(soundPeaks, 0.01) : 0;
  const [quadratic, cubic, depthAdu] = [
    new Float32Array(length),
    new Float32Array(length),
    new Float32Array(length),
  ];
  const fitsBadly = new Uint8Array(length);
  const { centre, misfit: usualMisfit } = population;
  const [pxx, pxy, pyy] = population.spread;
  const { g1g1, g1g2, g2g2, g1u, g2u, uu, steps } = sums;
  for (let at = 0; at < length; at++) {
    const misfit = uu[at] ?? NaN,
      peak = sums.peak[at] ?? NaN;
    const isWild =
      misfit > usualMisfit * Math.max(3, 1 + 8 * Math.sqrt(2 / ((steps[at] ?? 0) - 2)));
    let a = 0,
      b = 0;
    if (misfit > 0 && !isWild) {
      // Its own fit is mostly noise, so it is drawn towards the typical one, unless it stands out.
      const x = (g1u[at] ?? NaN) - centre[0],
        y = (g2u[at] ?? NaN) - centre[1];
      const xx = pxx + usualMisfit * (g1g1[at] ?? NaN),
        xy = pxy + usualMisfit * (g1g2[at] ?? NaN),
        yy = pyy + usualMisfit * (g2g2[at] ?? NaN);
      const pullX = (yy * x - xy * y) / (xx * yy - xy * xy),
        pullY = (xx * y - xy * x) / (xx * yy - xy * xy);
      const standsOut = x * pullX + y * pullY > LEAST_OWN_DISTANCE;
      a = standsOut ? x : pxx * pullX + pxy * pullY;
      b = standsOut ? y : pxy * pullX + pyy * pullY;
    }
    const top = curve.usableShare * peak;
    quadratic[at] = (curve.quadratic + centre[0] + a) / SIGNAL_UNIT_ADU;
    cubic[at] = (curve.cubic + centre[1] + b) / SIGNAL_UNIT_ADU ** 2;
    // A pixel that never filled its well is trusted as far as nearly all others.
    depthAdu[at] =
      SIGNAL_UNIT_ADU * curve.usableShare * (sums.filled[at] ? peak : Math.max(peak, shallowPeak));
    const isShallow = Boolean(sums.filled[at]) && peak < usualPeak / 2;
    fitsBadly[at] = Number(
      isWild || isShallow || Math.abs(top * (a + top * b)) > MOST_EXTRA_CORRECTION,
    );
  }
  return {
    quartic: quartic / SIGNAL_UNIT_ADU ** 3,
    quadratic,
    cubic,
    depthAdu,
    fitsBadly,
    response: sums.rate.slice(),
    filledShare: filledPeaks.length / lit.length,
  };
}
