// Each detector has a pattern of bias levels of its own, by which its raw frames can be known.
import { median } from '../support/numbers.js';

/** A pattern below this many times the read noise may be no more than the noise of the reset. */
const LEAST_PATTERN_OVER_NOISE = 8;
/** Light in the frame adds to its pattern. Up to this factor, two of three steps still agree. */
const MOST_ADDED_BY_LIGHT = 2;

/** False unless that is certain. Both hold the same pixels, row after row. */
export function isOtherPattern(
  frame: ArrayLike<number>,
  atReset: ArrayLike<number>,
  noiseAdu: number,
): boolean {
  // Two apart, so that the offsets of odd and even columns drop out.
  const stepAt = (levels: ArrayLike<number>, at: number): number =>
    (levels[at + 2] ?? NaN) - (levels[at] ?? NaN);
  const steps = Array.from(frame, (_, at) => ({
    own: stepAt(frame, at),
    known: stepAt(atReset, at),
  })).filter(({ own, known }) => Number.isFinite(own * known) && own * known !== 0);
  const sizeOf = (key: 'own' | 'known'): number => median(steps.map((step) => Math.abs(step[key])));
  const agreeing = steps.filter(({ own, known }) => own * known > 0).length / steps.length;
  return (
    sizeOf('known') > LEAST_PATTERN_OVER_NOISE * noiseAdu &&
    sizeOf('own') < MOST_ADDED_BY_LIGHT * sizeOf('known') &&
    agreeing < 2 / 3 - 2 / Math.sqrt(steps.length)
  );
}
