import { parseNumber, type Bounds } from '../support/numbers.js';

/** Parses an option's value with the same care as a command's. */
export function numeric(what: string, bounds: Bounds = {}): (text: string) => number {
  return (text) => parseNumber(text.trim(), what, bounds);
}

export function count(what: string, min = 1, max = 2 ** 31 - 1): (text: string) => number {
  return numeric(what, { min, max, whole: true });
}
