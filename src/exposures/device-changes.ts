import { readEndSeconds } from '../camera/readout-plan.js';
import { MOVING, type Surroundings } from '../camera/surroundings.js';
import { itemAt } from '../support/lists.js';
import { speedOf, type Exposure } from './exposure.js';
import type { DeviceChange } from './record.js';

export function clockingBeganSeconds({ plan }: Exposure, arrivalSeconds: Float64Array): number {
  return Math.max(itemAt(arrivalSeconds, 0) - readEndSeconds(plan, 0), 0);
}

function isAtRest({ wheels, telescope, lamps }: Surroundings): boolean {
  const isTelescopeKnown =
    !telescope || (telescope.pointing !== null && telescope.focusMm !== null);
  return isTelescopeKnown && !wheels?.positions.includes(MOVING) && lamps !== 'unknown';
}

/**
 * The devices when clocking began, and what happened from then until that frame. A move that was
 * under way at the start is among the changes, after the state that it left.
 */
export function devicesDuring(
  exposure: Exposure,
  changes: readonly DeviceChange[],
  arrivalSeconds: Float64Array,
  lastFrame: number,
): { surroundings: Surroundings; later: { seconds: number; text: string }[] } {
  const speed = speedOf(exposure);
  const isTimed = Number.isFinite(speed);
  const secondsOf = ({ monotonicMs }: DeviceChange): number =>
    ((monotonicMs - exposure.monotonicMs) / 1000) * (isTimed ? speed : 1);
  const beganSeconds = isTimed ? clockingBeganSeconds(exposure, arrivalSeconds) : 0;
  const start = changes.findLastIndex(
    (change) =>
      change.surroundings !== null &&
      isAtRest(change.surroundings) &&
      secondsOf(change) <= beganSeconds,
  );
  const later = changes
    .slice(start + 1)
    .filter((one) => !isTimed || secondsOf(one) <= itemAt(arrivalSeconds, lastFrame))
    .map((change) => ({ seconds: Math.max(secondsOf(change), 0), text: change.text }));
  return { surroundings: changes[start]?.surroundings ?? exposure.surroundings, later };
}
