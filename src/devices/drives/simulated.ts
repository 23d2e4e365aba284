import { parkedPointing } from '../../camera/surroundings.js';
import type { Role } from '../../config/device-list.js';
import { isNumeral } from '../../support/numbers.js';
import { sleep } from '../../support/waiting.js';
import type { Drive } from './drive.js';

const MOVE_SECONDS = 0.5;
const USUAL: Partial<Record<Role, readonly string[]>> = {
  filter: ['J', 'H', 'Ks', 'Blank'],
  lamp: ['off', 'on'],
  telescope: [`${parkedPointing.raDegrees} ${parkedPointing.decDegrees}`],
};

export interface Pretence {
  readonly speed: () => number | 'max';
  /** Like a real one, it stays where it is when the command server restarts. */
  readonly lastWords?: readonly string[] | undefined;
}

/** `typed` is its number, or its positions, of which it starts at the first. */
export function simulatedDrive(
  role: Role,
  typed: readonly string[],
  { speed, lastWords }: Pretence,
): Drive {
  const values = typed.length > 0 && role !== 'telescope' ? typed : (USUAL[role] ?? ['0']);
  let value = lastWords?.join(' ') ?? values[0] ?? '';
  return {
    get: () => Promise.resolve(value),
    async set(words, signal) {
      const factor = speed();
      await sleep(factor === 'max' ? 0 : MOVE_SECONDS / factor, signal);
      signal.throwIfAborted();
      value = words.join(' ');
    },
    list: () => Promise.resolve(values.length === 1 && values.every(isNumeral) ? [] : [...values]),
    stop: () => Promise.resolve(),
  };
}
