// What the SIDECAR's registers for biases and gain stand for.
import type { Preamp, Voltage, VoltRange } from '../../camera/tuning.js';
import { itemAt } from '../../support/lists.js';
import { indices } from '../../support/numbers.js';
import { biasRegistersOf, type MacieSettings } from './setup.js';

const [STEPS, HIGH_RANGE, POWERED_DOWN] = [0x3ff, 0x400, 0x800];
const [SPAN_VOLTS, HIGH_RANGE_VOLTS] = [2, 1.3];
const DECIBELS = [-3, 0, 3, 6, 6, 9, 9, 12, 12, 15, 15, 18, 18, 21, 24, 27];
export const GAIN_BITS = 0xf;

export function voltsIn(word: number): number {
  return (SPAN_VOLTS * (word & STEPS)) / STEPS + (word & HIGH_RANGE ? HIGH_RANGE_VOLTS : 0);
}

/**
 * The old word with the step that is nearest within the range, or undefined if there is none. The
 * converter keeps its range where it can, since the two need not agree exactly.
 */
export function wordFor(
  old: number,
  volts: number,
  { lowest, highest }: VoltRange,
): number | undefined {
  const missOf = (word: number): number => Math.abs(voltsIn(word) - volts);
  return [old & HIGH_RANGE, ~old & HIGH_RANGE]
    .flatMap((range) =>
      indices(STEPS + 1)
        .map((step) => (old & ~(STEPS | HIGH_RANGE)) | range | step)
        .filter((word) => missOf(word) <= SPAN_VOLTS / STEPS)
        .sort((a, b) => missOf(a) - missOf(b)),
    )
    .find((word) => voltsIn(word) >= lowest && voltsIn(word) <= highest);
}

/** A converter that is powered down gives no voltage, and is left out. */
export function biasesIn(
  registers: ReadonlyMap<number, number>,
  settings: MacieSettings,
): Voltage[] {
  return biasRegistersOf(settings).flatMap(({ name, address }) => {
    const word = registers.get(address) ?? POWERED_DOWN;
    return word & POWERED_DOWN
      ? []
      : { name, volts: voltsIn(word), limits: settings.limits[name] ?? null };
  });
}

export function preampIn(word: number, loadedWord: number): Preamp {
  const decibelsOf = (one: number): number => itemAt(DECIBELS, one & GAIN_BITS);
  const decibels = decibelsOf(word);
  const amplification = 10 ** ((decibels - decibelsOf(loadedWord)) / 20);
  return { code: word & GAIN_BITS, decibels, amplification };
}
