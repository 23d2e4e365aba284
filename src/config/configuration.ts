import { randomBytes } from 'node:crypto';
import { statfsSync } from 'node:fs';
import { totalmem } from 'node:os';
import { dirname } from 'node:path';
import type { Bias } from '../camera/biases.js';
import { chipTypes } from '../camera/chips.js';
import {
  instrumentNames,
  instruments,
  withChips,
  type Camera,
  type InstrumentName,
} from '../camera/instruments.js';
import type { SimSettings } from '../camera/simulation.js';
import { GeirsError } from '../support/errors.js';
import { parseNumber } from '../support/numbers.js';
import { LONGEST_WAIT_SECONDS } from '../support/waiting.js';
import { devicesFromEnvironment, type DeviceSetup } from './devices.js';
import { doorFromEnvironment, localAddressOf, type Door } from './door.js';
import { fromVariable, parseAddress, type Address } from './environment.js';
import {
  findSiteFile,
  foldersFromEnvironment,
  patternFolderOf,
  resolveTyped,
  variable,
  type Folders,
} from './folders.js';
import { instrumentValues, readBiases, readLogin, type Login } from './site-files.js';
import { number, oneOf, readValues, whole } from './values.js';

export interface RackSetup {
  readonly address: Address;
  readonly login: Login;
  readonly board: {
    readonly libraryPath: string;
    readonly board: number;
    readonly channels: readonly number[];
  };
}

/** What is fixed for the life of an instance. */
export interface Configuration {
  readonly camera: Camera;
  readonly folders: Folders;
  /** The user's own patterns and reset windows. */
  readonly patternFolder: string;
  readonly ports: { readonly command: number; readonly data: number; readonly web: number };
  readonly door: Door;
  /** Made at the start; the console's WebSocket asks for it. */
  readonly consoleToken: string;
  /** Room for frames in each buffer. */
  readonly bufferBytes: number;
  /** CAMPORT. Without a rack, pixels are simulated. */
  readonly rack: RackSetup | undefined;
  readonly devices: DeviceSetup;
  readonly simSpeed: SimSettings['speed'];
  /** The start values, the same for each chip. */
  readonly biases: readonly Bias[];
  readonly allowSystem: boolean;
  /** TMOUT; 0 for never. */
  readonly idleQuitSeconds: number;
}

const MEBIBYTE = 2 ** 20;

export function parseInstrument(text: string): InstrumentName {
  return oneOf(instrumentNames)(text, 'the instrument');
}

export function parseSpeed(text: string, what: string): SimSettings['speed'] {
  return text.toLowerCase() === 'max' ? 'max' : parseNumber(text, what, { min: 0.001, max: 1e9 });
}

function requireOneOf(allowed: readonly number[], value: number, what: string): void {
  oneOf(allowed.map(String))(String(value), what);
}

export async function cameraFromEnvironment(name: InstrumentName): Promise<Camera> {
  const file = findSiteFile(foldersFromEnvironment(), 'instrument', { ...instruments[name], name });
  const siteValues = file === undefined ? {} : await readValues(file, instrumentValues);
  const base = {
    ...instruments[name],
    ...siteValues,
    ...('arcsecPerPixel' in siteValues && { arcsecPerPixelAt: {} }),
  };
  const value = <Key extends keyof typeof instrumentValues>(name: string, key: Key): Camera[Key] =>
    (fromVariable<unknown>(name, instrumentValues[key]) ?? base[key]) as Camera[Key];

  const chips = fromVariable('CAM_NDET', whole(1, 4)) ?? base.mounts.length;
  const chipCounts = [1, 2, 4].filter((count) => count <= base.mounts.length);
  requireOneOf(chipCounts, chips, `CAM_NDET for ${name}`);
  const channelsPerChip = value('CAM_NQCHAN', 'channelsPerChip');
  requireOneOf(chipTypes[base.chipType].channelCounts, channelsPerChip, `CAM_NQCHAN for ${name}`);
  if (Math.min(base.gain.length, base.readNoise.length) < chips) {
    throw new GeirsError(
      'syntax',
      `${file ?? name}: gain and readNoise need a value for each chip`,
    );
  }
  return {
    ...withChips({ ...base, name }, chips),
    ...(base.calibration && { calibration: resolveTyped(dirname(file ?? ''), base.calibration) }),
    channelsPerChip,
    quarterTurns: value('CAM_DETROT90', 'quarterTurns'),
    flip: value('CAM_DETXYFLIP', 'flip'),
    horizontalInversion: value('CAM_HINVDIR', 'horizontalInversion'),
    verticalInversion: value('CAM_VINVDIR', 'verticalInversion'),
    northDegrees: value('CAM_NORTH', 'northDegrees'),
    chipGapX: value('CAM_CHIPGAPX', 'chipGapX'),
    chipGapY: value('CAM_CHIPGAPY', 'chipGapY'),
    site: value('TELESCOPE', 'site'),
  };
}

const USUAL_PLX_LIBRARY = '/usr/src/PlxLinux/PlxSdk/PlxApi/Library/PlxApi.so';

function parseDataPort(text: string, what: string): { board: number; channel: number } {
  if (/^\d[01]$/.test(text)) return { board: Number(text[0]), channel: Number(text[1]) };
  throw new GeirsError(
    'syntax',
    `${what} must be two digits, the board and then fibre 0 or 1, not '${text}'`,
  );
}

async function rackFromEnvironment(
  folders: Folders,
  camera: Camera,
): Promise<RackSetup | undefined> {
  const address = fromVariable('CAMPORT', parseAddress);
  const first = fromVariable('DATAINPORT1', parseDataPort) ?? { board: 0, channel: 0 };
  const second = fromVariable('DATAINPORT2', parseDataPort) ?? {
    ...first,
    channel: 1 - first.channel,
  };
  if (camera.fibres > 1 && (second.board !== first.board || second.channel === first.channel)) {
    throw new GeirsError(
      'range',
      'DATAINPORT1 and DATAINPORT2 must name the two fibres of one board',
    );
  }
  if (!address) return undefined;
  const libraryPath = variable('GEIRS_PLX_LIB') ?? USUAL_PLX_LIBRARY;
  const channels = [first.channel, second.channel].slice(0, camera.fibres);
  return {
    address,
    login: await readLogin(folders, camera),
    board: { libraryPath, board: first.board, channels },
  };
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

/** By default half the memory, within what /dev/shm has free; never more than it has at all. */
function sharedMebibytes(): number {
  const { bavail, blocks, bsize } = statfsSync('/dev/shm');
  const besideHeaders = (bytes: number): number => Math.max(1, Math.floor(bytes / MEBIBYTE) - 8);
  const wanted = fromVariable('CAMSHMSZ', whole(1, 2 ** 24));
  if (wanted === undefined) return besideHeaders(Math.min(totalmem() / 2, bavail * bsize));
  return Math.min(wanted, besideHeaders(blocks * bsize));
}

export async function configurationFromEnvironment(name: InstrumentName): Promise<Configuration> {
  const camera = await cameraFromEnvironment(name);
  const folders = foldersFromEnvironment();
  return {
    camera,
    folders,
    patternFolder: patternFolderOf(name),
    ports: portsFromEnvironment(),
    door: doorFromEnvironment(),
    consoleToken: randomBytes(16).toString('hex'),
    bufferBytes: (sharedMebibytes() * MEBIBYTE) / camera.frameBuffers,
    rack: await rackFromEnvironment(folders, camera),
    devices: await devicesFromEnvironment(folders, camera),
    simSpeed: fromVariable('GEIRS_SIM_SPEED', parseSpeed) ?? 1,
    biases: await readBiases(folders, camera),
    allowSystem: fromVariable('GEIRS_ALLOW_SYSTEM', whole(0, 1)) === 1,
    idleQuitSeconds: fromVariable('TMOUT', number({ min: 0, max: LONGEST_WAIT_SECONDS })) ?? 0,
  };
}

export function consoleAddress({ door, ports, consoleToken }: Configuration): string {
  const host = localAddressOf(door).replace(/.*:.*/, '[$&]');
  return `http://${host}:${ports.web}/?token=${consoleToken}`;
}
