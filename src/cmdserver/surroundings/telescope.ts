import type { TelescopeState } from '../../camera/surroundings.js';
import type { TelescopeDriver } from '../../devices/telescope.js';
import { offsetBy, type Offset, type Pointing } from '../../camera/sky/pointing.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { Queue } from '../../support/waiting.js';

const NO_OFFSET: Offset = { eastArcsec: 0, northArcsec: 0 };

/** Moves the telescope, one order after the other, and publishes only what it has reached. */
export class Telescope {
  private readonly orders = new Queue();
  private failures = 0;

  constructor(
    private readonly driver: TelescopeDriver,
    private readonly store: Store,
  ) {
    this.publish({});
  }

  get state(): TelescopeState {
    return (
      this.store.parameters.surroundings.telescope ?? {
        pointing: this.driver.startsAt,
        focusMm: 0,
        offsetSum: NO_OFFSET,
      }
    );
  }

  point(target: Pointing, signal: AbortSignal): Promise<void> {
    return this.change({ pointing: null }, async () => ({
      pointing: await this.driver.point(target, signal),
      offsetSum: NO_OFFSET,
    }));
  }

  offset(wanted: Offset, zeroesSum: boolean, signal: AbortSignal): Promise<void> {
    return this.change({ pointing: null }, async ({ pointing, offsetSum }) => {
      const isNone = wanted.eastArcsec === 0 && wanted.northArcsec === 0;
      const offset = isNone ? wanted : await this.driver.offset(wanted, signal);
      const sum = zeroesSum || isNone ? NO_OFFSET : offsetSum;
      return {
        pointing: pointing && offsetBy(pointing, offset),
        offsetSum: {
          eastArcsec: sum.eastArcsec + offset.eastArcsec,
          northArcsec: sum.northArcsec + offset.northArcsec,
        },
      };
    });
  }

  focus(millimetres: number, signal: AbortSignal): Promise<void> {
    return this.change({ focusMm: null }, async ({ focusMm }) => {
      await this.driver.focus(millimetres, signal);
      return { focusMm: focusMm === null ? null : focusMm + millimetres };
    });
  }

  query(signal: AbortSignal): Promise<void> {
    return this.change({}, async ({ pointing }) => ({
      pointing: (await this.driver.query(signal)) ?? pointing,
    }));
  }

  /** Focus and offsets count from here. */
  async init(signal: AbortSignal): Promise<void> {
    await this.change({}, () =>
      Promise.resolve({ focusMm: 0, focusZeroedMs: Date.now(), offsetSum: NO_OFFSET }),
    );
    await this.query(signal);
  }

  private change(
    inDoubt: Partial<TelescopeState>,
    move: (before: TelescopeState) => Promise<Partial<TelescopeState>>,
  ): Promise<void> {
    const { failures } = this;
    return this.orders.add(async () => {
      if (this.failures !== failures)
        throw new GeirsError('refused', 'an order was dropped, since the one before it failed');
      const before = this.state;
      this.publish(inDoubt);
      try {
        this.publish(await move(before));
      } catch (error) {
        this.failures++;
        if (failureOf(error).kind === 'refused') this.publish(before);
        throw error;
      }
    });
  }

  private publish(changes: Partial<TelescopeState>): void {
    this.store.updateGroup('surroundings', { telescope: { ...this.state, ...changes } });
  }
}
