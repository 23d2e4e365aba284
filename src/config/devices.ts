import { existsSync } from 'node:fs';
import type { Camera, DeviceName } from '../camera/instruments.js';
import { shellWord, toAscii } from '../support/text.js';
import { alarmValues, type AlarmLimits } from './alarm-limits.js';
import { parseCardPort, type CardPort } from './card-port.js';
import { readDeviceList, type DeviceList } from './device-list.js';
import { fromVariable } from './environment.js';
import { findSiteFile, resolveTyped, variable, type Folders } from './folders.js';
import { readLogin, type Login } from './site-files.js';
import { number, readValues, whole, yesOrNo, type Parser, type ValuesOf } from './values.js';
import { readWheelTables, type WheelTables } from './wheel-files.js';

const timeout = number({ min: 0.01, max: 3600 });
const mask = whole(0, 2 ** 31 - 1);
const moconValues = {
  emulatorOnly: yesOrNo,
  card: whole(0, 255),
  setup: toAscii,
  home: toAscii,
  move: toAscii,
  stop: toAscii,
  status: toAscii,
  position: toAscii,
  movingMask: mask,
  homedMask: mask,
  specialHomedMask: mask,
};
const telescopeValues = {
  offsetUnitArcsec: number({ min: 0.001, max: 10 }),
  largestFocusStepMm: number({ min: 0.001, max: 100 }),
  queryScript: String,
  queryAtRead: yesOrNo,
  timeout,
};
/** Quotes around a program's path are also meant for the shell that runs it. */
const command = (text: string): string => (existsSync(text) ? shellWord(text) : text);
const lampValues = { command, timeout };

export type MoconSetup = ValuesOf<typeof moconValues> & {
  readonly address: CardPort;
  readonly login: Login;
};
/** Without a folder of scripts, it is simulated. */
export type TelescopeSetup = ValuesOf<typeof telescopeValues> & { readonly folder: string | null };
export type LampSetup = ValuesOf<typeof lampValues>;

/** A device that is absent is undefined. */
export interface DeviceSetup extends DeviceList {
  readonly telescope: TelescopeSetup | undefined;
  readonly largestFocusStepMm: number;
  readonly wheels: (WheelTables & { readonly motors: MoconSetup | 'simulated' }) | undefined;
  readonly lamps: LampSetup | 'simulated' | undefined;
  readonly sensors: 'logged' | 'simulated' | undefined;
  readonly alarmLimits: AlarmLimits;
}

/** The site's file need only hold what differs from the shipped one, which is complete. */
async function readSetup<Parsers extends Record<string, Parser<unknown>>>(
  kind: string,
  parsers: Parsers,
  folders: Folders,
  camera: Camera,
): Promise<ValuesOf<Parsers>> {
  const values = {};
  for (const path of [findSiteFile(undefined, kind, camera), findSiteFile(folders, kind, camera)]) {
    if (path !== undefined) Object.assign(values, await readValues(path, parsers));
  }
  return values as ValuesOf<Parsers>;
}

export async function readLampSetup(
  folders: Folders,
  camera: Camera,
): Promise<LampSetup | undefined> {
  const setup = await readSetup('lamps', lampValues, folders, camera);
  const command = variable('GEIRS_LAMP_COMMAND') ?? setup.command;
  return command === '' ? undefined : { ...setup, command };
}

export async function devicesFromEnvironment(
  folders: Folders,
  camera: Camera,
): Promise<DeviceSetup> {
  const list = await readDeviceList(folders, camera);
  // One that the site lists takes the place of the instrument's.
  const has = (device: DeviceName, listedAs = ''): boolean =>
    camera.devices.includes(device) && !list.listed.some(({ name }) => name === listedAs);
  const values = await readSetup('telescope', telescopeValues, folders, camera);
  const otherwise = variable('CAMPORT') === undefined ? 'simulated' : undefined;

  const telescope = (): DeviceSetup['telescope'] => {
    const folder = variable('TECS_SCRIPT');
    if (folder !== undefined) return { ...values, folder: resolveTyped(folders.start, folder) };
    return otherwise && { ...values, folder: null };
  };
  const wheels = async (): Promise<DeviceSetup['wheels']> => {
    const address = fromVariable('MOTPORT', (text, what) =>
      parseCardPort(text.replace(/\s*,.*/, ''), what, 'CAMMOTSERDELAY'),
    );
    const motors = address
      ? {
          ...(await readSetup('mocon', moconValues, folders, camera)),
          address,
          login: await readLogin(folders, camera),
        }
      : otherwise;
    return motors && { ...(await readWheelTables(folders, camera)), motors };
  };
  const isLogged = variable('TEMPORT') !== undefined || otherwise === undefined;
  return {
    ...list,
    telescope: has('telescope', 'telescope') ? telescope() : undefined,
    largestFocusStepMm: values.largestFocusStepMm,
    wheels: has('wheels', 'filter') ? await wheels() : undefined,
    lamps: has('lamps', 'lamp') ? ((await readLampSetup(folders, camera)) ?? otherwise) : undefined,
    sensors: has('sensors') ? (isLogged ? 'logged' : 'simulated') : undefined,
    alarmLimits: await readSetup('alarms', alarmValues, folders, camera),
  };
}
