import type { TelescopeState } from '../../camera/surroundings.js';
import type { TelescopeSetup } from '../../config/devices.js';
import type { TelescopeDriver } from '../../devices/telescope.js';
import { offsetBy, type Offset, type Pointing } from '../../camera/sky/pointing.js';
import type { Store } from '../../store/store.js';
import { failureOf, GeirsError, reasonOf } from '../../support/errors.js';
import { endsWithin, Queue } from '../../support/waiting.js';
import type { Motion, Order, Telescope } from './device.js';
import {
  isNoOffset,
  NO_OFFSET,
  requireHighEnough,
  requireSmallStep,
  sumAfter,
} from './telescope-rules.js';

/** How long a read waits for the query script. */
const READ_PATIENCE_SECONDS = 2;

/** Moves Calar Alto's telescope, one order after the other, and publishes only what it has reached. */
export class CalarAltoTelescope implements Telescope {
  private readonly orders = new Queue();
  private failures = 0;

  constructor(
    private readonly driver: TelescopeDriver,
    private readonly setup: TelescopeSetup,
    private readonly store: Store,
  ) {
    this.publish({ moving: [] });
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

  motionToPoint(target: Pointing): Motion {
    requireHighEnough(this.store.camera, target);
    return (order) =>
      this.move({ pointing: null, moving: ['pointing'] }, order, async () => ({
        pointing: await this.driver.point(target, order.signal),
        measuredMs: undefined,
        offsetSum: NO_OFFSET,
      }));
  }

  offset(wanted: Offset, zeroesSum: boolean, order: Order): Promise<void> {
    return this.move(
      { pointing: null, moving: ['pointing'] },
      order,
      async ({ pointing, offsetSum }) => {
        if (pointing && !isNoOffset(wanted))
          requireHighEnough(this.store.camera, offsetBy(pointing, wanted));
        const offset = isNoOffset(wanted) ? wanted : await this.driver.offset(wanted, order.signal);
        return {
          pointing: pointing && offsetBy(pointing, offset),
          measuredMs: undefined,
          offsetSum: sumAfter(offsetSum, offset, zeroesSum),
        };
      },
    );
  }

  motionToFocus(millimetres: number): Motion {
    requireSmallStep(millimetres, this.setup.largestFocusStepMm);
    return (order) =>
      this.move({ focusMm: null, moving: ['focus'] }, order, async ({ focusMm }) => {
        await this.driver.focus(millimetres, order.signal);
        return { focusMm: focusMm === null ? null : focusMm + millimetres };
      });
  }

  query(order: Order): Promise<void> {
    return this.change({}, () => this.measure(order));
  }

  /** Offsets count from here, and so does a focus that the telescope does not tell. */
  async init(order: Order): Promise<void> {
    const zeroed = { focusMm: 0, isFocusAbsolute: false, focusZeroedMs: Date.now() };
    await this.change({}, () => Promise.resolve({ ...zeroed, offsetSum: NO_OFFSET }));
    await this.query(order);
  }

  /** Scripts also move the telescope without GEIRS. Never throws, and never holds a read for long. */
  async lookBeforeRead({ signal, warn }: Order): Promise<void> {
    if (!this.driver.query || !this.setup.queryAtRead || !this.orders.isEmpty) return;
    const impatience = new AbortController();
    const looking = this.orders.add(async () =>
      this.publish(await this.measure({ signal: impatience.signal, warn })),
    );
    const isOnTime = await endsWithin(looking, READ_PATIENCE_SECONDS, signal);
    impatience.abort();
    await looking.catch((error: unknown) => {
      const reason = isOnTime ? reasonOf(error) : `no answer within ${READ_PATIENCE_SECONDS} s`;
      if (!signal.aborted)
        warn(`the header has the last known pointing, since the query failed: ${reason}`);
    });
  }

  private async measure({ signal, warn }: Order): Promise<Partial<TelescopeState>> {
    const measured = await this.driver.query?.(signal);
    if (!measured) return {};
    const { pointing, focusMm } = measured;
    const hasLostFocus = focusMm === undefined && this.state.isFocusAbsolute;
    if (hasLostFocus)
      warn('the query script no longer gives the focus as a number, so T_FOCUS is left out');
    return {
      pointing,
      measuredMs: Date.now(),
      ...(focusMm !== undefined && { focusMm, isFocusAbsolute: true }),
      ...(hasLostFocus && { focusMm: null }),
    };
  }

  /** The move has succeeded even if the telescope cannot say afterwards where it is. */
  private move(
    inDoubt: Partial<TelescopeState>,
    { signal, warn }: Order,
    work: (before: TelescopeState) => Promise<Partial<TelescopeState>>,
  ): Promise<void> {
    return this.change(inDoubt, async (before) => ({
      ...(await work(before)),
      ...(await this.measure({ signal, warn }).catch((error: unknown) => {
        warn(`the telescope has moved, but cannot be read back: ${reasonOf(error)}`);
        return {};
      })),
    }));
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
        this.publish({ ...(await move(before)), moving: [] });
      } catch (error) {
        this.failures++;
        this.publish(
          ['refused', 'range'].includes(failureOf(error).kind) ? before : { moving: [] },
        );
        throw error;
      }
    });
  }

  private publish(changes: Partial<TelescopeState>): void {
    this.store.updateGroup('surroundings', { telescope: { ...this.state, ...changes } });
  }
}
