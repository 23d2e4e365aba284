import type { Surroundings } from '../../camera/surroundings.js';
import { MOVING } from '../../devices/wheels/positions.js';
import type { DeviceChange } from '../../exposures/record.js';
import { integerCard, textCard, type Card } from '../../fits/card.js';
import { speedOf, type Exposure } from '../../store/exposure.js';
import { padded } from '../../support/numbers.js';
import { timestamp } from './times.js';

function isAtRest({ wheels, telescope, lamps }: Surroundings): boolean {
  const isTelescopeKnown =
    !telescope || (telescope.pointing !== null && telescope.focusMm !== null);
  return isTelescopeKnown && !wheels?.positions.includes(MOVING) && lamps !== 'unknown';
}

/**
 * The devices when clocking began, and cards for what happened from then until the file's last
 * frame. A move that was under way at the start stands in the cards, after the state that it left.
 */
export function devicesDuring(
  exposure: Exposure,
  changes: readonly DeviceChange[],
  { beganSeconds, endSeconds }: { beganSeconds: number; endSeconds: number },
): { surroundings: Surroundings; cards: Card[] } {
  const speed = speedOf(exposure);
  const isTimed = Number.isFinite(speed);
  const secondsOf = ({ monotonicMs }: DeviceChange): number =>
    ((monotonicMs - exposure.monotonicMs) / 1000) * (isTimed ? speed : 1);
  const start = changes.findLastIndex(
    (change) =>
      change.surroundings !== null &&
      isAtRest(change.surroundings) &&
      secondsOf(change) <= (isTimed ? beganSeconds : 0),
  );
  const later = changes.slice(start + 1).filter((one) => !isTimed || secondsOf(one) <= endSeconds);
  const cards = later.map((change, index) =>
    textCard(
      `CHANGE${padded(index + 1, 2)}`,
      `${timestamp(exposure, Math.max(secondsOf(change), 0))} ${change.text}`,
      '',
    ),
  );
  const count = integerCard('NCHANGE', cards.length, '[ct] device changes during the read');
  return {
    surroundings: changes[start]?.surroundings ?? exposure.surroundings,
    cards: cards.length > 0 ? [count, ...cards] : [],
  };
}
