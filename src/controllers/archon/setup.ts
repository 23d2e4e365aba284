import { parseAddress, type Address } from '../../config/environment.js';
import type { Installation } from '../../config/site-files.js';
import {
  eachNamed,
  hexadecimalWord,
  number,
  oneOf,
  orNone,
  whole,
  yesOrNo,
  type ValuesOf,
} from '../../config/values.js';
import { GeirsError } from '../../support/errors.js';
import { groupsOf, keysOf } from '../../support/lists.js';
import {
  biasLimits,
  pathFrom,
  readControllerFiles,
  requireOneChip,
} from '../sorting-controllers.js';

export const LARGEST_PARAMETER = 1_000_000;
/** The slot, the kind of output, and its number. */
export const BIAS_KEY = /^MOD([1-9]\d*)\/([LH]V[LH]C|XV[PN])_V([1-9]\d*)$/;
const USUAL_PORT = 4242;

export interface ParameterValue {
  readonly name: string;
  readonly value: number;
}

function parameterName(text: string, what: string): string {
  if (/^\w+$/.test(text)) return text;
  throw new GeirsError('syntax', `${what} must be the name of a parameter, not '${text}'`);
}

function parameterValues(text: string, what: string): ParameterValue[] {
  const pairs = text
    .split('=')
    .map((part) => part.trim())
    .join('=')
    .split(/[\s,;]+/);
  return pairs.filter(Boolean).map((pair) => {
    const [name = '', ...value] = pair.split('=');
    return {
      name: parameterName(name, what),
      value: whole(0, LARGEST_PARAMETER)(value.join('='), `the value of ${name} in ${what}`),
    };
  });
}

function serialWords(text: string, what: string): number[] {
  return text
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((word) => hexadecimalWord(word, `each of ${what}`));
}

function biasKey(text: string, what: string): string {
  const key = text.toUpperCase().replace('\\', '/');
  if (BIAS_KEY.test(key)) return key;
  throw new GeirsError('syntax', `${what} must be a key such as MOD4/LVLC_V2, not '${text}'`);
}

const scriptValues = {
  frameSeconds: orNone(number({ min: 1e-4, max: 1000 })),
  framesParameter: parameterName,
  pauseParameter: parameterName,
  pauseUnitSeconds: number({ min: 1e-6, max: 1 }),
  longPauseParameter: orNone(parameterName),
  abortParameter: parameterName,
  afterPowerOn: parameterValues,
  beforeRead: parameterValues,
  serialWords,
  serialSlot: whole(1, 16),
  serialPauseSeconds: number({ min: 0, max: 10 }),
  firstFrame: oneOf(['read', 'reset']),
  referenceTap: oneOf(['first', 'last', 'none']),
  flip: oneOf(['rows', 'columns', 'both', 'none']),
  bias: eachNamed(orNone(biasKey)),
  limits: biasLimits,
  emulatorOnly: yesOrNo,
};

/** What admin/archon.default holds. */
export type ArchonSettings = ValuesOf<typeof scriptValues> & { readonly acf: string };
export type ArchonSetup = ArchonSettings & { readonly address: Address };

export async function readArchonSettings(site: Installation): Promise<ArchonSettings> {
  requireOneChip(site.camera, 'Archon');
  const settings = await readControllerFiles(
    'archon',
    (file) => ({ ...scriptValues, acf: pathFrom(file) }),
    site,
  );
  const { bias } = settings;
  const shared = groupsOf(keysOf(bias), (name) => bias[name] ?? name).find(
    ({ length }) => length > 1,
  );
  if (!shared) return settings;
  throw new GeirsError(
    'range',
    `bias.${shared.join(' and bias.')} have the same key in the site's archon file`,
  );
}

export async function readArchonSetup(
  port: string | undefined,
  site: Installation,
): Promise<ArchonSetup> {
  const [, host, portNumber] =
    /^archon:\/\/([\w.-]+|\[[\da-f:]+\])(:\d+)?\/?$/i.exec(port ?? '') ?? [];
  if (host === undefined)
    throw new GeirsError(
      'syntax',
      `CAMPORT must look like archon://host:4242, not '${port ?? ''}'`,
    );
  const address = parseAddress(host + (portNumber ?? ''), 'CAMPORT', USUAL_PORT);
  return { ...(await readArchonSettings(site)), address };
}
