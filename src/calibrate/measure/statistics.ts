import { indices, median, sum } from '../../support/numbers.js';

/** A figure with its standard deviation. */
export interface Measured {
  readonly value: number;
  readonly error: number;
}

const SIGMAS_PER_MEDIAN_DISTANCE = 1.4826;
const MOST_SAMPLED = 50_000;

export const mean = (values: readonly number[]): number => sum(values) / values.length;

/** The median, and the standard deviation as the median distance from it gives it. */
export function robustSpread(values: readonly number[]): { centre: number; sigma: number } {
  const centre = median(values);
  const distance = median(values.map((value) => Math.abs(value - centre)));
  return { centre, sigma: SIGMAS_PER_MEDIAN_DISTANCE * distance };
}

/** Unlike the median, it is not tied to the converter's steps. */
export function clippedMean(values: readonly number[]): number {
  const { centre, sigma } = robustSpread(values);
  return mean(values.filter((value) => Math.abs(value - centre) <= 5 * sigma));
}

export function standardDeviation(values: readonly number[]): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

/** The finite values at a few places, which follow no row or column. */
export function sampled(length: number, valueAt: (index: number) => number): number[] {
  const values: number[] = [];
  for (const index of sampledIndices(length)) {
    const value = valueAt(index);
    if (Number.isFinite(value)) values.push(value);
  }
  return values;
}

export function sampledIndices(length: number): number[] {
  const goldenRatio = (Math.sqrt(5) - 1) / 2;
  if (length <= MOST_SAMPLED) return indices(length);
  return indices(MOST_SAMPLED).map((turn) => {
    const turns = turn * goldenRatio;
    return Math.floor((turns - Math.floor(turns)) * length);
  });
}

/** A figure from all groups, with the error that leaving out each in turn shows. */
export function jackknife<Group>(
  groups: readonly Group[],
  figureOf: (some: readonly Group[]) => number,
): Measured {
  const without = groups.map((left) => figureOf(groups.filter((group) => group !== left)));
  const error = (standardDeviation(without) * (groups.length - 1)) / Math.sqrt(groups.length);
  return { value: figureOf(groups), error };
}

/** Symmetric, 2 x 2. */
export type Matrix = readonly [xx: number, xy: number, yy: number];
export type Pair = readonly [number, number];

export function inverse([xx, xy, yy]: Matrix): Matrix {
  const determinant = xx * yy - xy * xy;
  return [yy / determinant, -xy / determinant, xx / determinant];
}

export function product([xx, xy, yy]: Matrix, [x, y]: Pair): Pair {
  return [xx * x + xy * y, xy * x + yy * y];
}
