// The site file `devices`.
import { dirname } from 'node:path';
import type { Camera } from '../camera/instruments.js';
import { normalKeyword } from '../fits/keywords.js';
import { GeirsError } from '../support/errors.js';
import { findIgnoringCase } from '../support/lists.js';
import { toAscii } from '../support/text.js';
import { splitWords } from '../support/words.js';
import { parseLimit, type Limit } from './alarm-limits.js';
import { findSiteFile, resolveTyped, variable, type Folders } from './folders.js';
import { eachNamed, number, oneOf, readValues, whole, type Parser } from './values.js';

/** Each of these has a command of its own, and is called by that name. */
const PARTS = ['filter', 'lamp', 'telescope', 'focus'] as const;
export type Role = (typeof PARTS)[number] | 'sensor' | 'device';

export interface ProgramWay {
  readonly kind: 'program';
  readonly program: string;
  readonly args: readonly string[];
  readonly folder: string;
}

export interface IndiWay {
  readonly kind: 'indi';
  readonly host: string;
  readonly port: number;
  readonly device: string;
  /** Without one, the role's standard property is meant. */
  readonly property?: string | undefined;
  readonly member?: string | undefined;
}

export type Way =
  ProgramWay | IndiWay | { readonly kind: 'simulated'; readonly values: readonly string[] };

export interface Listed {
  /** That of its role, or else its header card's. */
  readonly name: string;
  readonly role: Role;
  readonly way: Way;
  readonly unit: string;
  /** For a sensor's alarm, or for the goals of anything else. */
  readonly limit: Limit;
  /** How near counts as there. */
  readonly tolerance: number | undefined;
  readonly moveSeconds: number;
  readonly answerSeconds: number;
  readonly intervalSeconds: number;
  readonly stepsPerMm: number;
}

export interface DeviceList {
  readonly listed: readonly Listed[];
  /** What a start should say of the file. */
  readonly listNotes: readonly string[];
}

const USUAL_STEPS_PER_MM = 1000;

function refuse(reason: string): never {
  throw new GeirsError('syntax', reason);
}

function indiWay([address = '', ...words]: readonly string[], what: string): IndiWay {
  const [, host, port = ''] = /^\[?(.+?)\]?:([^:]*)$/.exec(address) ?? [];
  const [, device, property, member] =
    /^(.+?)(?:\.([a-z]\w*)(?:\.(\w+))?)?$/i.exec(words.join(' ')) ?? [];
  if (host === undefined || device === undefined)
    refuse(`${what} needs host:port and an INDI device's name`);
  if (what.startsWith('sensor.') && member === undefined)
    refuse(`${what} needs device.PROPERTY.MEMBER`);
  if (what.startsWith('device.') && property === undefined)
    refuse(`${what} needs device.PROPERTY.MEMBER, or device.PROPERTY for a switch`);
  if (what === 'telescope' && property !== undefined)
    refuse('a telescope takes only the name of its INDI device');
  return { kind: 'indi', host, port: whole(1, 65_535)(port, 'the port'), device, property, member };
}

function wayIn(folder: string): Parser<Way> {
  return (text, what) => {
    const [typed = '', ...words] = splitWords(text).map((word) => word.text);
    const kind = oneOf(['program', 'indi', 'simulated'])(typed, `the first word of ${what}`);
    if (kind === 'indi') return indiWay(words, what);
    if (kind === 'simulated') return { kind, values: words };
    const [program = refuse(`${what} needs its program`), ...args] = words;
    return {
      kind,
      program: program.includes('/') ? resolveTyped(folder, program) : program,
      args,
      folder,
    };
  };
}

/** Its name becomes a header card. */
function namedWayIn(folder: string): Parser<Way> {
  return (text, what) => {
    const name = what.slice(what.indexOf('.') + 1);
    if (findIgnoringCase(PARTS, name)) refuse(`${name} has a line of its own, without a dot`);
    normalKeyword(name);
    return wayIn(folder)(text, what);
  };
}

export async function readDeviceList(folders: Folders, camera: Camera): Promise<DeviceList> {
  const path = findSiteFile(folders, 'devices', camera);
  if (path === undefined) return { listed: [], listNotes: [] };
  const [way, namedWay] = [wayIn(dirname(path)), eachNamed(namedWayIn(dirname(path)))];
  const seconds = number({ min: 0.01, max: 86_400 });
  const values = await readValues(path, {
    ...{ filter: way, lamp: way, telescope: way, focus: way, sensor: namedWay, device: namedWay },
    unit: eachNamed(toAscii),
    limits: eachNamed(parseLimit),
    tolerance: eachNamed(number({ min: 0 })),
    timeout: eachNamed(seconds),
    answerSeconds: seconds,
    intervalSeconds: seconds,
    stepsPerMm: number({ min: 1e-6 }),
  });
  const { unit = {}, limits = {}, tolerance = {}, timeout = {} } = values;
  const { answerSeconds = 2, intervalSeconds = 10, stepsPerMm = USUAL_STEPS_PER_MM } = values;
  const all = [
    ...PARTS.flatMap((role) => (values[role] ? { name: role, role, way: values[role] } : [])),
    ...(['device', 'sensor'] as const).flatMap((role) =>
      Object.entries(values[role] ?? {}).map(([name, own]) => ({ name, role, way: own })),
    ),
  ].map((one): Listed => {
    const key = one.name.toUpperCase();
    return {
      ...one,
      ...{ answerSeconds, intervalSeconds, stepsPerMm },
      unit: one.role === 'focus' ? 'mm' : (unit[key] ?? ''),
      limit: limits[key] ?? {},
      tolerance: tolerance[key],
      moveSeconds: timeout[key] ?? 300,
    };
  });
  const keys = all.map(({ name }) => name.toUpperCase());
  for (const key of [...keys, ...Object.keys({ ...unit, ...limits, ...tolerance, ...timeout })]) {
    const count = keys.filter((one) => one === key).length;
    if (count !== 1)
      refuse(
        `${path}: ${key} is ${count === 0 ? 'none of its devices' : 'both a sensor and a device'}`,
      );
  }
  if (limits.TELESCOPE) refuse(`${path}: a telescope has no limits but the site's lowestAltitude`);
  if ((unit.FOCUS ?? 'mm') !== 'mm') refuse(`${path}: the focus is always in mm`);
  if (values.focus && !values.telescope && camera.devices.includes('telescope'))
    refuse(`${path}: the telescope of ${camera.title} has its own focus, so list both or neither`);
  // Real pixels must never get made-up cards.
  const absent =
    variable('CAMPORT') === undefined ? [] : all.filter((one) => one.way.kind === 'simulated');
  return {
    listed: all.filter((one) => !absent.includes(one)),
    listNotes: [
      ...(absent.length > 0
        ? [
            `${path}: beside a controller nothing is simulated, so there is no ${absent.map(({ name }) => name).join(', ')}`,
          ]
        : []),
      ...(values.focus?.kind === 'indi' && values.stepsPerMm === undefined
        ? [`${path} gives no stepsPerMm, so the focuser is taken to have ${USUAL_STEPS_PER_MM}`]
        : []),
    ],
  };
}
