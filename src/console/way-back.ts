// How far a sequence that was stopped has left the telescope from its start.
import { offsetBetween, type Offset } from '../camera/sky/pointing.js';
import type { StoppedMacro } from '../store/macro-progress.js';

type Place = NonNullable<StoppedMacro['telescopeAtStart']>;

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

export function micrometresBack(start: Place, now: Place): number | undefined {
  return start.focusMm === null || now.focusMm === null
    ? undefined
    : 1000 * (start.focusMm - now.focusMm);
}
