// The 2MASS point source catalogue on disk, in the layout of WCSTools or of IRSA.
import { createReadStream, existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { PassThrough, pipeline } from 'node:stream';
import { packingOf } from '../../fits/packing.js';
import { infraredBands, type InfraredBand } from '../../camera/sky/magnitudes.js';
import { explained, GeirsError } from '../../support/errors.js';
import { indices, isNumeral, padded } from '../../support/numbers.js';
import { counted } from '../../support/text.js';

export interface CatalogueStar {
  readonly raDegrees: number;
  readonly decDegrees: number;
  /** Undefined where the band has none, or only an upper limit. */
  readonly magnitude: number | undefined;
}

export interface Zone {
  readonly southDegrees: number;
  readonly northDegrees: number;
}

/** Undefined for a damaged line. */
type LineParser = (line: string, band: number) => CatalogueStar | undefined;

const IRSA_NAME = /^psc_[a-z]{3}(\.gz|\.bz2)?$/;
/** psc_aaa to psc_ace in the south, and psc_baa to psc_bbi in the north. */
const IRSA_FILES = 92;
const stemOf = (name: string): string => name.slice(0, 'psc_aaa'.length);
const STRIPS_PER_DEGREE = 10;

function starOf(fields: readonly (string | undefined)[], quality = ''): CatalogueStar | undefined {
  const [ra = '', dec = '', magnitude = ''] = fields.map((field) => field?.trim());
  if (!isNumeral(ra) || !isNumeral(dec) || !(isNumeral(magnitude) || magnitude === '\\N'))
    return undefined;
  const isMeasured = magnitude !== '\\N' && Number(magnitude) < 90 && !['U', 'X'].includes(quality);
  return {
    raDegrees: Number(ra),
    decDegrees: Number(dec),
    magnitude: isMeasured ? Number(magnitude) : undefined,
  };
}

const parseColumns: LineParser = (line, band) =>
  starOf(
    [line.slice(0, 10), line.slice(10, 20), line.slice(39 + 7 * band, 46 + 7 * band)],
    line.charAt(61 + band),
  );

const parseFields: LineParser = (line, band) => {
  const fields = line.split('|', 19);
  return starOf([fields[0], fields[1], fields[6 + 4 * band]], fields[18]?.charAt(band));
};

/** A last line without its end was cut short, and comes as a damaged one. */
async function* linesOf(path: string): AsyncGenerator<string[]> {
  const packing = await packingOf(path, /^/);
  const input = new PassThrough({ encoding: 'latin1' });
  pipeline(
    [createReadStream(path), ...(packing ? [packing.unpack()] : []), input],
    () => undefined,
  );
  let rest = '';
  for await (const text of input as AsyncIterable<string>) {
    const lines = (rest + text).split('\n');
    rest = lines.pop() ?? '';
    yield lines.filter((line) => line.trim() !== '');
  }
  if (rest.trim() !== '') yield ['cut short'];
}

/** WCSTools has a file for each tenth of a degree from the south pole. */
function stripPaths(folder: string, { southDegrees, northDegrees }: Zone): string[] {
  const [first = 0, last = 0] = [southDegrees, northDegrees].map((dec) =>
    Math.min(Math.floor((dec + 90) * STRIPS_PER_DEGREE), 180 * STRIPS_PER_DEGREE - 1),
  );
  return indices(last - first + 1).map((index) => {
    const [degrees, tenths] = [Math.floor((first + index) / 10), (first + index) % 10];
    return join(folder, padded(degrees, 3), `t${padded(tenths, 4)}.cat`);
  });
}

/** IRSA's files go from south to north in strips, so the first line of each tells which are needed. */
async function irsaPaths(folder: string, names: readonly string[], zone: Zone): Promise<string[]> {
  const stems = [...new Set(names.map(stemOf))].sort();
  const paths = stems.map((stem) =>
    join(folder, names.find((name) => name.startsWith(stem)) ?? ''),
  );
  const starts: number[] = [];
  for (const path of paths) {
    const lines = linesOf(path);
    const first = await explained('fopen', `cannot read ${path}`, () => lines.next());
    starts.push((first.done ? undefined : parseFields(first.value[0] ?? '', 0))?.decDegrees ?? NaN);
    await lines.return(undefined);
  }
  const isInOrder = starts.every((start, at) => start >= (starts[at - 1] ?? -90) - 1);
  if (stems.length < 3 || !isInOrder) return paths;
  return paths.filter(
    (_, at) =>
      (starts[at] ?? NaN) - 1 <= zone.northDegrees &&
      (starts[at + 1] ?? 90) + 1 >= zone.southDegrees,
  );
}

/** Hands over every star of the files that cover the zone. */
export async function scanCatalogue(
  folder: string,
  zone: Zone,
  band: InfraredBand,
  take: (star: CatalogueStar) => void,
  warn: (text: string) => void,
): Promise<void> {
  const names = await explained('fopen', `cannot list ${folder}`, () => readdir(folder));
  const irsaNames = names.filter((name) => IRSA_NAME.test(name)).sort();
  const [wanted, parse] =
    irsaNames.length > 0
      ? [await irsaPaths(folder, irsaNames, zone), parseFields]
      : [stripPaths(folder, zone), parseColumns];
  const irsaFiles = new Set(irsaNames.map(stemOf)).size;
  if (irsaFiles > 0 && irsaFiles < IRSA_FILES)
    warn(`stars may be missing, since ${folder} has only ${irsaFiles} of ${IRSA_FILES} files`);
  const missing = wanted.filter((path) => !existsSync(path));
  if (missing.length === wanted.length)
    throw new GeirsError(
      'nodata',
      `${folder} has no part of the catalogue for this field: neither ${missing[0] ?? 'strips'} nor psc_aaa and the like`,
    );
  if (missing[0])
    warn(`stars may be missing, with ${counted(missing.length, 'file')} such as ${missing[0]}`);
  for (const path of wanted.filter((one) => !missing.includes(one))) {
    let [sound, damaged] = [0, 0];
    await explained('fopen', `cannot read ${path}`, async () => {
      for await (const lines of linesOf(path)) {
        const stars = lines.flatMap((line) => parse(line, infraredBands.indexOf(band)) ?? []);
        stars.forEach(take);
        sound += stars.length;
        damaged += lines.length - stars.length;
      }
    });
    if (damaged > 0) warn(`${path} is cut short, or has ${counted(damaged, 'damaged line')}`);
    else if (sound === 0) warn(`${path} is empty`);
  }
}
