import type { MoconSetup } from '../../config/devices.js';
import type { Wheel } from '../../config/wheel-files.js';
import { GeirsError } from '../../support/errors.js';
import { Queue } from '../../support/waiting.js';
import { CardLink } from '../card-link.js';
import type { Motors, MotorState } from './motors.js';

type Order = 'setup' | 'home' | 'move' | 'stop' | 'status' | 'position';

/** The motor controller. admin/mocon.default spells its commands. */
export class Mocon implements Motors {
  private link: CardLink | undefined;
  private readonly connecting = new Queue();

  constructor(
    private readonly setup: MoconSetup,
    private readonly wheels: readonly Wheel[],
  ) {}

  async home(wheel: Wheel): Promise<void> {
    await this.send(await this.connected(), 'home', wheel);
  }

  async move(wheel: Wheel, steps: number): Promise<void> {
    await this.send(await this.connected(), 'move', wheel, steps);
  }

  async stop(wheel: Wheel): Promise<void> {
    await this.send(await this.connected(), 'stop', wheel);
  }

  async state(wheel: Wheel): Promise<MotorState> {
    const { movingMask, homedMask, specialHomedMask } = this.setup;
    const status = await this.ask('status', wheel);
    return {
      isMoving: (status & movingMask) !== 0,
      isHomed: (status & (wheel.parameters.SPECIALDRIVE ? specialHomedMask : homedMask)) !== 0,
      steps: await this.ask('position', wheel),
    };
  }

  private async ask(order: Order, wheel: Wheel): Promise<number> {
    const [data = ''] = await this.send(await this.connected(), order, wheel);
    if (/^-?\d+$/.test(data)) return Number(data);
    throw new GeirsError('refused', `the MoCon gave '${data}' as the ${order} of ${wheel.name}`);
  }

  private send(link: CardLink, order: Order, wheel: Wheel, steps = 0): Promise<string[]> {
    const values: Partial<Record<string, number>> = { ...wheel.parameters, STEPS: steps };
    const command = this.setup[order].replace(/\{(\w+)\}/g, (text, name: string) => {
      const value = values[name.toUpperCase()];
      if (value === undefined)
        throw new GeirsError('syntax', `the mocon file's ${order} has an unknown ${text}`);
      return String(value);
    });
    return link.send(`${this.setup.card} ${command.replace(/\s+/g, ' ')}`);
  }

  private connected(): Promise<CardLink> {
    return this.connecting.add(async () =>
      this.link?.isOpen ? this.link : (this.link = await this.connect()),
    );
  }

  private async connect(): Promise<CardLink> {
    const { address, card, login, emulatorOnly } = this.setup;
    const link = await CardLink.open(address, card, 'MoCon', login);
    try {
      if (emulatorOnly && !link.isEmulator) {
        throw new GeirsError(
          'unsupported',
          "the MoCon is not our emulator, and the shipped command numbers are only for that; put the real ones into the site's admin/mocon.default",
        );
      }
      await link.reserve();
      for (const wheel of this.wheels) {
        if (!wheel.parameters.DISABLE) await this.send(link, 'setup', wheel);
      }
      return link;
    } catch (error) {
      link.close();
      throw error;
    }
  }
}
