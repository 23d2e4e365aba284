import type { Camera } from '../camera/instruments.js';
import type { SimSettings } from '../camera/simulation.js';
import type { Surroundings } from '../camera/surroundings.js';
import { foldersFromEnvironment } from '../config/folders.js';
import { readWheelTables } from '../config/wheel-files.js';
import { CardServer } from './card-server.js';
import { DomeScripts } from './dome-scripts.js';
import type { Faults } from './faults.js';
import { MoconCard } from './mocon-card.js';
import { emulateSensors } from './serial-server.js';

export interface EmulatedSurroundings {
  readonly variables: Readonly<Record<string, string>>;
  /** What the emulated detector sees. */
  readonly now: () => Surroundings;
  /** Lets those faults strike that wait for no request. */
  readonly applyArmedFaults: () => void;
}

export async function emulateSurroundings(
  camera: Camera,
  speed: SimSettings['speed'],
  folder: string,
  nextPort: () => number,
  faults: Faults,
  tell: (text: string) => void,
): Promise<EmulatedSurroundings> {
  const { devices } = camera;
  const folders = foldersFromEnvironment();
  const variables: Record<string, string> = {};
  const dome = devices.includes('telescope') ? new DomeScripts(folder) : undefined;
  if (dome) variables.TECS_SCRIPT = dome.folder;
  if (dome && devices.includes('lamps')) variables.GEIRS_LAMP_COMMAND = dome.lampCommand;
  const mocon = devices.includes('wheels')
    ? new MoconCard(await readWheelTables(folders, camera), speed, faults, tell)
    : undefined;
  if (mocon)
    variables.MOTPORT = `tcp://127.0.0.1:${await new CardServer(mocon).listen(nextPort())}`;
  if (devices.includes('sensors')) {
    variables.TEMPORT = '127.0.0.1';
    variables.GEIRS_SENSOR_PORTS = (await emulateSensors(faults, nextPort)).join(',');
  }
  return {
    variables,
    now: () => ({
      ...(dome && { telescope: dome.telescope, lamps: dome.lamps }),
      ...(mocon && { wheels: mocon.inBeam }),
    }),
    applyArmedFaults() {
      if (faults.take('failed-script')) dome?.failOnce();
      if (faults.take('lost-home')) mocon?.reset();
    },
  };
}
