// The file that `geirs calibrate` writes, as the reducer needs it. docs/calibration.md has its format.
import { encloses, intersect, parseSection, type Rect } from '../camera/geometry.js';
import type { Camera } from '../camera/instruments.js';
import { CachedFile } from '../disk/cached-file.js';
import { sumsOfFile } from '../fits/file-sums.js';
import { Header } from '../fits/header.js';
import { withFits, type FitsInput } from '../fits/input.js';
import type { CalibrationMaps, PixelArray, View } from '../native/addon.js';
import { newView, planesOf } from '../native/view.js';
import { GeirsError } from '../support/errors.js';
import { indices } from '../support/numbers.js';
import { geometryOf, misfitOf, type FrameGeometry } from './linearity.js';

export const CALIBRATION_FORMAT = 1;

/** Cards that tell one detector from another. */
export const IDENTITY_CARDS = ['INSTRUME', 'CHIPID', 'DETECTOR', 'SCA_ID', 'DET_ID'];

export interface CalibratedChip {
  /** Its measured pixels, within the full frame. */
  readonly area: Rect;
  /** Undefined if there were no flats. */
  readonly gain: number | undefined;
  readonly noiseAdu: number;
  /** The coefficient of x^4, which its pixels share. */
  readonly quartic: number;
  /** What neighbouring pixels share beyond that, without and with reference pixels. */
  readonly sharedAdu: number;
  readonly sharedWithReferenceAdu: number;
}

export interface Calibration {
  readonly path: string;
  readonly sha256: string;
  readonly header: Header;
  /** Where the maps lie in the full frame. */
  readonly area: Rect;
  readonly maps: CalibrationMaps;
  readonly reset: View<Float32Array>;
  readonly chips: readonly CalibratedChip[];
}

/** The frames that a calibration is to serve. */
export interface DetectorIdentity {
  readonly frame: FrameGeometry;
  readonly identity: Readonly<Partial<Record<string, string>>>;
  readonly inverted: boolean;
}

export function detectorOfCamera(camera: Camera): DetectorIdentity {
  const identity = { INSTRUME: camera.title, CHIPID: camera.chipId };
  return { frame: geometryOf(camera), identity, inverted: false };
}

export function identityOf(header: Header): DetectorIdentity['identity'] {
  return Object.fromEntries(
    IDENTITY_CARDS.flatMap((keyword) => {
      const value = header.value(keyword);
      const text = typeof value === 'object' ? value.numeral : String(value ?? '');
      return text === '' || text === 'unknown' ? [] : [[keyword, text]];
    }),
  );
}

/** Such as `CHIPID = A, not B`. Only cards that both have count. */
export function otherIdentity(
  one: DetectorIdentity['identity'],
  other: DetectorIdentity['identity'],
): string | undefined {
  const differs = (key: string): boolean =>
    one[key] !== undefined &&
    other[key] !== undefined &&
    one[key].toLowerCase() !== other[key].toLowerCase();
  const keyword = IDENTITY_CARDS.find(differs);
  return keyword && `${keyword} = ${one[keyword]}, not ${other[keyword]}`;
}

function refuse(path: string, reason: string): never {
  throw new GeirsError('range', `the calibration ${path} ${reason}`);
}

function sectionIn(path: string, header: Header, keyword: string): Rect {
  return (
    parseSection(header.text(keyword) ?? '') ?? refuse(path, `is damaged: it lacks ${keyword}`)
  );
}

function requireKnownFormat({ path, primary: { header } }: FitsInput): void {
  const format = header.number('CALVERS');
  if (format === undefined)
    refuse(
      path,
      "is not from 'geirs calibrate'; a linearity file goes with 'use linearity' or --linearity",
    );
  if (format !== CALIBRATION_FORMAT)
    refuse(path, `has format ${format}, which needs a newer GEIRS`);
}

function requireSameDetector(path: string, header: Header, detector: DetectorIdentity): void {
  const other = otherIdentity(identityOf(header), detector.identity);
  const misfit = misfitOf(sectionIn(path, header, 'DETSIZE'), header, detector.frame);
  const advice =
    "take darks and flats with this detector and orientation, and run 'geirs calibrate'";
  if (other !== undefined) refuse(path, `is of another detector: it has ${other}; ${advice}`);
  if (misfit !== undefined) refuse(path, `${misfit}; ${advice}`);
  const isInverted = header.value('INVERTED') === true;
  if (isInverted !== detector.inverted)
    refuse(path, `was made ${isInverted ? 'with' : 'without'} --invert, and serves only so`);
}

const POSITIVE = { isPossible: (value: number) => value > 0, must: 'a number above 0' };
const NOT_NEGATIVE = { isPossible: (value: number) => value >= 0, must: 'a number from 0 up' };
const FIGURES = {
  GAIN: POSITIVE,
  NOISADU: POSITIVE,
  SHARED: NOT_NEGATIVE,
  SHAREDR: NOT_NEGATIVE,
  QUARTIC: { isPossible: Number.isFinite, must: 'a number' },
};

function chipsIn(path: string, header: Header): CalibratedChip[] {
  const numbers = indices(10).filter((number) => header.value(`CHIPSEC${number}`) !== undefined);
  return (numbers.length > 0 ? numbers : ['']).map((number) => {
    const figure = (name: keyof typeof FIGURES): number | undefined => {
      const keyword = `${name}${number}`;
      const own = new Header(header.cards.filter((card) => card.keyword === keyword));
      const [value, card] = [own.number(keyword), own.shown(keyword)];
      const { isPossible, must } = FIGURES[name];
      if (card === undefined || (value !== undefined && isPossible(value))) return value;
      return refuse(path, `is damaged: ${card}, but it must be ${must}; calibrate again`);
    };
    const needed = (name: keyof typeof FIGURES): number =>
      figure(name) ?? refuse(path, `is damaged: it lacks ${name}${number}`);
    return {
      area: sectionIn(path, header, `CHIPSEC${number}`),
      gain: figure('GAIN'),
      quartic: figure('QUARTIC') ?? 0,
      noiseAdu: needed('NOISADU'),
      sharedAdu: needed('SHARED'),
      sharedWithReferenceAdu: needed('SHAREDR'),
    };
  });
}

function divideByGains(
  { data, width }: View<Float32Array>,
  area: Rect,
  chips: readonly CalibratedChip[],
): void {
  for (const { area: chip, gain = NaN } of chips) {
    for (let y = chip.y - area.y; y < chip.y - area.y + chip.height; y++) {
      const start = y * width + chip.x - area.x;
      for (let at = start; at < start + chip.width; at++) data[at] = (data[at] ?? NaN) / gain;
    }
  }
}

async function readCalibration(input: FitsInput): Promise<Calibration> {
  requireKnownFormat(input);
  const {
    path,
    hdus,
    primary: { header },
  } = input;
  const area = sectionIn(path, header, 'DETSEC');
  const chips = chipsIn(path, header);
  const hduNamed = (name: string): FitsInput['primary'] | undefined =>
    hdus.find((hdu) => hdu.header.text('EXTNAME') === name);
  const fill = async <Data extends PixelArray>(
    name: string,
    view: View<Data>,
  ): Promise<View<Data>> => {
    const hdu = hduNamed(name);
    if (hdu?.width !== area.width || hdu.height !== area.height || hdu.planes !== view.planes)
      refuse(path, `is damaged: it has no ${name} of ${area.width} x ${area.height} pixels`);
    await input.read(hdu, view);
    return view;
  };
  if (!chips.every((chip) => encloses(area, chip.area)))
    refuse(path, 'is damaged: a chip lies outside DETSEC');
  const noiseAdu = await fill('NOISE', newView(Float32Array, area));
  if (hduNamed('NOISE')?.header.text('BUNIT') === 'electron') divideByGains(noiseAdu, area, chips);
  const linearity = hduNamed('LINEARITY') && newView(Float32Array, area, 3);
  if (linearity) await fill('LINEARITY', planesOf(linearity, { first: 0, count: 2 }));
  const reset = await fill(
    'RESET',
    linearity ? planesOf(linearity, { first: 2, count: 1 }) : newView(Float32Array, area),
  );
  const bad = await fill('BADPIX', newView(Uint8Array, area));
  const well = hduNamed('WELL') && (await fill('WELL', newView(Float32Array, area)));
  const { sha256, damaged } = await sumsOfFile(input);
  if (damaged) {
    const name = damaged.header.text('EXTNAME') ?? `HDU ${damaged.index}`;
    refuse(path, `is damaged: ${name} does not match its DATASUM; restore it, or calibrate again`);
  }
  return { path, sha256, header, area, chips, reset, maps: { noiseAdu, bad, well, linearity } };
}

const files = new CachedFile((path) => withFits(path, readCalibration));

export async function loadCalibration(
  path: string,
  detector: DetectorIdentity,
): Promise<Calibration> {
  const calibration = await files.load(path);
  requireSameDetector(path, calibration.header, detector);
  return calibration;
}

/** Without reading its maps. */
export function checkCalibration(path: string, detector: DetectorIdentity): Promise<void> {
  return withFits(path, (input) => {
    requireKnownFormat(input);
    chipsIn(path, input.primary.header);
    requireSameDetector(path, input.primary.header, detector);
  });
}

export function calibratedChipAt(
  calibration: Calibration | undefined,
  rect: Rect,
): CalibratedChip | undefined {
  return calibration?.chips.find(({ area }) => intersect(area, rect));
}
