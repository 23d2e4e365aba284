// How far a sequence that was stopped has left the telescope from its start.
import { offsetBetween, type Offset } from '../camera/sky/pointing.js';
import type { Surroundings, TelescopeState } from '../camera/surroundings.js';

type Place = Pick<TelescopeState, 'pointing' | 'offsetSum'>;

/** The offset that leads back. Undefined if a move that failed has left the pointing in doubt. */
export function offsetBack(start: Place, now: Place): Offset | undefined {
  if (start.pointing) return now.pointing ? offsetBetween(now.pointing, start.pointing) : undefined;
  const [from, to] = [now.offsetSum, start.offsetSum];
  if (now.pointing) return undefined;
  return {
    eastArcsec: to.eastArcsec - from.eastArcsec,
    northArcsec: to.northArcsec - from.northArcsec,
  };
}

/** What a change of filter has added to the focus since must stay. */
export function micrometresBack(start: Surroundings, now: Surroundings): number | undefined {
  const ownMm = ({ telescope, wheels }: Surroundings): number =>
    (telescope?.focusMm ?? NaN) - (wheels?.focusMm ?? 0);
  const step = 1000 * (ownMm(start) - ownMm(now));
  const isCountedAlike = start.telescope?.focusZeroedMs === now.telescope?.focusZeroedMs;
  return isCountedAlike && !Number.isNaN(step) ? step : undefined;
}
