// What is known of the devices that a site has listed, and how headers see that.
import type { Pointing } from '../camera/sky/pointing.js';
import { MOVING, UNKNOWN, type Surroundings, type TelescopeState } from '../camera/surroundings.js';
import type { Listed } from '../config/device-list.js';
import { textOf, type Value } from '../devices/drives/values.js';

export interface ListedState {
  /** Null while it is moving or has a fault. */
  readonly value: Value | null;
  readonly isMoving: boolean;
  readonly positions: readonly string[];
  readonly seenMs?: number | undefined;
  readonly fault?: { readonly text: string; readonly sinceMs: number } | undefined;
}

export type ListedStates = Readonly<Partial<Record<string, ListedState>>>;

export const NOT_SEEN: ListedState = { value: null, isMoving: false, positions: [] };

export function wordFor({ value, isMoving }: ListedState): string {
  return value === null ? (isMoving ? MOVING : UNKNOWN) : textOf(value);
}

function telescopeOf(
  mount: ListedState | undefined,
  focus: ListedState | undefined,
  before: TelescopeState | undefined,
): TelescopeState {
  const focusMm = (focus?.value ?? null) as number | null;
  return {
    offsetSum: before?.offsetSum ?? { eastArcsec: 0, northArcsec: 0 },
    pointing: (mount?.value ?? null) as Pointing | null,
    measuredMs: mount?.seenMs,
    focusMm,
    isFocusAbsolute: true,
    firstFocusMm: before?.firstFocusMm ?? focusMm ?? undefined,
    moving: [
      ...(mount?.isMoving ? ['pointing' as const] : []),
      ...(focus?.isMoving ? ['focus' as const] : []),
    ],
    lacks: mount ? (focus ? undefined : 'focus') : 'pointing',
  };
}

export function withListed(
  before: Surroundings,
  list: readonly Listed[],
  states: ListedStates,
): Surroundings {
  const stateOf = (name: string): ListedState | undefined =>
    list.some((one) => one.name === name) ? (states[name] ?? NOT_SEEN) : undefined;
  const [filter, lamp, mount, focus] = ['filter', 'lamp', 'telescope', 'focus'].map(stateOf);
  const others = list.flatMap(({ name, role, unit }) => {
    const { value, isMoving } = states[name] ?? NOT_SEEN;
    if (role !== 'sensor' && role !== 'device') return [];
    return {
      name,
      unit,
      value: value as string | number | null,
      isMoving,
      isSensor: role === 'sensor',
    };
  });
  return {
    ...before,
    ...(filter && {
      wheels: { positions: [wordFor(filter)], filter: wordFor(filter), focusMm: 0 },
    }),
    ...(lamp && { lamps: wordFor(lamp) }),
    ...((mount ?? focus) && { telescope: telescopeOf(mount, focus, before.telescope) }),
    ...(others.length > 0 && { others }),
  };
}
