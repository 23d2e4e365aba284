import { basename } from 'node:path';
import { detectorOf } from '../../camera/detector.js';
import { encloses, formatSection, rectOf } from '../../camera/geometry.js';
import type { Camera } from '../../camera/instruments.js';
import { isSavedRaw } from '../../camera/read-modes.js';
import { statusOf } from '../../disk/inspect.js';
import { placeOf, withFits, type FitsInput } from '../../fits/input.js';
import { BLANK, newView } from '../../native/view.js';
import { GeirsError } from '../../support/errors.js';
import { pictureOf, skyViewOf, type Picture } from './picture.js';

const ROWS_AT_ONCE = 64;
/** Keeps the fractions of a fit, and levels up to 100 million ADU. */
const STEP_ADU = 1 / 16;

/** A folder that does not answer must be noticed before anything waits for it. */
async function withSavedFile<Result>(
  path: string,
  use: (input: FitsInput) => Result | Promise<Result>,
): Promise<Result> {
  if (!(await statusOf(path))) throw new GeirsError('fopen', `${path} is no longer there`);
  return withFits(path, use);
}

export function headerOfFile(path: string): Promise<string> {
  return withSavedFile(path, ({ hdus }) =>
    hdus.map(({ records }) => records.map((record) => record.trimEnd()).join('\n')).join('\n\n'),
  );
}

/** The last plane of each of its images. A file does not tell which pixels were saturated. */
export function pictureOfFile(path: string, camera: Camera): Promise<Picture> {
  return withSavedFile(path, async (input) => {
    const { header } = input.primary;
    const frame = rectOf(detectorOf(camera));
    const regions = input.images.map(placeOf);
    if (
      header.text('DETSIZE') !== formatSection(frame) ||
      !regions.every((region) => encloses(frame, region))
    )
      throw new GeirsError('range', `${path} is of another detector`);
    const image = newView(Int32Array, frame);
    for (const hdu of input.images) {
      const { x, y, width, height } = placeOf(hdu);
      const band = newView(Float32Array, { width, height: ROWS_AT_ONCE });
      for (let row = 0; row < height; row += ROWS_AT_ONCE) {
        const rows = Math.min(ROWS_AT_ONCE, height - row);
        await input.read(hdu, { ...band, height: rows }, hdu.planes - 1, row);
        for (let at = 0; at < rows * width; at++) {
          const steps = Math.round((band.data[at] ?? NaN) / STEP_ADU);
          image.data[(y + row + Math.floor(at / width)) * frame.width + x + (at % width)] =
            Math.abs(steps) < BLANK ? steps : BLANK;
        }
      }
    }
    const [raDegrees, decDegrees, equinox = 2000] = ['RA', 'DEC', 'EQUINOX'].map((keyword) =>
      header.number(keyword),
    );
    const isTurnedAlike =
      header.number('DETROT90') === camera.quarterTurns &&
      header.number('DETXYFLI') === camera.flip;
    const hasPointing = raDegrees !== undefined && decDegrees !== undefined && isTurnedAlike;
    return pictureOf(
      {
        image,
        stepAdu: STEP_ADU,
        lastFrame: newView(Uint16Array, frame),
        saturationAdu: 65535,
        regions,
      },
      {
        label: basename(path),
        kind: isSavedRaw(header.text('SAVEMODE') ?? 'unknown') ? 'frame' : 'image',
        place: null,
        takenMs: Date.parse(`${header.text('DATE-OBS') ?? ''}Z`) || 0,
        exposureSeconds: header.number('EXPTIME') ?? 0,
        filter: header.text('FILTER') ?? null,
        mode: header.text('SAVEMODE') ?? 'unknown',
        isPartial: false,
        skyView: skyViewOf(
          camera,
          hasPointing
            ? { pointing: { raDegrees, decDegrees, equinox }, offsetSum: null }
            : undefined,
        ),
      },
    );
  });
}
