// The 2MASS point source catalogue on disk, in the layout of WCSTools or of IRSA.
import { createReadStream, existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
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

async function* linesOf(path: string): AsyncGenerator<string> {
  const packing = await packingOf(path, /^/);
  const input = new PassThrough();
  pipeline(
    [createReadStream(path), ...(packing ? [packing.unpack()] : []), input],
    () => undefined,
  );
  for await (const line of createInterface({ input })) if (line.trim() !== '') yield line;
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
  const stems = [...new Set(names.map((name) => name.slice(0, 'psc_aaa'.length)))].sort();
  const paths = stems.map((stem) =>
    join(folder, names.find((name) => name.startsWith(stem)) ?? ''),
  );
  const starts: number[] = [];
  for (const path of paths) {
    const lines = linesOf(path);
    const first = await explained('fopen', `cannot read ${path}`, () => lines.next());
    starts.push((first.done ? undefined : parseFields(first.value, 0))?.decDegrees ?? NaN);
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
  const missing = wanted.filter((path) => !existsSync(path));
  if (missing.length === wanted.length)
    throw new GeirsError(
      'nodata',
      `${folder} has no part of the catalogue for this field: neither ${missing[0] ?? 'strips'} nor psc_aaa and the like`,
    );
  if (missing[0])
    warn(`stars may be missing, with ${counted(missing.length, 'file')} such as ${missing[0]}`);
  for (const path of wanted.filter((one) => !missing.includes(one))) {
    let damaged = 0;
    await explained('fopen', `cannot read ${path}`, async () => {
      for await (const line of linesOf(path)) {
        const star = parse(line, infraredBands.indexOf(band));
        if (star) take(star);
        else damaged++;
      }
    });
    if (damaged > 0) warn(`${path} has ${counted(damaged, 'damaged line')}`);
  }
}
