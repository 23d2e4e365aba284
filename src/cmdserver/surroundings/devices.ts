import type { DeviceSetup, TelescopeSetup } from '../../config/devices.js';
import { simulatedTelescope, tecsTelescope } from '../../devices/telescope.js';
import { Mocon } from '../../devices/wheels/mocon.js';
import type { Motors } from '../../devices/wheels/motors.js';
import { SimulatedMotors } from '../../devices/wheels/simulated-motors.js';
import { NOBODY } from '../../exposures/owner-id.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import type { Jobs } from '../jobs/jobs.js';
import { warnerFor } from '../jobs/notices.js';
import { CalarAltoTelescope } from './calar-alto.js';
import type { Device, Order, Telescope } from './device.js';
import { Lamps } from './lamps.js';
import { ListedDevice } from './listed-device.js';
import { ListedTelescope } from './listed-telescope.js';
import { logSensors } from './sensor-log.js';
import { Wheels } from './wheels.js';

export interface Devices {
  /** `filter`, `lamp`, and all that a site has listed. */
  readonly byName: ReadonlyMap<string, Device>;
  readonly telescope: Telescope | undefined;
  /** For `wheel`, which turns PANIC's one by one. */
  readonly wheels: Wheels | undefined;
  readonly end: () => Promise<unknown>;
}

export async function lookBeforeRead({ byName, telescope }: Devices, order: Order): Promise<void> {
  await Promise.all(
    [...byName.values(), telescope].flatMap((one) => one?.lookBeforeRead?.(order) ?? []),
  );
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
  return new CalarAltoTelescope(driver, setup, store);
}

export function openDevices(store: Store, jobs: Jobs): Devices {
  const { devices: setup } = store.configuration;
  const speed = (): number | 'max' => store.parameters.sim.speed;
  const listed = new Map(setup.listed.map((one) => [one.name, new ListedDevice(one, store)]));
  for (const device of listed.values()) void device.watch();
  logSensors(store);
  const parts = { telescope: listed.get('telescope'), focus: listed.get('focus') };
  const telescope =
    (parts.telescope ?? parts.focus)
      ? new ListedTelescope(parts, store)
      : setup.telescope && telescopeOf(setup.telescope, store, speed);
  const tables = setup.wheels;
  const wheels = tables && new Wheels(tables, motorsOf(tables, store, speed), store, telescope);
  if (wheels) {
    jobs.start({ kind: 'wheel', owner: NOBODY }, (job) =>
      wheels.look().catch((error: unknown) => {
        warnerFor(store, job).device(`the wheels' positions are unknown: ${reasonOf(error)}`);
      }),
    );
  }
  const byName = new Map<string, Device>(listed);
  if (wheels) byName.set('filter', wheels);
  if (setup.lamps) byName.set('lamp', new Lamps(setup.lamps, store));
  return {
    byName,
    telescope,
    wheels,
    end: () => Promise.all([...listed.values()].map((one) => one.end())),
  };
}
