import type { NightRow } from '../night/rows.js';
import { solveNormalEquations } from '../support/normal-equations.js';
import { sum } from '../support/numbers.js';
import { sequenceKindOf } from './sequences.js';

export interface FocusPoint {
  readonly focusMm: number;
  readonly fwhm: number;
}

/** The exposures of the last focus run, whose focus only rises. */
export function lastFocusRun(rows: readonly NightRow[]): NightRow[] {
  const end = rows.findLastIndex(({ macro }) => sequenceKindOf(macro) === 'focus') + 1;
  const start = rows.slice(0, end).findLastIndex((row, at) => {
    const before = rows[at - 1];
    return before?.macro !== row.macro || !((before?.focusMm ?? NaN) < (row.focusMm ?? NaN));
  });
  return rows.slice(Math.max(start, 0), end);
}

/** Seeing and defocus add in squares, so the square of the FWHM is a parabola. Else says why there is none. */
export function bestFocusOf(points: readonly FocusPoint[]): FocusPoint | string {
  if (points.length < 3) return 'It takes three exposures with stars';
  const places = points.map(({ focusMm }) => focusMm);
  const [first, last] = [Math.min(...places), Math.max(...places)];
  const [middle, half] = [(first + last) / 2, (last - first) / 2];
  // A square's error grows with it, so the sharp images count most.
  const sumOf = (power: number, factor: (fwhm: number) => number): number =>
    sum(
      points.map(
        ({ focusMm, fwhm }) => (((focusMm - middle) / half) ** power * factor(fwhm)) / fwhm ** 4,
      ),
    );
  const equations = [0, 1, 2].map((row) => [
    ...[0, 1, 2].map((column) => sumOf(row + column, () => 1)),
    sumOf(row, (fwhm) => fwhm ** 2),
  ]);
  const [level = NaN, slope = NaN, curvature = NaN] = solveNormalEquations(equations) ?? [];
  const at = -slope / (2 * curvature);
  const least = level + (slope * at) / 2;
  if (Math.abs(slope) + curvature < 0.05 * level)
    return 'The FWHM hardly changes; take larger steps';
  if (!(curvature > 0 && Math.abs(at) < 1 && least > 0))
    return 'The best focus is not within this run; move towards the smaller FWHM, and run again';
  return { focusMm: middle + at * half, fwhm: Math.sqrt(least) };
}
