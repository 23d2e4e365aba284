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

/** Of the values that are not NaN; NaN if there are none. */
export function median(values: readonly number[]): number {
  const sorted = Float64Array.from(values.filter((value) => !Number.isNaN(value))).sort();
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

/** The value that so large a share of the values lie below; NaN if there are none. */
export function quantile(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.round(share * (values.length - 1))] ?? NaN;
}

/** 0, 1, ... count - 1. */
export function indices(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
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
