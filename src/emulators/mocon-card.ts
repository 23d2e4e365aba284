import type { SimSettings } from '../camera/simulation.js';
import type { WheelsState } from '../camera/surroundings.js';
import type { WheelTables } from '../config/wheel-files.js';
import { positionOf, wheelsStateOf } from '../devices/wheels/positions.js';
import { SimulatedMotors } from '../devices/wheels/simulated-motors.js';
import type { EmulatedCard } from './card-server.js';
import type { Faults } from './faults.js';

/** The motor controller. admin/mocon.default names its commands. */
export class MoconCard implements EmulatedCard {
  readonly number = 17;
  readonly title = 'an MPIA motor controller';
  private readonly motors: SimulatedMotors;
  private readonly lostDrives = new Set<number>();

  constructor(
    private readonly tables: WheelTables,
    speed: SimSettings['speed'],
    private readonly faults: Faults,
    private readonly tell: (text: string) => void,
  ) {
    this.motors = new SimulatedMotors(
      () => speed,
      () => faults.take('stuck-wheel'),
    );
  }

  get inBeam(): WheelsState {
    const { wheels, filters } = this.tables;
    return wheelsStateOf(
      wheels,
      filters,
      wheels.map((wheel) => positionOf(wheel, this.motors.state(wheel))),
    );
  }

  refusesReservation(): boolean {
    return this.faults.take('refused-reservation');
  }

  reset(): void {
    for (const { parameters } of this.tables.wheels) this.lostDrives.add(parameters.PDRIVE);
  }

  obey(command: number, drive: number, [steps = NaN]: readonly number[]): string[] {
    const { motors, lostDrives } = this;
    if (command === 1) return ['1.0'];
    const wheel = this.tables.wheels.find(({ parameters }) => parameters.PDRIVE === drive);
    if (!wheel) throw new Error('no such drive');
    const state = motors.state(wheel);
    const homedBits = lostDrives.has(drive) ? 0 : wheel.parameters.SPECIALDRIVE ? 3 << 12 : 2;
    if (command === 197) return [String(Number(state.isMoving) | homedBits)];
    if (command === 904) return [String(state.steps)];
    if (command === 901) {
      this.tell(`drive ${drive} goes home`);
      motors.home(wheel);
      lostDrives.delete(drive);
    } else if (command === 902 && Number.isSafeInteger(steps)) {
      this.tell(`drive ${drive} goes to ${steps}`);
      motors.move(wheel, steps);
    } else if (command === 903) motors.stop(wheel);
    else if (command !== 900) throw new Error('unknown command');
    return [];
  }
}
