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

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** 0, 1, ... count - 1. */
export function indices(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

export function padded(value: number, digits: number): string {
  return String(value).padStart(digits, '0');
}
