// What a listed device's values may be.
import {
  cosine,
  formatDec,
  formatRa,
  sine,
  wrapped,
  type Pointing,
} from '../../camera/sky/pointing.js';
import { describeLimit, isBeyond } from '../../config/alarm-limits.js';
import type { Listed } from '../../config/device-list.js';
import { oneOf } from '../../config/values.js';
import { GeirsError } from '../../support/errors.js';
import { findIgnoringCase } from '../../support/lists.js';
import { isNumeral, parseNumber } from '../../support/numbers.js';

/** A named position, a number, or a telescope's place. */
export type Value = string | number | Pointing;

const USUAL_TOLERANCE_ARCSEC = 10;
/** INDI tells a right ascension only to 1.5". */
const JITTER_ARCSEC = 2;
const [USUAL_TOLERANCE, USUAL_SHARE] = [0.001, 0.001];

function numberIn(text: string): number | undefined {
  return isNumeral(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

export function hasPositions({ role }: Pick<Listed, 'role'>): boolean {
  return ['filter', 'lamp', 'device'].includes(role);
}

/** Undefined for nonsense. */
export function valueIn(
  text: string,
  { role }: Pick<Listed, 'role'>,
  positions: readonly string[],
): Value | undefined {
  if (role !== 'telescope')
    return findIgnoringCase(positions, text) ?? (role === 'filter' ? undefined : numberIn(text));
  const numbers = text.split(/[\s,]+/).map(numberIn);
  const [ra = NaN, dec = NaN] = numbers;
  const isOnSky = numbers.length === 2 && Math.abs(ra) <= 360 && Math.abs(dec) <= 90;
  return isOnSky ? { raDegrees: wrapped(ra), decDegrees: dec, equinox: 2000 } : undefined;
}

/** What `valueIn` would have taken. */
export function expectationOf(listed: Pick<Listed, 'role'>, positions: readonly string[]): string {
  if (listed.role === 'telescope') return 'RA and Dec in degrees';
  if (!hasPositions(listed)) return 'a number';
  const named = `a position of its list (${positions.join(', ') || 'which is empty'})`;
  return listed.role === 'filter' ? named : `a number or ${named}`;
}

export function requireWithinLimit({ name, limit, unit }: Listed, goal: number): number {
  if (!isBeyond(limit, goal)) return goal;
  throw new GeirsError(
    'range',
    `${name} may not go to ${goal}; its limit is ${describeLimit(limit)} ${unit}`.trimEnd(),
  );
}

/** A device with named positions goes to no other. No prefixes here: K must not quietly become Ks. */
export function goalIn(typed: string, listed: Listed, positions: readonly string[]): Value {
  const { name, role } = listed;
  if (positions.length === 0 && role === 'filter')
    throw new GeirsError('refused', 'the filter lists no positions');
  if (positions.length === 0)
    return requireWithinLimit(listed, parseNumber(typed, `the goal of ${name}`));
  const isAllOff = role === 'lamp' && typed === 'ALLOFF' && !findIgnoringCase(positions, typed);
  return oneOf(positions)(isAllOff ? 'off' : typed, role === 'device' ? name : `the ${name}`);
}

/** As a program gets it. */
export function wordsOf(value: Value): string[] {
  if (typeof value === 'object') return [value.raDegrees.toFixed(8), value.decDegrees.toFixed(8)];
  return [String(typeof value === 'number' ? Number(value.toPrecision(12)) : value)];
}

export function textOf(value: Value): string {
  return typeof value === 'object'
    ? `${formatRa(value)} ${formatDec(value)}`
    : wordsOf(value).join('');
}

function arcsecBetween(a: Pointing, b: Pointing): number {
  const across =
    cosine(a.decDegrees) * cosine(b.decDegrees) * sine((a.raDegrees - b.raDegrees) / 2) ** 2;
  const chord = Math.sqrt(sine((a.decDegrees - b.decDegrees) / 2) ** 2 + across);
  return (2 * Math.asin(Math.min(chord, 1)) * 180 * 3600) / Math.PI;
}

export function isNear(a: Value, b: Value, { role, way, tolerance, stepsPerMm }: Listed): boolean {
  if (typeof a === 'object' && typeof b === 'object')
    return arcsecBetween(a, b) <= (tolerance ?? USUAL_TOLERANCE_ARCSEC);
  if (typeof a !== 'number' || typeof b !== 'number') return a === b;
  // A focus is far from its zero, and is moved in small steps.
  const more =
    role !== 'focus' ? USUAL_SHARE * Math.abs(b) : way.kind === 'indi' ? 0.5 / stepsPerMm : 0;
  return Math.abs(a - b) <= (tolerance ?? USUAL_TOLERANCE + more) * (1 + 1e-9);
}

/** Whether two readings are of the same place. A mount may arrive less exactly than it stays. */
export function isUnmoved(a: Value, b: Value, listed: Listed): boolean {
  const isJitter =
    typeof a !== 'object' || typeof b !== 'object' || arcsecBetween(a, b) <= JITTER_ARCSEC;
  return isJitter && isNear(a, b, listed);
}
