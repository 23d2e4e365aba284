import type { ReadModeName } from '../camera/read-modes.js';
import type { Exposure } from '../exposures/exposure.js';
import {
  combinationOf,
  imageCount,
  stackOf,
  type Combination,
  type Stack,
} from '../reduce/series.js';
import type { Snapshot } from '../store/frame-buffer.js';
import type { Parameters } from '../store/parameters.js';

/** The read's own mode, unless a later `ctype` asked for another with as many frames. */
export function modeInForce({ serial, plan }: Exposure, parameters: Parameters): ReadModeName {
  const { readout, recombineUpTo } = parameters;
  return serial <= recombineUpTo && readout.reads === plan.reads ? readout.mode : plan.mode;
}

export function combinationFor(exposure: Exposure, parameters: Parameters): Combination {
  const { reduction } = parameters;
  return combinationOf({ mode: modeInForce(exposure, parameters), reduction }, exposure.plan);
}

/** The images that an exposure's frames make so far. */
export interface Images {
  readonly count: number;
  /** From 0. */
  at(index: number): Stack;
}

/** With `hasEnded`, a cycle that is under way counts as it would if the read ended now. */
export function imagesOf(
  { exposure, frameCount, ended }: Snapshot,
  parameters: Parameters,
  hasEnded = ended,
): Images {
  const combination = combinationFor(exposure, parameters);
  return {
    count: imageCount(combination, frameCount, hasEnded),
    at: (first) => stackOf(combination, { first, count: 1 }, frameCount),
  };
}
