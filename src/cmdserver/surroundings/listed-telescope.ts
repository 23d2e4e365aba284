import { offsetBy, type Offset, type Pointing } from '../../camera/sky/pointing.js';
import type { TelescopeState } from '../../camera/surroundings.js';
import { requireWithinLimit, type Value } from '../../devices/drives/values.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import type { Motion, Order, Telescope } from './device.js';
import type { ListedDevice } from './listed-device.js';
import {
  isNoOffset,
  NO_OFFSET,
  requireHighEnough,
  requireSmallStep,
  sumAfter,
} from './telescope-rules.js';

type Part = 'telescope' | 'focus';

/** A listed mount and a listed focus, of which one may be missing. */
export class ListedTelescope implements Telescope {
  constructor(
    private readonly parts: Readonly<Record<Part, ListedDevice | undefined>>,
    private readonly store: Store,
  ) {}

  get state(): TelescopeState {
    return (
      this.store.parameters.surroundings.telescope ?? {
        pointing: null,
        focusMm: null,
        offsetSum: NO_OFFSET,
      }
    );
  }

  motionToPoint(target: Pointing): Motion {
    const mount = this.part('telescope');
    if (target.equinox !== 2000)
      throw new GeirsError(
        'unsupported',
        'this telescope takes ICRS coordinates, so leave out the equinox',
      );
    requireHighEnough(this.store.camera, target);
    return async (order) => {
      await mount.move(() => target, order);
      this.setSum(NO_OFFSET);
    };
  }

  async offset(wanted: Offset, zeroesSum: boolean, order: Order): Promise<void> {
    const mount = this.part('telescope');
    const step = (from: Value): Value => {
      const target = offsetBy(from as Pointing, wanted);
      requireHighEnough(this.store.camera, target);
      return target;
    };
    await (isNoOffset(wanted) ? mount.drained() : mount.step(step, order));
    this.setSum(sumAfter(this.state.offsetSum, wanted, zeroesSum));
  }

  motionToFocus(millimetres: number): Motion {
    const focus = this.part('focus');
    requireSmallStep(millimetres, this.store.configuration.devices.largestFocusStepMm);
    // Unrounded, steps that add up to nothing would send it to 5.6e-17, or just past a limit.
    const goalFrom = (from: Value): number =>
      requireWithinLimit(focus.listed, Number((Number(from) + millimetres).toFixed(9)));
    return (order) => focus.step(goalFrom, order);
  }

  async query(): Promise<void> {
    await Promise.all(Object.values(this.parts).flatMap((part) => part?.look() ?? []));
  }

  async init(): Promise<void> {
    this.setSum(NO_OFFSET);
    await this.query();
  }

  async stop(): Promise<void> {
    await this.parts.telescope?.stop();
  }

  private part(name: Part): ListedDevice {
    const part = this.parts[name];
    if (part) return part;
    throw new GeirsError('unsupported', `devices.${this.store.camera.name} lists no ${name}`);
  }

  private setSum(offsetSum: Offset): void {
    this.store.updateGroup('surroundings', { telescope: { ...this.state, offsetSum } });
  }
}
