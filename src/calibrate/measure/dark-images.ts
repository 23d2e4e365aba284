// A few bands of the differences of successive dark reads, which hold nothing but noise.
import { relativeTo, type Rect } from '../../camera/geometry.js';
import type { ReferenceLevels, View } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import { signOfLight } from '../../reduce/converter.js';
import { itemAt, someOf } from '../../support/lists.js';
import { clamp, indices, sum } from '../../support/numbers.js';
import type { Ramp } from '../../ramp-files/ramp.js';
import type { Piece } from './pieces.js';
import { mean, robustSpread } from './statistics.js';
import { alongScan } from './outputs.js';

const MOST_LINES = 512;
const MOST_PIXELS = 2 ** 23;
const [FEWEST_IMAGES, MOST_IMAGES] = [4, 32];
const LONGEST_RUN = 64;
const CLIP_SIGMAS = 6;
const SAMPLES_FOR_SIGMA = 4000;

/** The darks that are looked at closely, each with what its reference pixels saw. */
export type Darks = ReadonlyMap<Ramp, ReferenceLevels | undefined>;

/** A level for each place in a line, and one for each line. */
interface Stripes {
  readonly along: Float32Array;
  readonly across: Float32Array;
}

export interface DarkImage {
  /** With x along the fast scan. */
  readonly rect: Rect;
  /** Scaled to the noise of one frame. Bad and hit pixels hold the mean of those around them. */
  readonly pixels: Float32Array;
  /** Of the pixels, those that hold their own value. */
  readonly keptShare: number;
  readonly interval: number;
  /** What the reference pixels would take off. */
  readonly reference: Stripes | undefined;
}

interface Maps {
  readonly rate: Float32Array;
  readonly bad: Uint8Array;
}

const middleOf = (a: number, b: number, c: number): number =>
  Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));

/** Roughly the level of a short run of pixels, whatever one of them holds. */
function levelOf(pixels: Float32Array, start: number, end: number): number {
  const next = (from: number): number => {
    for (let at = from; at < end; at++) if (!Number.isNaN(pixels[at])) return pixels[at] ?? NaN;
    return NaN;
  };
  const third = Math.floor((end - start) / 3);
  return middleOf(next(start), next(start + third), next(start + 2 * third));
}

/** Run by run, since channels and lines have levels of their own. Gives the share that is kept. */
function fillOutliers(pixels: Float32Array, lineLength: number, run: number): number {
  const stride = Math.max(Math.floor(pixels.length / run / SAMPLES_FOR_SIGMA), 1) * run;
  const { sigma } = robustSpread(
    indices(Math.floor(pixels.length / stride))
      .map((step) => (pixels[step * stride + 1] ?? NaN) - (pixels[step * stride + run - 2] ?? NaN))
      .filter(Number.isFinite),
  );
  let [kept, filling] = [0, 0];
  for (let line = 0; line < pixels.length; line += lineLength) {
    for (let start = line; start < line + lineLength; start += run) {
      const end = Math.min(start + run, line + lineLength);
      const level = levelOf(pixels, start, end);
      // That sigma is of a difference of two pixels, which leaves room for the level's own noise.
      const reach = (CLIP_SIGMAS * sigma) / 1.2;
      let [total, count] = [0, 0];
      for (let at = start; at < end; at++) {
        const value = pixels[at] ?? NaN;
        if (Math.abs(value - level) <= reach) {
          total += value;
          count++;
        } else pixels[at] = NaN;
      }
      kept += count;
      if (count > 0) filling = total / count;
      if (count === end - start) continue;
      for (let at = start; at < end; at++) if (Number.isNaN(pixels[at])) pixels[at] = filling;
    }
  }
  return kept / pixels.length;
}

function stripesOf(
  piece: Piece,
  rect: Rect,
  valueOf: (levelsOf: (levels: ReferenceLevels) => View<Float32Array>, place: number) => number,
): Stripes {
  const onChip = relativeTo(rect, alongScan(piece.chip.area, piece));
  const [along, across] = piece.chip.slowAlongX
    ? (['rows', 'columns'] as const)
    : (['columns', 'rows'] as const);
  return {
    along: new Float32Array(rect.width).map((_, x) => valueOf((all) => all[along], onChip.x + x)),
    across: new Float32Array(rect.height).map((_, y) =>
      valueOf((all) => all[across], onChip.y + y),
    ),
  };
}

function timesAboutMean({ times }: Ramp, skip: number): number[] {
  const centre = mean(times.slice(skip));
  return times.slice(skip).map((time) => time - centre);
}

function timeSpreadOf(ramps: Iterable<Ramp>, skip: number): number {
  return sum([...ramps].flatMap((ramp) => timesAboutMean(ramp, skip).map((time) => time ** 2)));
}

/** The slopes of the reference levels. The dark rates lack them, and so hold their noise. */
function driftOf(piece: Piece, darks: Darks): Stripes {
  const { skip, area } = piece;
  const spread = timeSpreadOf(darks.keys(), skip);
  const ramps = [...darks].flatMap(([ramp, levels]) =>
    levels ? { levels, times: timesAboutMean(ramp, skip) } : [],
  );
  return stripesOf(piece, alongScan(area, piece), (levelsOf, place) => {
    let moment = 0;
    for (const { levels, times } of ramps) {
      const { data, rowStride } = levelsOf(levels);
      for (const [read, time] of times.entries())
        moment += time * (data[(skip + read) * rowStride + place] ?? NaN);
    }
    return moment / spread;
  });
}

/** In place. */
export function subtractStripes(
  pixels: Float32Array,
  { along, across }: Stripes,
  factor = 1,
): void {
  for (let line = 0, at = 0; line < across.length; line++)
    for (let x = 0; x < along.length; x++, at++)
      pixels[at] = (pixels[at] ?? NaN) - factor * ((along[x] ?? 0) + (across[line] ?? 0));
}

async function differenceOf(
  piece: Piece,
  { track }: Ramp,
  read: number,
  rect: Rect,
  { rate, bad }: Maps,
  { perRate, scale }: { perRate: number; scale: number },
): Promise<Float32Array> {
  const [{ place }, { area }, inFrame] = [track, piece, alongScan(rect, piece)];
  const pair = newView(track.arrayType, { width: place.width, height: inFrame.height }, 2);
  await track.read(pair, read, inFrame.y - place.y);
  const { data, planeStride } = pair;
  const pixels = new Float32Array(rect.width * rect.height);
  const [xStride, yStride] = piece.chip.slowAlongX ? [rect.width, 1] : [1, rect.width];
  for (let y = 0; y < inFrame.height; y++) {
    const from = y * place.width + inFrame.x - place.x;
    const inMap = (inFrame.y - area.y + y) * area.width + inFrame.x - area.x;
    for (let x = 0; x < inFrame.width; x++) {
      const step = (data[planeStride + from + x] ?? NaN) - (data[from + x] ?? NaN);
      pixels[y * yStride + x * xStride] = bad[inMap + x]
        ? NaN
        : scale * (step - perRate * (rate[inMap + x] ?? NaN));
    }
  }
  return pixels;
}

/** No two share a read. `channelWidth` is that of an output, where it is known. */
export async function darkImagesOf(
  piece: Piece,
  darks: Darks,
  maps: Maps,
  channelWidth = LONGEST_RUN,
): Promise<DarkImage[]> {
  const [area, lit] = [alongScan(piece.area, piece), alongScan(piece.lit, piece)];
  const height = Math.min(lit.height, MOST_LINES);
  const pairs = [...darks.keys()].flatMap((ramp) =>
    indices(Math.floor((ramp.times.length - piece.skip) / 2)).map((pair) => ({
      ramp,
      read: piece.skip + 2 * pair,
    })),
  );
  const most = clamp(Math.floor(MOST_PIXELS / (area.width * height)), FEWEST_IMAGES, MOST_IMAGES);
  const chosen = someOf(pairs, most);
  const [timeSpread, drift] = [timeSpreadOf(piece.darks, piece.skip), driftOf(piece, darks)];
  const run = channelWidth % LONGEST_RUN === 0 ? LONGEST_RUN : channelWidth;
  const images: DarkImage[] = [];
  for (const [index, { ramp, read }] of chosen.entries()) {
    const y = lit.y + Math.round(((lit.height - height) * (index + 0.5)) / chosen.length);
    const rect = { ...area, y, height };
    const interval = itemAt(ramp.times, read + 1) - itemAt(ramp.times, read);
    // The dark rates come from these same reads, and so take a little of their noise along.
    const scale = 1 / Math.sqrt(2 - interval ** 2 / timeSpread);
    const perRate = signOfLight(piece.limits) * interval;
    const pixels = await differenceOf(piece, ramp, read, rect, maps, { perRate, scale });
    const levels = darks.get(ramp);
    const across = drift.across.subarray(y - area.y, y - area.y + height);
    if (levels) subtractStripes(pixels, { ...drift, across }, scale * interval);
    const reference =
      levels &&
      stripesOf(piece, rect, (levelsOf, place) => {
        const { data, rowStride } = levelsOf(levels);
        const at = read * rowStride + place;
        return scale * ((data[at + rowStride] ?? NaN) - (data[at] ?? NaN));
      });
    const lessDrift = (changes: Float32Array, slopes: Float32Array): Float32Array =>
      changes.map((change, at) => change - scale * interval * (slopes[at] ?? NaN));
    images.push({
      rect,
      pixels,
      keptShare: fillOutliers(pixels, rect.width, Math.min(run, rect.width)),
      interval,
      reference: reference && {
        along: lessDrift(reference.along, drift.along),
        across: lessDrift(reference.across, across),
      },
    });
  }
  return images;
}
