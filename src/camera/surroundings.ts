import { formatDec, formatRa, type Offset, type Pointing } from './sky/pointing.js';

export const MOVING = 'moving';

export const UNKNOWN = 'unknown';

export type TelescopePart = 'pointing' | 'focus';

/** Null stands for what is changing, or was left in doubt. */
export interface TelescopeState {
  readonly pointing: Pointing | null;
  readonly focusMm: number | null;
  /** When the telescope itself gave that pointing. Without it, the pointing is as commanded. */
  readonly measuredMs?: number | undefined;
  /** Otherwise the focus is the sum of the steps. */
  readonly isFocusAbsolute?: boolean;
  /** When `init telescope` last began the focus steps' sum anew. */
  readonly focusZeroedMs?: number;
  readonly offsetSum: Offset;
  readonly moving?: readonly TelescopePart[];
  /** A site may have listed only the other part. */
  readonly lacks?: TelescopePart | undefined;
  /** Of a listed focus. The simulator's stars are sharp there. */
  readonly firstFocusMm?: number | undefined;
}

export interface WheelsState {
  /** An element's name, `moving` or `unknown`. */
  readonly positions: readonly string[];
  /** The filter macro that fits, or `NO`. */
  readonly filter: string;
  /** What the elements in the beam ask of the telescope's focus. */
  readonly focusMm: number;
}

/** Tells apart the settings that no filter macro names, which are all `NO`. */
export function filterLabelOf({ filter, positions }: Omit<WheelsState, 'focusMm'>): string {
  return filter === 'NO' && positions.length > 0 ? positions.join(' ') : filter;
}

/** A sensor or device that a site has named. */
export interface NamedState {
  readonly name: string;
  readonly unit: string;
  /** Null while it is moving or unknown. */
  readonly value: string | number | null;
  readonly isMoving: boolean;
  readonly isSensor: boolean;
}

/** A device that the instance lacks is left out. */
export interface Surroundings {
  readonly telescope?: TelescopeState;
  readonly wheels?: WheelsState;
  /** As the lamps' command words it. */
  readonly lamps?: string;
  readonly others?: readonly NamedState[];
}

/** Where a simulated telescope starts: above the horizon of every site, at any hour. */
export const parkedPointing: Pointing = { raDegrees: 0, decDegrees: 80, equinox: 2000 };

/** One thing about the surroundings that can change during a read. */
export interface Condition {
  readonly name: string;
  readonly text: string;
  readonly isMoving: boolean;
}

function filterCondition({ filter, positions }: WheelsState): Condition {
  const isMoving = positions.includes(MOVING);
  const text = isMoving ? MOVING : filter === 'NO' ? `NO (${positions.join(' ')})` : filter;
  return { name: 'filter', text, isMoving };
}

function telescopeConditions({
  pointing,
  focusMm,
  moving = [],
  lacks,
}: TelescopeState): Condition[] {
  const texts = [
    ['pointing', pointing && `${formatRa(pointing)} ${formatDec(pointing)}`],
    ['focus', focusMm === null ? null : `${focusMm.toFixed(3)} mm`],
  ] as const;
  return texts
    .filter(([name]) => name !== lacks)
    .map(([name, text]) => ({
      name,
      text: text ?? 'in doubt',
      isMoving: moving.includes(name),
    }));
}

/** Sensors are left out, since they always change. */
export function conditionsOf({ wheels, lamps, telescope, others = [] }: Surroundings): Condition[] {
  return [
    ...(wheels ? [filterCondition(wheels)] : []),
    ...(lamps === undefined ? [] : [{ name: 'lamps', text: lamps, isMoving: lamps === MOVING }]),
    ...(telescope ? telescopeConditions(telescope) : []),
    ...others
      .filter(({ isSensor }) => !isSensor)
      .map(({ name, value, isMoving }) => ({
        name,
        text: String(value ?? (isMoving ? MOVING : UNKNOWN)),
        isMoving,
      })),
  ];
}

export function movingIn(surroundings: Surroundings): string[] {
  return conditionsOf(surroundings).flatMap(({ name, isMoving }) => (isMoving ? name : []));
}

/** Those of `after` that were otherwise before. */
export function newConditions(before: Surroundings, after: Surroundings): Condition[] {
  const known = conditionsOf(before);
  return conditionsOf(after).filter(
    ({ name, text }) => !known.some((one) => one.name === name && one.text === text),
  );
}
