// The one interface for devices. Each publishes its state in the surroundings, from which headers are made.
import type { Offset, Pointing } from '../../camera/sky/pointing.js';
import type { TelescopeState } from '../../camera/surroundings.js';
import type { Warner } from '../../support/warnings.js';

/** What comes with each order to a device. */
export interface Order {
  readonly signal: AbortSignal;
  readonly warn: (text: string) => void;
}

export type Motion = (order: Order) => Promise<void>;

export interface Device {
  /** In words, as it was last known. */
  readonly value: string;
  /** Why that is unknown. It names the device. */
  readonly fault?: string | undefined;
  /** Asks the device, and moves nothing. */
  look(order: Order): Promise<void>;
  /** For a device that others move too. Never throws, and never holds a read for long. */
  lookBeforeRead?(order: Order): Promise<void>;
  /** The goals that have names. */
  positions(): Promise<readonly string[]> | readonly string[];
  /** Throws if that is no goal. */
  motionTo(typed: string, warn: Warner): Promise<Motion> | Motion;
}

/** Its orders are more than a goal. */
export interface Telescope {
  readonly state: TelescopeState;
  /** These two throw at once if the order is not allowed. */
  motionToPoint(target: Pointing): Motion;
  motionToFocus(millimetres: number): Motion;
  offset(wanted: Offset, zeroesSum: boolean, order: Order): Promise<void>;
  query(order: Order): Promise<void>;
  init(order: Order): Promise<void>;
  /** Whoever has moved it. */
  stop?(): Promise<void>;
  lookBeforeRead?(order: Order): Promise<void>;
}
