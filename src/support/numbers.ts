import { GeirsError } from './errors.js';

export interface Bounds {
  readonly min?: number;
  readonly max?: number;
  readonly whole?: boolean;
}

export function isNumeral(text: string): boolean {
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text);
}

/** The one reader of numbers that users type: `2,5`, `5x`, `0x10` and `1e999` are all errors. */
export function parseNumber(text: string, what: string, bounds: Bounds = {}): number {
  const { min = -Infinity, max = Infinity, whole = false } = bounds;
  const value = Number(text);
  if (!isNumeral(text) || !Number.isFinite(value) || (whole && !Number.isInteger(value))) {
    throw new GeirsError(
      'syntax',
      `${what} must be a ${whole ? 'whole ' : ''}number, not '${text}'`,
    );
  }
  if (value < min || value > max) {
    const range = max === Infinity ? `at least ${min}` : `from ${min} to ${max}`;
    throw new GeirsError('range', `${what} must be ${range}, not ${text}`);
  }
  return value;
}

export function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}

export function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Hoare's selection. It moves the values so that none before that rank is higher, and none after it lower. */
function valueOfRank(values: Float64Array, rank: number): number {
  const at = (index: number): number => values[index] ?? NaN;
  for (let low = 0, high = values.length - 1; low < high;) {
    const pivot = at(rank);
    let [up, down] = [low, high];
    while (up <= down) {
      while (at(up) < pivot) up++;
      while (at(down) > pivot) down--;
      if (up > down) break;
      const moved = at(up);
      values[up++] = at(down);
      values[down--] = moved;
    }
    if (down < rank) low = up;
    if (rank < up) high = down;
  }
  return at(rank);
}

function withoutNaN(values: readonly number[]): Float64Array {
  const kept = new Float64Array(values.length);
  let count = 0;
  for (const value of values) if (!Number.isNaN(value)) kept[count++] = value;
  return kept.subarray(0, count);
}

/** Of values without NaN, whose order it changes; NaN if there are none. */
export function medianInPlace(values: Float64Array): number {
  if (values.length === 0) return NaN;
  const middle = (values.length - 1) / 2;
  return (valueOfRank(values, Math.floor(middle)) + valueOfRank(values, Math.ceil(middle))) / 2;
}

/** Of the values that are not NaN; NaN if there are none. */
export function median(values: readonly number[]): number {
  return medianInPlace(withoutNaN(values));
}

/** The value that so large a share of those values lie below. */
export function quantile(values: readonly number[], share: number): number {
  const kept = withoutNaN(values);
  return kept.length === 0 ? NaN : valueOfRank(kept, Math.round(share * (kept.length - 1)));
}

/** 0, 1, ... count - 1. `Array.from` takes ten times as long. */
export function indices(count: number): number[] {
  const all: number[] = [];
  for (let index = 0; index + 1 <= count; index++) all.push(index);
  return all;
}

export function padded(value: number, digits: number): string {
  return String(value).padStart(digits, '0');
}

/** Numbers from 0 to 1, the same for the same seed. */
export function randomNumbers(seed: number): () => number {
  let counter = Math.imul(seed, 0x9e3779b1);
  return () => {
    let bits = Math.imul(++counter ^ (counter >>> 16), 0x7feb352d);
    bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

export function formatBytes(bytes: number): string {
  return bytes >= 2 ** 30
    ? `${(bytes / 2 ** 30).toFixed(1)} GiB`
    : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

/** So many places, evenly spread and away from the edges. */
export function spreadOver(length: number, most: number): number[] {
  const count = Math.min(length, most);
  return indices(count).map((index) => Math.floor(((index + 0.5) * length) / count));
}
