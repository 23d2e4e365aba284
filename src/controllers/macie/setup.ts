import { isIPv4 } from 'node:net';
import { variable } from '../../config/folders.js';
import type { Installation } from '../../config/site-files.js';
import {
  eachNamed,
  hexadecimalWord,
  number,
  orNone,
  whole,
  yesOrNo,
  type ValuesOf,
} from '../../config/values.js';
import { GeirsError } from '../../support/errors.js';
import { groupsOf, keysOf } from '../../support/lists.js';
import { indices } from '../../support/numbers.js';
import {
  biasLimits,
  pathFrom,
  unknownLimits,
  readControllerFiles,
  requireOneChip,
} from '../sorting-controllers.js';

/** What a register holds at most. */
export const LARGEST_COUNT = 0xffff;
/** These converters are part of the chip, whatever its microcode. */
const BIAS_REGISTERS = { first: 0x6000, last: 0x6037 };
/** Each voltage is followed by its current. */
export const VOLTAGE_REGISTERS = indices((BIAS_REGISTERS.last + 1 - BIAS_REGISTERS.first) / 2).map(
  (at) => BIAS_REGISTERS.first + 2 * at,
);
const MOST_OUTPUTS = 32;

// prettier-ignore
export const registerNames = [
  'resets', 'reads', 'options', 'ramps', 'groups', 'drops', 'rowPixels', 'frameRows', 'detector',
  'outputs', 'clocking', 'mode', 'gain', 'power', 'firstX', 'lastX', 'firstY', 'lastY', 'command',
] as const;
export type RegisterName = (typeof registerNames)[number];

function isBiasRegister(address: number): boolean {
  return address >= BIAS_REGISTERS.first && address <= BIAS_REGISTERS.last;
}

function registerAddress(text: string, what: string): number {
  const address = hexadecimalWord(text, what);
  if (!isBiasRegister(address)) return address;
  throw new GeirsError('range', `${what} is ${text}, a bias register; only 'bias' may set those`);
}

function voltageAddress(text: string, what: string): number {
  const address = hexadecimalWord(text, what);
  if (VOLTAGE_REGISTERS.includes(address)) return address;
  throw new GeirsError('range', `${what} must be an even address from 6000 to 6036, not '${text}'`);
}

const values = {
  firmwareSlot: whole(1, 2),
  resets: whole(1, LARGEST_COUNT),
  pixelMicroseconds: number({ min: 0.1, max: 1000 }),
  emulatorOnly: yesOrNo,
  bias: eachNamed(orNone(voltageAddress)),
  limits: biasLimits,
  ...(Object.fromEntries(
    registerNames.map((name) => [`${name}Register`, registerAddress]),
  ) as Record<`${RegisterName}Register`, typeof registerAddress>),
};

/** What admin/macie.default holds. */
export type MacieSettings = ValuesOf<typeof values> &
  Readonly<Record<'cardFile' | 'microcode', string>>;

export type MacieSetup = MacieSettings & {
  /** Null on USB. Port 0 is the library's usual one. */
  readonly address: { readonly host: string; readonly port: number } | null;
  readonly libraryPath: string;
};

export async function readMacieSettings(site: Installation): Promise<MacieSettings> {
  requireOneChip(site.camera, 'MACIE');
  if (site.camera.channelsPerChip > MOST_OUTPUTS)
    throw new GeirsError(
      'range',
      `a SIDECAR reads at most ${MOST_OUTPUTS} outputs; set CAM_NQCHAN or channelsPerChip`,
    );
  const settings = await readControllerFiles(
    'macie',
    (file) => ({ ...values, cardFile: pathFrom(file), microcode: pathFrom(file) }),
    site,
  );
  const biases = biasRegistersOf(settings);
  const addresses = [
    ...registerNames.map((name) => ({
      name: `${name}Register`,
      address: settings[`${name}Register`],
    })),
    ...biases.map(({ name, address }) => ({ name: `bias.${name}`, address })),
  ];
  const [flaw] = [
    ...groupsOf(addresses, ({ address }) => address)
      .filter(({ length }) => length > 1)
      .map((shared) => `${shared.map(({ name }) => name).join(' and ')} have the same address`),
    ...unknownLimits(
      settings.limits,
      biases.map(({ name }) => name),
    ),
  ];
  if (flaw === undefined) return settings;
  throw new GeirsError('range', `${flaw} in the site's macie file`);
}

export function biasRegistersOf({ bias }: MacieSettings): { name: string; address: number }[] {
  return keysOf(bias).flatMap((name) => (bias[name] ? { name, address: bias[name] } : []));
}

/** Only one card's own address will do: to a broadcast, any card might answer. */
function parseCardAddress(port: string): MacieSetup['address'] {
  if (/^macie:(\/\/)?usb\/?$/i.test(port)) return null;
  const [, name = '', portNumber = '0'] = /^macie:\/\/([\w.]+)(?::(\d+))?\/?$/i.exec(port) ?? [];
  const host = name.toLowerCase() === 'localhost' ? '127.0.0.1' : name;
  const [first = 0, , , last] = host.split('.').map(Number);
  if (isIPv4(host) && first > 0 && first < 224 && last !== 255)
    return { host, port: whole(0, 65535)(portNumber, 'the port of CAMPORT') };
  throw new GeirsError(
    'syntax',
    `CAMPORT must be macie:usb, or macie:// and the IPv4 address of one card, not '${port}'`,
  );
}

export async function readMacieSetup(
  port: string | undefined,
  site: Installation,
): Promise<MacieSetup> {
  return {
    address: parseCardAddress(port ?? ''),
    libraryPath: variable('GEIRS_MACIE_LIB') ?? 'libMACIE.so',
    ...(await readMacieSettings(site)),
  };
}
