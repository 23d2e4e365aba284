import { parseAddress, type Address } from '../../config/environment.js';
import type { Installation } from '../../config/site-files.js';
import { number, oneOf, whole, yesOrNo, type Parser, type ValuesOf } from '../../config/values.js';
import { GeirsError } from '../../support/errors.js';
import { pathFrom, readControllerFiles, requireOneChip } from '../sorting-controllers.js';

export const LARGEST_PARAMETER = 1_000_000;
const USUAL_PORT = 4242;

export interface ParameterValue {
  readonly name: string;
  readonly value: number;
}

function parameterName(text: string, what: string): string {
  if (/^\w+$/.test(text)) return text;
  throw new GeirsError('syntax', `${what} must be the name of a parameter, not '${text}'`);
}

function orNone<Value>(parse: Parser<Value>): Parser<Value | null> {
  return (text, what) => (text === '' ? null : parse(text, what));
}

function parameterValues(text: string, what: string): ParameterValue[] {
  const pairs = text.replace(/\s*=\s*/g, '=').split(/[\s,;]+/);
  return pairs.filter(Boolean).map((pair) => {
    const [name = '', ...value] = pair.split('=');
    return {
      name: parameterName(name, what),
      value: whole(0, LARGEST_PARAMETER)(value.join('='), `the value of ${name} in ${what}`),
    };
  });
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
  firstFrame: oneOf(['read', 'reset']),
  referenceTap: oneOf(['first', 'last', 'none']),
  flip: oneOf(['rows', 'columns', 'both', 'none']),
  emulatorOnly: yesOrNo,
};

/** What admin/archon.default holds. */
export type ArchonSettings = ValuesOf<typeof scriptValues> & { readonly acf: string };
export type ArchonSetup = ArchonSettings & { readonly address: Address };

export function readArchonSettings(site: Installation): Promise<ArchonSettings> {
  requireOneChip(site.camera, 'Archon');
  return readControllerFiles('archon', (file) => ({ ...scriptValues, acf: pathFrom(file) }), site);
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
