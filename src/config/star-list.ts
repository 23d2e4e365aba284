// The lists that TwoMassCnvrt writes, for `sim stars`.
import type { StarList } from '../camera/simulation.js';
import { infraredBands, visualMagnitude, type InfraredBand } from '../camera/sky/magnitudes.js';
import { readLines } from '../disk/text-file.js';
import { GeirsError } from '../support/errors.js';
import { parseNumber } from '../support/numbers.js';
import { oneOf } from './values.js';

const FORMAT = 1;
/** SkyMaker's code for a star. */
export const STAR_CODE = 100;
/** The V magnitude that gives one electron a second, as at a telescope of about 2 m. */
const ZERO_POINT = 25;
const LARGEST_LIST_BYTES = 32 * 2 ** 20;
const [PIXEL, MAGNITUDE] = [
  { min: -1e6, max: 1e6 },
  { min: -10, max: 99 },
];

export function skyListHeader(band: InfraredBand): string {
  return `# GEIRS star list ${FORMAT}, band ${band}: RA and Dec in degrees (J2000), magnitude`;
}

/** Undefined for SkyMaker's list, which has no header. */
function bandOf(firstLine: string, path: string): InfraredBand | undefined {
  const [, format, band = ''] =
    /^#\s*GEIRS star list\s+(\d+),\s*band\s+(\w+)/i.exec(firstLine) ?? [];
  if (format === undefined) return undefined;
  if (Number(format) === FORMAT) return oneOf(infraredBands)(band, `the band of ${path}`);
  throw new GeirsError('unsupported', `${path} has format ${format}; this GEIRS reads ${FORMAT}`);
}

const rateOf = (visual: number): number => 10 ** (0.4 * (ZERO_POINT - visual));

export async function readStarList(path: string): Promise<StarList> {
  const lines = await readLines(path, LARGEST_LIST_BYTES);
  const band = bandOf(lines.find((line) => line.trim() !== '')?.trim() ?? '', path);
  const rows = lines.flatMap((line, index) => {
    const words = line.replace(/#.*/, '').match(/\S+/g) ?? [];
    const where = `${path} line ${index + 1}`;
    const isWhole = band ? words.length === 3 : words.length >= 4 && Number(words[0]) === STAR_CODE;
    if (words.length > 0 && !isWhole)
      throw new GeirsError(
        'syntax',
        `${where}: expected ${band ? 'RA Dec magnitude' : `${STAR_CODE} x y magnitude`}`,
      );
    const number = (at: number, what: string, bounds: typeof PIXEL): number =>
      parseNumber(words[at] ?? '', `${where}: ${what}`, bounds);
    return isWhole ? [number] : [];
  });
  if (band === undefined)
    return {
      onDetector: rows.map((number) => ({
        x: number(1, 'x', PIXEL) - 1,
        y: number(2, 'y', PIXEL) - 1,
        electronsPerSecond: rateOf(number(3, 'the magnitude', MAGNITUDE)),
      })),
    };
  return {
    onSky: rows.map((number) => ({
      raDegrees: number(0, 'RA', { min: 0, max: 360 }),
      decDegrees: number(1, 'Dec', { min: -90, max: 90 }),
      equinox: 2000,
      electronsPerSecond: rateOf(visualMagnitude(number(2, 'the magnitude', MAGNITUDE), band)),
    })),
  };
}
