import { detectorOf } from '../../camera/detector.js';
import { encloses, formatSection, rectOf, type Rect } from '../../camera/geometry.js';
import type { Camera } from '../../camera/instruments.js';
import { isSavedRaw } from '../../camera/read-modes.js';
import { filterLabelOf } from '../../camera/surroundings.js';
import type { Header } from '../../fits/header.js';
import { placeOf, type FitsInput, type InputHdu } from '../../fits/input.js';
import { BLANK, newView } from '../../native/view.js';
import { GeirsError } from '../../support/errors.js';
import { indices } from '../../support/numbers.js';
import { pictureOf, skyViewOf, type Picture } from './picture.js';

const ROWS_AT_ONCE = 64;
/** Keeps the fractions of a fit, and levels up to 100 million ADU. */
const STEP_ADU = 1 / 16;

export function headerOf({ hdus }: FitsInput): string {
  return hdus
    .map(({ records }) => records.map((record) => record.trimEnd()).join('\n'))
    .join('\n\n');
}

/** A file that does not say so is taken to be. */
export function isTurnedAlike(header: Header, { quarterTurns, flip }: Camera): boolean {
  return (
    (header.number('DETROT90') ?? quarterTurns) === quarterTurns &&
    (header.number('DETXYFLI') ?? flip) === flip
  );
}

function requireFit(header: Header, regions: readonly Rect[], frame: Rect): void {
  const [own, wanted] = [
    header.text('DETSIZE') ?? regions.map(formatSection).join(),
    formatSection(frame),
  ];
  if (own !== wanted || !regions.every((region) => encloses(frame, region)))
    throw new GeirsError('range', `it is of a detector of ${own}, and this one is ${wanted}`);
}

function filterIn(header: Header): string | null {
  const filter = header.text('FILTER');
  const positions = indices(Math.min(header.number('WPOS') ?? 0, 99)).map(
    (at) => header.text(`W${at + 1}POS`) ?? '',
  );
  return filter === undefined ? null : filterLabelOf({ filter, positions });
}

/** Row by row, the mean of those planes. */
async function* meanRows(
  input: FitsInput,
  hdu: InputHdu,
  planes: readonly number[],
): AsyncGenerator<Float32Array> {
  const { width, height } = placeOf(hdu);
  const band = newView(Float32Array, { width, height: ROWS_AT_ONCE });
  for (let row = 0; row < height; row += ROWS_AT_ONCE) {
    const rows = Math.min(ROWS_AT_ONCE, height - row);
    const means = new Float32Array(rows * width);
    for (const plane of planes) {
      await input.read(hdu, { ...band, height: rows }, plane, row);
      for (let at = 0; at < means.length; at++)
        means[at] = (means[at] ?? 0) + (band.data[at] ?? NaN) / planes.length;
    }
    for (let at = 0; at < means.length; at += width) yield means.subarray(at, at + width);
  }
}

/** Of a cube, the last plane or the mean of all. A file does not tell which pixels were saturated. */
export async function pictureIn(
  input: FitsInput,
  camera: Camera,
  label: string,
  planes: 'last' | 'mean',
): Promise<Picture> {
  const { header } = input.primary;
  const frame = rectOf(detectorOf(camera));
  const regions = input.images.map(placeOf);
  requireFit(header, regions, frame);
  const image = newView(Int32Array, frame);
  for (const hdu of input.images) {
    const { x, y } = placeOf(hdu);
    let start = y * frame.width + x;
    for await (const row of meanRows(
      input,
      hdu,
      indices(hdu.planes).slice(planes === 'last' ? -1 : 0),
    )) {
      for (let at = 0; at < row.length; at++) {
        const steps = Math.round((row[at] ?? NaN) / STEP_ADU);
        image.data[start + at] = Math.abs(steps) < BLANK ? steps : BLANK;
      }
      start += frame.width;
    }
  }
  const [raDegrees, decDegrees, equinox = 2000] = ['RA', 'DEC', 'EQUINOX'].map((keyword) =>
    header.number(keyword),
  );
  const hasPointing =
    raDegrees !== undefined && decDegrees !== undefined && isTurnedAlike(header, camera);
  return pictureOf(
    {
      image,
      stepAdu: STEP_ADU,
      lastFrame: newView(Uint16Array, frame),
      saturationAdu: 65535,
      regions,
    },
    {
      label,
      kind: isSavedRaw(header.text('SAVEMODE') ?? 'unknown') ? 'frame' : 'image',
      place: null,
      takenMs: Date.parse(`${header.text('DATE-OBS') ?? ''}Z`) || 0,
      exposureSeconds: header.number('EXPTIME') ?? 0,
      filter: filterIn(header),
      mode: header.text('SAVEMODE') ?? 'unknown',
      isPartial: false,
      skyView: skyViewOf(
        camera,
        hasPointing ? { pointing: { raDegrees, decDegrees, equinox }, offsetSum: null } : undefined,
      ),
    },
  );
}
