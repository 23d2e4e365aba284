import { UNKNOWN } from '../../camera/surroundings.js';
import type { LampSetup } from '../../config/devices.js';
import {
  commandedLamps,
  lampForms,
  lampOrder,
  LAMPS_OFF,
  simulatedLamps,
  type LampDriver,
} from '../../devices/lamps.js';
import type { Store } from '../../store/store.js';
import { Queue } from '../../support/waiting.js';
import type { Device, Motion, Order } from './device.js';

/** The five in PANIC's dome. */
export class Lamps implements Device {
  private readonly orders = new Queue();
  private readonly driver: LampDriver;

  constructor(
    setup: LampSetup | 'simulated',
    private readonly store: Store,
  ) {
    const { lamps: status = setup === 'simulated' ? LAMPS_OFF : UNKNOWN } =
      store.parameters.surroundings;
    this.driver =
      setup === 'simulated'
        ? simulatedLamps(status)
        : commandedLamps(setup, store.configuration.folders.temporary);
    this.publish(status);
  }

  get value(): string {
    return this.store.parameters.surroundings.lamps ?? UNKNOWN;
  }

  look(order: Order): Promise<void> {
    return this.send('STATUS', order);
  }

  positions(): string[] {
    return lampForms;
  }

  motionTo(typed: string): Motion {
    const words = lampOrder(typed);
    return (order) => this.send(words, order);
  }

  private send(order: string, { signal }: Order): Promise<void> {
    return this.orders.add(async () => {
      if (order !== 'STATUS') this.publish(UNKNOWN);
      this.publish(await this.driver(order, signal));
    });
  }

  private publish(lamps: string): void {
    this.store.updateGroup('surroundings', { lamps });
  }
}
