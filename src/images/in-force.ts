import type { ReadModeName } from '../camera/read-modes.js';
import type { Exposure } from '../exposures/exposure.js';
import {
  combinationOf,
  imagesFrom,
  rawCombination,
  type Combination,
  type Images,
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

/** As the settings in force combine them. With `hasEnded`, a cycle that is under way counts too. */
export function imagesOf(
  snapshot: Snapshot,
  parameters: Parameters,
  hasEnded = snapshot.ended,
): Images {
  return imagesFrom(combinationFor(snapshot.exposure, parameters), snapshot.frameCount, hasEnded);
}

export function rawFramesOf({ frameCount }: Snapshot, { reduction }: Parameters): Images {
  return imagesFrom(rawCombination(reduction), frameCount);
}
