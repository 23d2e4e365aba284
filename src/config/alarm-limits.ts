import { gaugeNames, temperatureNames } from '../camera/sensors.js';
import { GeirsError } from '../support/errors.js';
import { parseNumber } from '../support/numbers.js';
import { number, type Parser } from './values.js';

export interface Limit {
  readonly lowest?: number | undefined;
  readonly highest?: number | undefined;
}

/** By the sensor's name without blanks, in small letters. */
export type AlarmLimits = Readonly<Partial<Record<string, Limit | number>>> & {
  readonly staleMinutes: number;
};

export function limitKeyOf(sensorName: string): string {
  return sensorName.replaceAll(' ', '').toLowerCase();
}

export function parseLimit(text: string, what: string): Limit {
  const values = text
    .split(/\s+/)
    .filter(Boolean)
    .map((word) => parseNumber(word, what));
  const [highest, lowest, surplus] = values.toReversed();
  if (surplus === undefined && (lowest ?? -Infinity) < (highest ?? 0)) return { lowest, highest };
  throw new GeirsError('range', `${what} must be the highest value, or the lowest and the highest`);
}

export function isBeyond(
  { lowest = -Infinity, highest = Infinity }: Limit,
  value: number,
): boolean {
  return value < lowest || value > highest;
}

export function describeLimit({ lowest, highest }: Limit): string {
  if (highest === undefined) return '';
  return lowest === undefined ? `up to ${highest}` : `${lowest} to ${highest}`;
}

export const alarmValues: Record<string, Parser<Limit | number>> & {
  staleMinutes: Parser<number>;
} = {
  ...Object.fromEntries(
    [...temperatureNames, ...gaugeNames].map((name) => [limitKeyOf(name), parseLimit]),
  ),
  staleMinutes: number({ min: 0.01, max: 1e6 }),
};
