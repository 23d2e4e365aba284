import type { Driver } from '../controllers/controller.js';
import type { RoeAnswer } from '../daemon/roe-link.js';
import type { Store } from '../store/store.js';
import { GeirsError } from '../support/errors.js';
import type { Logger } from '../support/logger.js';

/** A driver lives as long as the site's files that it was made from are in force. */
export class DriverSlot {
  private current: { readonly driver: Driver; readonly setup: string } | undefined;

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  async inForce(): Promise<Driver> {
    const { setup } = this.store;
    return this.current?.setup === JSON.stringify(setup) ? this.current.driver : this.renew(setup);
  }

  /** From a driver that never meets the device, so the one in force stays as it is. */
  async recipe(setup: unknown): Promise<RoeAnswer> {
    const { controller, configuration } = this.store;
    const { tuner } = await controller.driver(setup, configuration, this.log);
    return { recipe: await tuner?.recipe() };
  }

  /** `init camera`, through a new connection. */
  async initialise(setup: unknown): Promise<RoeAnswer> {
    const driver = await this.renew(setup);
    const { parameters, camera, plan } = this.store;
    const recipe = await driver.tuner?.recipe();
    const findings = await driver.initialise({ ...parameters, camera, plan });
    if (JSON.stringify(await driver.tuner?.recipe()) === JSON.stringify(recipe))
      return { findings, recipe };
    throw new GeirsError(
      'fopen',
      "a file has changed while it was being loaded; send 'init camera' again",
    );
  }

  private async renew(setup: unknown): Promise<Driver> {
    const { controller, configuration } = this.store;
    const old = this.current?.driver;
    this.current = undefined;
    await old?.close();
    const driver = await controller.driver(setup, configuration, this.log);
    this.current = { driver, setup: JSON.stringify(setup) };
    return driver;
  }
}
