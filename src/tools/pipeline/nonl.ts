import { basename } from 'node:path';
import type { Rect } from '../../camera/geometry.js';
import { textCard } from '../../fits/card.js';
import { exactFloatsFor, floatTypeOf, readPlane } from '../../fits/exact-floats.js';
import { withFits, type FitsInput } from '../../fits/input.js';
import { isWcs } from '../../fits/keywords.js';
import { floatHdu, writeFits, type OutputOptions } from '../../fits/output.js';
import { tracksOf, withAllFits, type FrameArray, type Track } from '../../fits/raw-series.js';
import type { View } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import { loadLinearity, type FrameGeometry } from '../../reduce/linearity.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { indices } from '../../support/numbers.js';
import { attention } from '../../offline/attention.js';
import { history, primaryFor, writeDerived } from '../../offline/derived-file.js';
import { Progress } from '../../offline/progress.js';
import { frameGeometry } from '../../ramp-files/chips.js';
import {
  frameNumberOf,
  isRaw,
  required,
  secondsBetween,
  startSecondsOf,
  stopSecondsOf,
} from '../../ramp-files/frame-times.js';
import { rampsOf } from '../../ramp-files/ramps.js';

/** With less signal than this, a pixel's curvature is only noise. */
const LEAST_SIGNAL_ADU = 500;

/** The times start again with each ramp. */
function timesInCube(cube: Track): number[] {
  const times = indices(cube.frames).map(() => NaN);
  for (const ramp of rampsOf(cube, {})) {
    const { first } = itemAt(ramp.track.parts, 0);
    ramp.times.forEach((time, read) => (times[first + read] = time));
  }
  return times;
}

/** Something that grows with the light that each frame has gathered. */
function exposuresOf(inputs: readonly FitsInput[], track: Track): number[] {
  if (track.frames > inputs.length) {
    if (inputs.length === 1) return timesInCube(track);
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
  { data, planeStride }: View<FrameArray>,
  pixel: number,
  base: number,
  times: readonly number[],
  limit: number,
): number {
  // Saturation lasts, even if the value sags afterwards.
  let saturatedAt = Infinity;
  for (let frame = 0; frame < times.length; frame++) {
    const time = times[frame] ?? NaN;
    if ((data[pixel + frame * planeStride] ?? NaN) > limit && time < saturatedAt)
      saturatedAt = time;
  }
  let [count, x1, x2, x3, x4, t, tx, tx2, highest] = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  for (let frame = 0; frame < times.length; frame++) {
    const value = data[pixel + frame * planeStride] ?? NaN;
    const time = times[frame] ?? NaN;
    if (!(value <= limit && time < saturatedAt)) continue;
    const x = value - base;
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
  onProgress: (share: number) => void,
): Promise<void> {
  const { x: left, y: bottom, width } = track.place;
  const first = times.indexOf(
    times.reduce((least, time) => (time < least ? time : least), Infinity),
  );
  for await (const { frames, row } of track.bands()) {
    for (let pixel = 0; pixel < width * frames.height; pixel++) {
      const at = (bottom + row + Math.floor(pixel / width)) * into.width + left + (pixel % width);
      const base = frames.data[pixel + first * frames.planeStride] ?? NaN;
      into.data[at] = curvatureOf(frames, pixel, base, times, limit);
      into.data[at + into.planeStride] = base;
    }
    onProgress((row + frames.height) / track.place.height);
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
    const times = exposuresOf(inputs, itemAt(tracks, 0));
    const frame = frameOf(tracks);
    const planes = newView(Float32Array, frame, 2);
    planes.data.fill(NaN);
    const progress = new Progress('calibrating');
    for (const [position, track] of tracks.entries()) {
      await calibrateTrack(track, times, limit, planes, (share) =>
        progress.show((position + share) / tracks.length),
      );
    }
    progress.sayAssumed(`a steady lamp through ${frames} frames; saturated above ${limit}`);
    const cards = primaryFor(output, itemAt(inputs, -1), [
      history(
        `pipFits_nonl: c of true = x + c x^2, then the level at x = 0; from ${frames} frames`,
      ),
    ]);
    const ofFullFrame = cards.filter(
      (card) => !isWcs(card) && !/(DETSEC|DATASEC|BUNIT|SUB(STRT|SIZE)\d)$/.test(card.keyword),
    );
    await writeFits(output, [floatHdu(planes, ofFullFrame)], { overwrite: false });
  });
}

/** Corrects any number of files, and reads the calibration once. */
export class Linearizer {
  constructor(private readonly path: string) {}

  correct(source: string, output: string, options?: OutputOptions): Promise<void> {
    return withFits(source, async (input) => {
      if (input.primary.header.value('LINCORR') === true)
        throw new GeirsError('range', `${source} is corrected already`);
      const tracks = tracksOf([input]);
      const frame = frameOf(tracks);
      const { data: curvature, planes, planeStride } = await loadLinearity(this.path, frame);
      if (planes < 2) {
        throw new GeirsError(
          'range',
          `the calibration ${this.path} has no second plane with the levels at reset`,
        );
      }
      const base = curvature.subarray(planeStride);
      const ArrayType = await exactFloatsFor(tracks);

      async function* corrected(track: Track): AsyncGenerator<View> {
        const { place } = track;
        for (const index of indices(track.frames)) {
          const image = await readPlane(track, ArrayType, index);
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
          imageFor: (track) => ({
            cards: [],
            image: {
              pixelType: floatTypeOf(ArrayType),
              axes: track.hdu.axes,
              pixels: corrected(track),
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
