import type { Offset, Pointing } from './sky/pointing.js';

export const MOVING = 'moving';

export const UNKNOWN = 'unknown';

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
}

export interface WheelsState {
  /** An element's name, `moving` or `unknown`. */
  readonly positions: readonly string[];
  /** The filter macro that fits, or `NO`. */
  readonly filter: string;
  /** What the elements in the beam ask of the telescope's focus. */
  readonly focusMm: number;
}

/** A device that the instance lacks is left out. */
export interface Surroundings {
  readonly telescope?: TelescopeState;
  readonly wheels?: WheelsState;
  /** As the lamps' command words it. */
  readonly lamps?: string;
}

/** Where a simulated telescope starts: above the horizon of every site, at any hour. */
export const parkedPointing: Pointing = { raDegrees: 0, decDegrees: 80, equinox: 2000 };
