import { readEndSeconds } from '../camera/readout-plan.js';
import {
  conditionsOf,
  movingIn,
  newConditions,
  UNKNOWN,
  type Surroundings,
} from '../camera/surroundings.js';
import { itemAt } from '../support/lists.js';
import { isComputed, isEmulated, speedOf, type Exposure } from './exposure.js';
import type { DeviceChange } from './record.js';

export function clockingBeganSeconds({ plan }: Exposure, arrivalSeconds: Float64Array): number {
  return Math.max(itemAt(arrivalSeconds, 0) - readEndSeconds(plan, 0), 0);
}

/** Lamps are unknown while their command switches them. */
function isAtRest(surroundings: Surroundings): boolean {
  return movingIn(surroundings).length === 0 && surroundings.lamps !== UNKNOWN;
}

export interface DevicesDuring {
  /** For the header. A move that was under way counts from the state that it left, if that is known. */
  readonly surroundings: Surroundings;
  /** The names of what was under way when the pixels began, and of what has left that state since. */
  readonly moving: readonly string[];
  readonly changed: readonly string[];
  /** All that happened from the `read` on. */
  readonly trace: readonly { readonly seconds: number; readonly text: string }[];
}

/**
 * The devices up to that frame. A detector sees them as they are when its clocking begins. Pixels
 * that are not real are made of them as they were at `read`, so their header takes that state too.
 */
export function devicesDuring(
  exposure: Exposure,
  changes: readonly DeviceChange[],
  arrivalSeconds: Float64Array,
  lastFrame: number,
): DevicesDuring {
  const speed = speedOf(exposure);
  const isTimed = Number.isFinite(speed);
  const timed = changes
    .map((change) => ({
      ...change,
      seconds: ((change.monotonicMs - exposure.monotonicMs) / 1000) * (isTimed ? speed : 1),
    }))
    .filter(({ seconds }) => !isTimed || seconds <= itemAt(arrivalSeconds, lastFrame));
  const isReal = !isComputed(exposure.source) && !isEmulated(exposure);
  const beganSeconds = isReal ? clockingBeganSeconds(exposure, arrivalSeconds) : -Infinity;
  const statesOf = (some: typeof timed): Surroundings[] =>
    some.flatMap(({ surroundings }) => surroundings ?? []);
  const states = [exposure.surroundings, ...statesOf(timed)];
  const began = statesOf(timed.filter(({ seconds }) => seconds <= beganSeconds)).length;
  const start = Math.max(states.slice(0, began + 1).findLastIndex(isAtRest), 0);
  const surroundings = itemAt(states, start);
  const news = states.slice(start + 1).flatMap((state) => newConditions(surroundings, state));
  return {
    surroundings,
    moving: movingIn(itemAt(states, began)),
    changed: conditionsOf(surroundings).flatMap(({ name }) =>
      news.some((one) => one.name === name) ? name : [],
    ),
    trace: timed.map(({ seconds, text }) => ({ seconds: Math.max(seconds, 0), text })),
  };
}
