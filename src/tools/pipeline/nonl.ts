import { basename } from 'node:path';
import type { Rect } from '../../camera/geometry.js';
import { textCard } from '../../fits/card.js';
import { withFits, type FitsInput } from '../../fits/input.js';
import { isWcs } from '../../fits/keywords.js';
import { floatHdu, writeFits, type OutputOptions } from '../../fits/output.js';
import { tracksOf, withAllFits, type Track } from '../../fits/raw-series.js';
import type { View } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import { readLinearityPlane, type FrameGeometry } from '../../reduce/linearity.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { indices } from '../../support/numbers.js';
import { attention } from '../attention.js';
import { history, primaryFor, writeDerived } from '../derived-file.js';
import { frameGeometry } from '../reduce/from-header.js';
import {
  frameNumberOf,
  isRaw,
  required,
  secondsBetween,
  startSecondsOf,
  stopSecondsOf,
} from './times.js';

/** With less signal than this, a pixel's curvature is only noise. */
const LEAST_SIGNAL_ADU = 500;

/** Something that grows with the light that each frame has gathered. */
function exposuresOf(inputs: readonly FitsInput[], frames: number): number[] {
  if (frames > inputs.length) {
    if (inputs.length === 1) return indices(frames);
    throw new GeirsError('range', 'give one cube, or files of one frame each');
  }
  const candidates = [
    (input: FitsInput): number =>
      secondsBetween(startSecondsOf(input) ?? NaN, stopSecondsOf(input) ?? NaN),
    (input: FitsInput): number => stopSecondsOf(input) ?? NaN,
    (input: FitsInput): number => input.primary.header.number('EXPTIME', 'ITIME') ?? NaN,
  ].map((measure) => inputs.map(measure));
  const isUsable = (values: number[]): boolean =>
    values.every(Number.isFinite) && new Set(values).size >= 3;
  return (
    candidates.find(isUsable) ??
    inputs.map((input) =>
      required(input, frameNumberOf(input), 'usable STOP_INT, ITIME or FRAMENUM'),
    )
  );
}

/** Fits `time = a + b x + q x^2`, with x the signal above the first frame. Then c is q / b. */
function curvatureOf(
  { data, planeStride }: View<Uint16Array | Float32Array>,
  pixel: number,
  base: number,
  times: readonly number[],
  limit: number,
): number {
  let [count, x1, x2, x3, x4, t, tx, tx2, highest] = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  for (let frame = 0; frame < times.length; frame++) {
    const value = data[pixel + frame * planeStride] ?? NaN;
    if (!(value <= limit)) continue;
    const x = value - base;
    const time = times[frame] ?? 0;
    count++;
    x1 += x;
    x2 += x * x;
    x3 += x * x * x;
    x4 += x * x * x * x;
    t += time;
    tx += time * x;
    tx2 += time * x * x;
    highest = Math.max(highest, x);
  }
  if (count < 3 || highest < LEAST_SIGNAL_ADU) return NaN;
  const [xx, xs, ss] = [x2 - (x1 * x1) / count, x3 - (x1 * x2) / count, x4 - (x2 * x2) / count];
  const [xt, st] = [tx - (x1 * t) / count, tx2 - (x2 * t) / count];
  const curvature = (st * xx - xt * xs) / (xt * ss - st * xs);
  return Number.isFinite(curvature) ? curvature : NaN;
}

async function calibrateTrack(
  track: Track,
  times: readonly number[],
  limit: number,
  into: View<Float32Array>,
): Promise<void> {
  const { x: left, y: bottom, width } = track.place;
  const first = times.indexOf(Math.min(...times));
  for await (const { frames, row } of track.bands()) {
    for (let pixel = 0; pixel < width * frames.height; pixel++) {
      const at = (bottom + row + Math.floor(pixel / width)) * into.width + left + (pixel % width);
      const base = frames.data[pixel + first * frames.planeStride] ?? NaN;
      into.data[at] = curvatureOf(frames, pixel, base, times, limit);
      into.data[at + into.planeStride] = base;
    }
  }
}

/** The full frame that holds all the tracks. */
function frameOf(tracks: readonly Track[]): FrameGeometry {
  const frames = tracks.map(frameGeometry);
  const places = tracks.map(({ place }) => place);
  if (new Set(places.map(({ x, y }) => `${x} ${y}`)).size < places.length) {
    throw new GeirsError(
      'range',
      `the images of ${itemAt(itemAt(tracks, 0).parts, 0).input.path} have no DETSEC to tell them apart; join them with pipFits_zech`,
    );
  }
  const reach = (size: 'width' | 'height', start: keyof Rect): number =>
    Math.max(
      ...frames.map((frame) => frame[size]),
      ...places.map((place) => place[start] + place[size]),
    );
  return { ...itemAt(frames, 0), width: reach('width', 'x'), height: reach('height', 'y') };
}

function calibrate(paths: readonly string[], output: string, limit: number): Promise<void> {
  return withAllFits(paths, async (all) => {
    for (const input of all)
      if (!isRaw(input)) attention(`${input.path} is skipped: it holds no raw frame`);
    const inputs = all.filter(isRaw);
    const tracks = inputs.length > 0 ? tracksOf(inputs) : [];
    const frames = tracks[0]?.frames ?? 0;
    if (frames < 3)
      throw new GeirsError('nodata', `a calibration needs at least 3 raw frames, not ${frames}`);
    const times = exposuresOf(inputs, frames);
    const frame = frameOf(tracks);
    const planes = newView(Float32Array, frame, 2);
    planes.data.fill(NaN);
    for (const track of tracks) await calibrateTrack(track, times, limit, planes);
    const cards = primaryFor(output, itemAt(inputs, -1), [
      history(
        `pipFits_nonl: c of true = x + c x^2, then the level at x = 0; from ${frames} frames`,
      ),
    ]);
    const ofFullFrame = cards.filter(
      (card) => !isWcs(card) && !/(DETSEC|DATASEC|BUNIT)$/.test(card.keyword),
    );
    await writeFits(output, [floatHdu(planes, ofFullFrame)], { overwrite: false });
  });
}

/** Corrects any number of files, and reads the calibration once. */
export class Linearizer {
  private planes: { key: string; curvature: Float32Array; base: Float32Array } | undefined;

  constructor(private readonly path: string) {}

  correct(source: string, output: string, options?: OutputOptions): Promise<void> {
    return withFits(source, async (input) => {
      if (input.primary.header.value('LINCORR') === true)
        throw new GeirsError('range', `${source} is corrected already`);
      const tracks = tracksOf([input]);
      const frame = frameOf(tracks);
      const key = JSON.stringify(frame);
      const plane = async (index: number): Promise<Float32Array> =>
        (await readLinearityPlane(this.path, frame, index)).data;
      if (this.planes?.key !== key)
        this.planes = { key, curvature: await plane(0), base: await plane(1) };
      const { curvature, base } = this.planes;

      async function* corrected({ hdu, place }: Track): AsyncGenerator<View> {
        for (const index of indices(hdu.planes)) {
          const image = await input.readFloats(hdu, index);
          for (let y = 0, pixel = 0; y < place.height; y++) {
            for (
              let at = (place.y + y) * frame.width + place.x, end = at + place.width;
              at < end;
              at++, pixel++
            ) {
              const value = image.data[pixel] ?? NaN;
              image.data[pixel] =
                value + ((curvature[at] ?? 0) * (value - (base[at] ?? 0)) ** 2 || 0);
            }
          }
          yield image;
        }
      }
      await writeDerived(
        output,
        {
          model: input,
          cards: [
            textCard('LINCORR', true, 'corrected for non-linearity'),
            textCard('LINFILE', basename(this.path), ''),
          ],
          imageFor: (hdu, position) => ({
            cards: [],
            image: {
              pixelType: 'float32',
              axes: hdu.axes,
              pixels: corrected(itemAt(tracks, position)),
            },
          }),
        },
        options,
      );
    });
  }
}

export function pipFitsNonl(
  paths: readonly string[],
  { c, M }: { c?: true; M: number },
): Promise<void> {
  const output = itemAt(paths, -1);
  if (c) return calibrate(paths.slice(0, -1), output, M);
  if (paths.length !== 3)
    throw new GeirsError('syntax', 'give infile.fits pipNonl.fits outfile.fits, or -c');
  return new Linearizer(itemAt(paths, 1)).correct(itemAt(paths, 0), output);
}
