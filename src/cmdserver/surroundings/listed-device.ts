import type { Listed } from '../../config/device-list.js';
import { Caller } from '../../devices/drives/caller.js';
import {
  goalIn,
  hasPositions,
  isNear,
  isUnmoved,
  textOf,
  wordsOf,
  type Value,
} from '../../devices/drives/values.js';
import { NOT_SEEN, withListed, wordFor, type ListedState } from '../../store/listed-states.js';
import type { Store } from '../../store/store.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { Changes, Deadline, Queue, sleep } from '../../support/waiting.js';
import type { Device, Motion, Order } from './device.js';

/** While a device has a fault, or somebody else is moving it. */
const LONGEST_DOUBT_SECONDS = 1;

/** A device of the site's list. It publishes only what the device has just said. */
export class ListedDevice implements Device {
  private readonly caller: Caller;
  private readonly calls = new Queue();
  /** By the last answer. */
  private seen: ListedState;
  private arrival: { readonly goal: Value; readonly reached: Value } | undefined;
  private hasAnswered = false;
  private looking: Promise<unknown> | undefined;
  private readonly moveEnds = new Changes();
  private readonly ending = new AbortController();
  /** Under way, or waiting. */
  private moves = 0;
  private failures = 0;

  constructor(
    readonly listed: Listed,
    private readonly store: Store,
  ) {
    // After a restart, what was known holds until the first answer.
    this.seen = store.parameters.listed[listed.name] ?? NOT_SEEN;
    this.caller = new Caller(listed, {
      scratchFolder: store.configuration.folders.temporary,
      mayConnect: true,
      speed: () => store.parameters.sim.speed,
      lastWords: this.seen.value === null ? undefined : wordsOf(this.seen.value),
    });
    this.publish();
  }

  get state(): ListedState {
    return this.moves > 0 ? { ...this.seen, value: null, isMoving: true } : this.seen;
  }

  get value(): string {
    return wordFor(this.state);
  }

  get fault(): string | undefined {
    return this.state.fault?.text;
  }

  /** So that no program of a device that hangs outlasts the instance. */
  async end(): Promise<void> {
    this.ending.abort();
    await this.drained();
  }

  async watch(): Promise<void> {
    const { intervalSeconds } = this.listed;
    while (!this.ending.signal.aborted) {
      await this.look().catch(() => undefined);
      const isInDoubt = (): boolean => this.moves === 0 && this.seen.value === null;
      await this.moveEnds.until(isInDoubt, { seconds: intervalSeconds - LONGEST_DOUBT_SECONDS });
      await sleep(Math.min(intervalSeconds, LONGEST_DOUBT_SECONDS));
    }
  }

  /** During its own move it asks nothing. */
  async look(): Promise<void> {
    if (this.moves > 0) return;
    await (this.looking ??= this.calls
      .add(() => this.measure())
      .finally(() => (this.looking = undefined)));
  }

  /** One that has failed is not waited for, and a sensor is as it was last read. */
  async lookBeforeRead({ warn }: Order): Promise<void> {
    const isAsked = !this.fault && (this.listed.role !== 'sensor' || !this.hasAnswered);
    if (isAsked) await this.look().catch(() => undefined);
    if (this.fault) warn(`the header lacks a value: ${this.fault}`);
  }

  async positions(): Promise<readonly string[]> {
    const { caller } = this;
    if (hasPositions(this.listed) && !this.hasAnswered && caller.positions.length === 0)
      await this.calls.add(() => caller.list(this.ending.signal));
    return caller.positions;
  }

  async motionTo(typed: string): Promise<Motion> {
    const { listed } = this;
    if (listed.role === 'sensor')
      throw new GeirsError('unsupported', `${listed.name} is a sensor, and cannot be set`);
    const goal = goalIn(typed, listed, await this.positions());
    return (order) => this.move(() => goal, order);
  }

  /** Steps count from the last goal, so that the errors of arriving do not add up, unless others have moved it since. */
  step(goalFrom: (place: Value) => Value, order: Order): Promise<void> {
    return this.move(async () => {
      const [place, { arrival }] = [await this.atRest(), this];
      return goalFrom(
        arrival && isUnmoved(place, arrival.reached, this.listed) ? arrival.goal : place,
      );
    }, order);
  }

  /** An order that fails is never repeated, and takes those behind it along. */
  move(goalOf: () => Promise<Value> | Value, order: Order): Promise<void> {
    const { failures } = this;
    this.moves++;
    this.publish();
    const isKilled = (): boolean => order.signal.aborted;
    const work = async (): Promise<void> => {
      if (isKilled()) throw new GeirsError('killed', `${this.listed.name} was stopped`);
      if (this.failures !== failures)
        throw new GeirsError(
          'refused',
          `${this.listed.name}: an order was dropped, since the one before it failed`,
        );
      try {
        await this.goTo(await goalOf(), order);
      } catch (error) {
        // A kill reaches those that wait by itself, and must spare an order that follows it.
        if (!isKilled()) this.failures++;
        throw error;
      }
    };
    return this.calls.add(work).finally(() => {
      this.moves--;
      this.publish();
      this.moveEnds.notify();
    });
  }

  /** Waits for the orders so far. */
  drained(): Promise<void> {
    return this.calls.add(() => undefined);
  }

  stop(): Promise<void> {
    return this.calls.add(() => this.caller.stop());
  }

  private async goTo(goal: Value, { signal, warn }: Order): Promise<void> {
    const { listed, caller } = this;
    const deadline = new Deadline(listed.moveSeconds);
    try {
      await caller.set(goal, signal);
    } catch (error) {
      if (signal.aborted || deadline.secondsLeft < 0.01)
        await caller
          .stop()
          .catch((why: unknown) => warn(`it may still be moving: ${reasonOf(why)}`));
      await this.measure().catch(() => undefined);
      throw error;
    }
    const reached = await this.atRest();
    this.arrival = isNear(reached, goal, listed) ? { goal, reached } : undefined;
    if (this.arrival) return;
    const advice =
      typeof goal === 'string'
        ? ''
        : `; if that is near enough, give it a tolerance.${listed.name}`;
    throw new GeirsError(
      'refused',
      `${listed.name} is at ${textOf(reached)}, not at ${textOf(goal)}${advice}`,
    );
  }

  private async atRest(): Promise<Value> {
    const value = await this.measure();
    if (value !== undefined) return value;
    throw new GeirsError('refused', `${this.listed.name} is still moving`);
  }

  private async measure(): Promise<Value | undefined> {
    const { caller, listed, seen, store } = this;
    try {
      const value = await caller.get(this.ending.signal);
      const isSettled =
        this.moves === 0 && listed.role !== 'sensor' && store.exposures()[0]?.ended === false;
      // The jitter of an encoder is no change during a read.
      const isSame =
        isSettled &&
        value !== undefined &&
        seen.value !== null &&
        isUnmoved(value, seen.value, listed);
      if (!isSame)
        this.seen = {
          value: value ?? null,
          isMoving: value === undefined,
          positions: caller.positions,
          seenMs: Date.now(),
        };
      this.hasAnswered = true;
      return value;
    } catch (error) {
      if (this.ending.signal.aborted) throw error;
      const fault = { text: reasonOf(error), sinceMs: seen.fault?.sinceMs ?? Date.now() };
      this.seen = { ...NOT_SEEN, positions: caller.positions, fault };
      throw error;
    } finally {
      this.publish();
    }
  }

  private publish(): void {
    const { store } = this;
    const { parameters, configuration } = store;
    const listed = { ...parameters.listed, [this.listed.name]: this.state };
    store.update({
      listed,
      surroundings: withListed(parameters.surroundings, configuration.devices.listed, listed),
    });
  }
}
