import type { Point, Rect } from '../camera/geometry.js';

/** Cell (i, j) is the square of `bin` pixels whose corner is at (x + i bin, y + j bin). */
export interface Grid extends Rect {
  readonly bin: number;
}

/** The pixels at the corners of a grid's cells, in ADU; NaN where there is no value. */
export interface Patch {
  readonly grid: Grid;
  readonly values: Float32Array;
  /** Not 0 for a cell with a saturated pixel. */
  readonly saturated?: ArrayLike<number>;
}

export interface Sample extends Point {
  readonly value: number;
}

export function squareAround({ x, y }: Point, radius: number): Rect {
  const side = 2 * radius + 1;
  return { x: Math.round(x) - radius, y: Math.round(y) - radius, width: side, height: side };
}

/** The coarsest grid over a rectangle that has at most `side` cells each way. */
export function gridOver({ x, y, width, height }: Rect, side: number): Grid {
  const bin = Math.ceil(Math.max(width, height) / side);
  return { x, y, bin, width: Math.ceil(width / bin), height: Math.ceil(height / bin) };
}

export function placeOf({ x, y, width, bin }: Grid, cell: number): Point {
  return { x: x + (cell % width) * bin, y: y + Math.floor(cell / width) * bin };
}

export function distance(a: Point, b: Point): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}

/** Those without a value too. */
export function samplesOf({ grid, values }: Patch): Sample[] {
  const samples: Sample[] = [];
  values.forEach((value, cell) => {
    const { x, y } = placeOf(grid, cell);
    samples.push({ x, y, value });
  });
  return samples;
}

export function sortedFinite(values: ArrayLike<number>): Float32Array {
  // NaN sorts last.
  const sorted = new Float32Array(values).sort();
  return sorted.subarray(
    sorted.findIndex(Number.isFinite),
    sorted.findLastIndex(Number.isFinite) + 1,
  );
}

export function quantileOf(sorted: Float32Array, share: number): number {
  return sorted[Math.round(share * (sorted.length - 1))] ?? NaN;
}

const MOST_SAMPLES_FOR_SKY = 2000;

/** The noise comes from the steps between neighbours, which a slope of the sky hardly changes. */
export function skyOf({ values }: Patch): { level: number; noise: number } {
  // An odd stride, so that it does not fall on the same columns.
  const stride = Math.floor(values.length / MOST_SAMPLES_FOR_SKY) | 1;
  const [levels, steps]: [number[], number[]] = [[], []];
  for (let cell = 0; cell < values.length; cell += stride) {
    levels.push(values[cell] ?? NaN);
    steps.push(Math.abs((values[cell] ?? NaN) - (values[cell + 1] ?? NaN)));
  }
  const noise = 1.048 * quantileOf(sortedFinite(steps), 0.5);
  return { level: quantileOf(sortedFinite(levels), 0.5), noise: Math.max(noise, 0.3) };
}

/** The least of a cell and its three upper neighbours, which a hot pixel cannot raise. */
export function steadyLevel({ grid: { width }, values }: Patch, cell: number): number {
  if (cell % width === width - 1) return NaN;
  const at = (step: number): number => values[cell + step] ?? NaN;
  return Math.min(at(0), at(1), at(width), at(width + 1));
}
