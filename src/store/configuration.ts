import { statfsSync, statSync } from 'node:fs';
import { totalmem } from 'node:os';
import type { Bias } from '../camera/biases.js';
import type { Camera } from '../camera/instruments.js';
import type { SimSettings } from '../camera/simulation.js';
import { cameraFromEnvironment } from '../config/camera.js';
import { devicesFromEnvironment, type DeviceSetup } from '../config/devices.js';
import { fromVariable } from '../config/environment.js';
import {
  foldersFromEnvironment,
  patternFolderOf,
  variable,
  type Folders,
} from '../config/folders.js';
import {
  localAddressOf,
  portAccessFromEnvironment,
  type PortAccess,
} from '../config/port-access.js';
import { existingSegments } from '../config/segment-names.js';
import { readBiases, type Installation } from '../config/site-files.js';
import { tokensFromEnvironment, type Tokens } from '../config/tokens.js';
import { number, parseSpeed, whole } from '../config/values.js';
import { controllerAt, controllers, type ControllerName } from '../controllers/table.js';
import { GeirsError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { requireNode } from '../support/package.js';
import { LONGEST_WAIT_SECONDS } from '../support/waiting.js';

export interface ControllerChoice {
  readonly name: ControllerName;
  /** Without CAMPORT, pixels are simulated. */
  readonly isConnected: boolean;
  /** As at the start. Only the controller knows its form. */
  readonly setup: unknown;
}

/** What is fixed for the life of an instance. */
export interface Configuration extends Tokens {
  readonly startedMs: number;
  readonly camera: Camera;
  readonly folders: Folders;
  /** The user's own patterns and reset windows. */
  readonly patternFolder: string;
  readonly ports: { readonly command: number; readonly data: number; readonly web: number };
  /** Undefined if no ICE server is wanted. */
  readonly icePort?: number | undefined;
  readonly access: PortAccess;
  /** Room for frames in each buffer. */
  readonly bufferBytes: number;
  readonly controller: ControllerChoice;
  readonly devices: DeviceSetup;
  readonly simSpeed: SimSettings['speed'];
  /** An ROE's start values, the same for each chip. */
  readonly biases: readonly Bias[];
  readonly allowSystem: boolean;
  /** TMOUT; 0 for never. */
  readonly idleQuitSeconds: number;
}

const MEBIBYTE = 2 ** 20;

export async function controllerFromEnvironment(site: Installation): Promise<ControllerChoice> {
  const port = variable('CAMPORT');
  const name = controllerAt(port);
  const setup = await controllers[name].readSetup(port, site);
  return { name, isConnected: port !== undefined, setup };
}

function portsFromEnvironment(): Configuration['ports'] {
  const command = fromVariable('CAMSERVERPORT', whole(1, 65533)) ?? 8501;
  const data = fromVariable('CAMDATAPORT', whole(1, 65535)) ?? command + 1;
  if (data === command) {
    throw new GeirsError('range', `CAMDATAPORT must differ from the command port, ${command}`);
  }
  const web = fromVariable('GEIRS_WEB_PORT', whole(1, 65535)) ?? command + 2;
  if (web === command || web === data)
    throw new GeirsError(
      'range',
      `GEIRS_WEB_PORT, now ${web}, must differ from the other two ports`,
    );
  return { command, data, web };
}

function icePortFromEnvironment(
  ports: Configuration['ports'],
  isWanted: boolean,
): number | undefined {
  const port =
    fromVariable('CAMICEPORT', whole(1, 65535)) ?? (isWanted ? ports.command + 3 : undefined);
  if (port !== undefined && Object.values(ports).includes(port))
    throw new GeirsError(
      'range',
      `CAMICEPORT, now ${port}, must differ from the other three ports`,
    );
  return port;
}

/** By default half the memory, within what others leave of /dev/shm; never more than it has at all. */
function sharedMebibytes(): number {
  const { bavail, blocks, bsize } = statfsSync('/dev/shm');
  const besideHeaders = (bytes: number): number => Math.max(1, Math.floor(bytes / MEBIBYTE) - 8);
  const wanted = fromVariable('CAMSHMSZ', whole(1, 2 ** 24));
  if (wanted !== undefined) return Math.min(wanted, besideHeaders(blocks * bsize));
  const ownBlocks = existingSegments().map((path) => statSync(path).blocks);
  return besideHeaders(Math.min(totalmem() / 2, bavail * bsize + 512 * sum(ownBlocks)));
}

export async function configurationFromEnvironment(
  name: string,
  wantsIce = false,
): Promise<Configuration> {
  requireNode();
  const camera = await cameraFromEnvironment(name);
  const folders = foldersFromEnvironment();
  const site = { camera, folders, patternFolder: patternFolderOf(name) };
  const ports = portsFromEnvironment();
  return {
    startedMs: Date.now(),
    ...site,
    ports,
    icePort: icePortFromEnvironment(ports, wantsIce),
    access: portAccessFromEnvironment(),
    ...(await tokensFromEnvironment()),
    bufferBytes: (sharedMebibytes() * MEBIBYTE) / camera.frameBuffers,
    controller: await controllerFromEnvironment(site),
    devices: await devicesFromEnvironment(folders, camera),
    simSpeed: fromVariable('GEIRS_SIM_SPEED', parseSpeed) ?? 1,
    biases: await readBiases(folders, camera),
    allowSystem: fromVariable('GEIRS_ALLOW_SYSTEM', whole(0, 1)) === 1,
    idleQuitSeconds: fromVariable('TMOUT', number({ min: 0, max: LONGEST_WAIT_SECONDS })) ?? 0,
  };
}

export function consoleAddress({ access, ports, consoleToken }: Configuration): string {
  const host = localAddressOf(access).replace(/.*:.*/, '[$&]');
  return `http://${host}:${ports.web}/?token=${consoleToken}`;
}
