import type { ReadModeName } from '../camera/read-modes.js';
import type { Exposure } from '../exposures/exposure.js';
import { combinationOf, type Combination } from '../reduce/series.js';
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
