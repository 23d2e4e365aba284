import type { DeviceSetup, TelescopeSetup } from '../../config/devices.js';
import { commandedLamps, LAMPS_OFF, simulatedLamps } from '../../devices/lamps.js';
import { simulatedTelescope, tecsTelescope } from '../../devices/telescope.js';
import { Mocon } from '../../devices/wheels/mocon.js';
import type { Motors } from '../../devices/wheels/motors.js';
import { SimulatedMotors } from '../../devices/wheels/simulated-motors.js';
import { NOBODY } from '../../exposures/owner-id.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import { Queue } from '../../support/waiting.js';
import type { Jobs } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import { Telescope } from './telescope.js';
import { Wheels } from './wheels.js';

export interface Devices {
  readonly telescope: Telescope | undefined;
  readonly wheels: Wheels | undefined;
  readonly lamps: ((order: string) => Promise<void>) | undefined;
}

function lampsOf(store: Store): Devices['lamps'] {
  const {
    devices: { lamps: setup },
    folders,
  } = store.configuration;
  if (setup === undefined) return undefined;
  const { lamps: status = setup === 'simulated' ? LAMPS_OFF : 'unknown' } =
    store.parameters.surroundings;
  const driver =
    setup === 'simulated' ? simulatedLamps(status) : commandedLamps(setup, folders.temporary);
  const publish = (lamps: string): void => {
    store.updateGroup('surroundings', { lamps });
  };
  const orders = new Queue();
  publish(status);
  return (order) =>
    orders.add(async () => {
      if (order !== 'STATUS') publish('unknown');
      // An order runs to its end or its time limit, even if its client leaves.
      publish(await driver(order, new AbortController().signal));
    });
}

function motorsOf(
  { motors: setup, wheels }: NonNullable<DeviceSetup['wheels']>,
  store: Store,
  speed: () => number | 'max',
): Motors {
  if (setup !== 'simulated') return new Mocon(setup, wheels);
  // Like real ones, they stay where they are when the command server restarts.
  const motors = new SimulatedMotors(speed);
  for (const wheel of wheels) {
    const position = store.parameters.surroundings.wheels?.positions[wheel.number];
    motors.place(wheel, wheel.elements.find(({ name }) => name === position)?.steps ?? 0);
  }
  return motors;
}

function telescopeOf(setup: TelescopeSetup, store: Store, speed: () => number | 'max'): Telescope {
  const driver =
    setup.folder === null
      ? simulatedTelescope(speed)
      : tecsTelescope(setup, setup.folder, store.configuration.folders.temporary);
  return new Telescope(driver, setup, store);
}

export function openDevices(store: Store, jobs: Jobs): Devices {
  const { devices: setup } = store.configuration;
  const speed = (): number | 'max' => store.parameters.sim.speed;
  const telescope = setup.telescope && telescopeOf(setup.telescope, store, speed);
  const tables = setup.wheels;
  const wheels = tables && new Wheels(tables, motorsOf(tables, store, speed), store, telescope);
  if (wheels) {
    jobs.start({ kind: 'wheel', owner: NOBODY }, (job) =>
      wheels.look().catch((error: unknown) => {
        warnerFor(store, job).device(`the wheels' positions are unknown: ${reasonOf(error)}`);
      }),
    );
  }
  return { telescope, wheels, lamps: lampsOf(store) };
}
