import { MOVING, UNKNOWN, type WheelsState } from '../../camera/surroundings.js';
import { oneOf } from '../../config/values.js';
import type { FilterMacro, Wheel, WheelTables } from '../../config/wheel-files.js';
import type { Motors } from '../../devices/wheels/motors.js';
import { positionOf, wheelsStateOf } from '../../devices/wheels/positions.js';
import { turn, type Goal } from '../../devices/wheels/turning.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError, reasonOf } from '../../support/errors.js';
import { Queue } from '../../support/waiting.js';
import type { Warner } from '../../support/warnings.js';
import type { Device, Motion, Order, Telescope } from './device.js';

export interface Move {
  readonly wheel: Wheel;
  readonly goal: Goal;
}

const SMALLEST_FOCUS_STEP_MM = 0.0005;

/** Turns the wheels, publishes only what the motors confirm, and keeps the telescope in focus. */
export class Wheels implements Device {
  private readonly orders = new Queue();
  private readonly places: string[];
  /** Of several filters that fit, the one that was asked for gives its name. */
  private lastFilter: FilterMacro[] = [];
  /** The elements' offset that the telescope's focus allows for. */
  private compensatedMm: number | undefined;

  constructor(
    readonly tables: WheelTables,
    private readonly motors: Motors,
    private readonly store: Store,
    private readonly telescope: Telescope | undefined,
  ) {
    this.places = tables.wheels.map(() => UNKNOWN);
    const { filter } = store.parameters.surroundings.wheels ?? {};
    this.lastFilter = tables.filters.filter(({ name }) => name === filter);
    // After a restart, what was known holds until the motors have answered.
    if (!store.parameters.surroundings.wheels) this.publish();
  }

  get state(): WheelsState {
    return wheelsStateOf(
      this.tables.wheels,
      [...this.lastFilter, ...this.tables.filters],
      this.places,
    );
  }

  /** Asks the motors where they are. */
  look(): Promise<void> {
    return this.orders.add(async () => {
      try {
        for (const wheel of this.tables.wheels)
          this.places[wheel.number] = positionOf(wheel, await this.motors.state(wheel));
      } finally {
        this.publish();
      }
      if (this.knowsFocus) this.compensatedMm ??= this.state.focusMm;
    });
  }

  get value(): string {
    return this.state.filter;
  }

  positions(): string[] {
    return this.tables.filters.map(({ name }) => name);
  }

  motionTo(typed: string, warn: Warner): Motion {
    // No prefixes here: K must not quietly become Ks.
    const chosen = oneOf(this.positions())(typed, 'the filter');
    const filter = this.tables.filters.find(({ name }) => name === chosen);
    const moves = this.tables.wheels.flatMap((wheel) => {
      const element = filter?.positions[wheel.number];
      return element ? [{ wheel, goal: { element } }] : [];
    });
    return this.motionOf(moves, warn, filter);
  }

  /** Leaves out disabled wheels, and says so. */
  motionOf(moves: readonly Move[], warn: Warner, filter?: FilterMacro): Motion {
    const possible = moves.filter(({ wheel }) => {
      if (wheel.parameters.DISABLE)
        warn.ignored(`wheel ${wheel.number} is disabled and stays where it is`);
      return !wheel.parameters.DISABLE;
    });
    return (order) => this.move(possible, order, filter);
  }

  /** All at the same time. */
  private move(moves: readonly Move[], order: Order, filter?: FilterMacro): Promise<void> {
    return this.orders.add(async () => {
      if (filter) this.lastFilter = [filter];
      const results = await Promise.allSettled(
        moves.map((move) => this.moveOne(move, order.signal)),
      );
      const failures = results.flatMap((result) =>
        result.status === 'rejected' ? [failureOf(result.reason)] : [],
      );
      const messages = new Set(failures.map(({ message }) => message));
      if (failures[0]) throw new GeirsError(failures[0].kind, [...messages].join('; '));
      await this.refocus(order);
    });
  }

  private get knowsFocus(): boolean {
    return this.tables.wheels.every(
      ({ parameters, number }) => !parameters.CHKFOCUS || this.places[number] !== UNKNOWN,
    );
  }

  private async moveOne({ wheel, goal }: Move, signal: AbortSignal): Promise<void> {
    this.place(wheel, MOVING);
    try {
      await turn(this.motors, wheel, goal, signal);
      await this.confirm(wheel);
    } catch (error) {
      this.place(wheel, UNKNOWN);
      throw error;
    }
  }

  private async confirm(wheel: Wheel): Promise<void> {
    this.place(wheel, positionOf(wheel, await this.motors.state(wheel)));
  }

  private async refocus(order: Order): Promise<void> {
    if (!this.knowsFocus) return;
    const { focusMm } = this.state;
    const step = focusMm - (this.compensatedMm ??= focusMm);
    if (Math.abs(step) < SMALLEST_FOCUS_STEP_MM) return;
    const refocus = async (): Promise<void> => this.telescope?.motionToFocus(step)(order);
    await refocus().catch((error: unknown) => {
      throw new GeirsError(
        failureOf(error).kind,
        `the wheels arrived, but the focus correction of ${step.toFixed(3)} mm failed: ${reasonOf(error)}`,
      );
    });
    this.compensatedMm = focusMm;
  }

  private place(wheel: Wheel, position: string): void {
    this.places[wheel.number] = position;
    this.publish();
  }

  private publish(): void {
    this.store.updateGroup('surroundings', { wheels: this.state });
  }
}
