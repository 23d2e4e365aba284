import { biasKeywords, LARGEST_DAC, type Bias, type BiasName } from '../camera/biases.js';
import { chipTypes } from '../camera/chips.js';
import type { Camera } from '../camera/instruments.js';
import { idleTypes } from '../camera/read-modes.js';
import { sites } from '../camera/sites.js';
import { keysOf } from '../support/lists.js';
import { parseNumber, type Bounds } from '../support/numbers.js';
import { toAscii } from '../support/text.js';
import { findSiteFile, type Folders } from './folders.js';
import { number, oneOf, readValues, whole, yesOrNo, type Parser } from './values.js';

/** An instrument as it is set up on this machine, with the folders that hold the site's files. */
export interface Installation {
  readonly camera: Camera;
  readonly folders: Folders;
  readonly patternFolder: string;
}

function perChip(bounds: Bounds): Parser<number[]> {
  return (text, what) => text.split(/\s+/).map((part) => parseNumber(part, what, bounds));
}

/** The values that a site may replace, and what each may be. */
export const instrumentValues = {
  title: toAscii,
  chipId: toAscii,
  chipType: oneOf(keysOf(chipTypes)),
  gain: perChip({ min: 0.01, max: 1000 }),
  readNoise: perChip({ min: 0.01, max: 10_000 }),
  channelsPerChip: whole(1, 64),
  fibres: whole(1, 2),
  quarterTurns: whole(0, 3),
  flip: whole(0, 3),
  horizontalInversion: whole(0, 255),
  verticalInversion: whole(0, 1),
  resetWindows: yesOrNo,
  frameBuffers: whole(1, 2),
  site: oneOf(keysOf(sites)),
  arcsecPerPixel: number({ min: 0, max: 100 }),
  northDegrees: number({ min: -360, max: 360 }),
  chipGapX: number({ min: 0, max: 10_000 }),
  chipGapY: number({ min: 0, max: 10_000 }),
  idleType: oneOf(idleTypes),
  pixelClockRatio: number({ min: 0.1, max: 10 }),
  lineOverheadNs: whole(1, 10_000_000),
  calibration: (text) => text,
  spool: (text) => (/^off$/i.test(text) ? '' : text),
} satisfies { [Key in keyof Camera]?: Parser<Camera[Key]> };

/** Of the same file: where the instrument stands. */
export const siteValues = {
  longitude: number({ min: -180, max: 360 }),
  latitude: number({ min: -90, max: 90 }),
  height: number({ min: -500, max: 50_000 }),
  origin: toAscii,
  telescope: toAscii,
  lowestAltitude: number({ min: -10, max: 89 }),
};

export async function readBiases(folders: Folders, camera: Camera): Promise<Bias[]> {
  const parserFor =
    (name: BiasName): Parser<Bias> =>
    (text) => {
      const [dac = '', step = ''] = text.split(/\s+/);
      return {
        name,
        dac: whole(0, LARGEST_DAC)(dac, `the DAC value of ${name}`),
        voltsPerStep: parseNumber(step, `the step of ${name}`, { min: 1e-6, max: 1 }),
      };
    };
  const path = findSiteFile(folders, 'biases', camera);
  const parsers = Object.fromEntries(keysOf(biasKeywords).map((name) => [name, parserFor(name)]));
  const biases = path === undefined ? {} : await readValues(path, parsers);
  return Object.values(biases).filter((bias) => bias !== undefined);
}

export interface Login {
  readonly user: string;
  readonly password: string;
}

export async function readLogin(folders: Folders, camera: Camera): Promise<Login> {
  const path = findSiteFile(folders, 'rack', camera);
  const { user = '', password = '' } =
    path === undefined ? {} : await readValues(path, { user: toAscii, password: toAscii });
  return { user, password };
}
