// Finds the pixels that switch between two levels. The pass over all pixels names the suspects, and
// only their reads are looked at again.
import { pixelsIn, relativeTo, type Rect } from '../../camera/geometry.js';
import { native, type ReferenceLevels, type View } from '../../native/addon.js';
import { newView, packedView } from '../../native/view.js';
import type { FrameArray } from '../../fits/raw-series.js';
import { signOfLight } from '../../reduce/converter.js';
import { groupsOf, itemAt } from '../../support/lists.js';
import { clamp, indices, median, spreadOver, sum } from '../../support/numbers.js';
import type { Ramp } from '../../ramp-files/ramp.js';
import { badBits, litTestOf } from './bad-pixels.js';
import type { DarkMaps } from './dark-maps.js';
import type { Piece } from './pieces.js';
import { robustSpread, sampled } from './statistics.js';
import type { Darks } from './dark-images.js';
import type { Unmeasured } from './outputs.js';

const [FEWEST_READS, MOST_READS] = [48, 400];
const FEWEST_READS_IN_RAMP = 10;
const SUSPECT_SIGMAS = 3;
const BAND_SAMPLES = 2 ** 23;
const SAMPLES_FOR_LEVEL = 255;
/** Measured: the share of good pixels that pass with 60 reads, and with 200 or more. */
const [CHANCE_IN_60_READS, LEAST_CHANCE] = [6e-5, 1e-5];
const FEWEST_FOR_MEDIAN = 5;

export interface Switching {
  /** In the piece's maps. */
  readonly at: number;
  readonly stepAdu: number;
  /** Of the steps from one read to the next, those in which it switches. */
  readonly switchShare: number;
}

export interface Telegraph {
  readonly pixels: readonly Switching[];
  /** How many good pixels are expected among them. */
  readonly byChance: number;
}

/** Those of all windows, if chance explains so few of them that their median means something. */
export function beyondChance(searches: readonly (Telegraph | Unmeasured)[]): Switching[] {
  const found = searches.filter((search) => 'pixels' in search);
  const pixels = found.flatMap((search) => search.pixels);
  const least = FEWEST_FOR_MEDIAN + 3 * sum(found.map(({ byChance }) => byChance));
  return pixels.length >= least ? pixels : [];
}

interface Stretch {
  readonly ramp: Ramp;
  readonly levels: ReferenceLevels | undefined;
  readonly reads: number;
}

/** Row by row, as places in the piece's maps. Switching that is quick shows only as noise. */
function suspectsOf(piece: Piece, { likeness }: DarkMaps, bad: Uint8Array): number[] {
  const isLit = litTestOf(piece);
  const { centre, sigma } = robustSpread(
    sampled(bad.length, (at) => (isLit(at) && !bad[at] ? (likeness[at] ?? NaN) : NaN)),
  );
  const [least, suspects] = [centre + SUSPECT_SIGMAS * sigma, [] as number[]];
  for (let at = 0; at < bad.length; at++) {
    const bits = bad[at] ?? 0;
    if (!((likeness[at] ?? 0) > least) && !(bits & badBits.noisy)) continue;
    if (!(bits & (badBits.hot | badBits.dead)) && isLit(at)) suspects.push(at);
  }
  return suspects;
}

function stretchesOf(darks: Darks, skip: number): Stretch[] {
  let left = MOST_READS;
  return [...darks].flatMap(([ramp, levels]) => {
    const reads = Math.min(ramp.times.length - skip, left);
    if (reads < FEWEST_READS_IN_RAMP) return [];
    left -= reads;
    return { ramp, levels, reads };
  });
}

/** Without reference pixels, the median pixel tells how all of them wander from the first read on. */
function wanderOf({ data, planes, planeStride, width }: View<FrameArray>, lit: Rect): number[] {
  const places = spreadOver(lit.width * lit.height, SAMPLES_FOR_LEVEL).map(
    (at) => Math.floor(at / lit.width) * width + lit.x + (at % lit.width),
  );
  return indices(planes).map((read) =>
    median(places.map((at) => (data[read * planeStride + at] ?? NaN) - (data[at] ?? NaN))),
  );
}

/** Some rows of one ramp. */
interface Band {
  readonly frames: View<FrameArray>;
  readonly levels: ReferenceLevels | undefined;
  readonly wander: readonly number[];
}

function levelsAt(
  { data, rowStride }: View<Float32Array>,
  read: number,
  from: number,
): Float32Array {
  return data.subarray(read * rowStride + from);
}

/** A row for each of the pixels, with its reads of all ramps. The bands begin at the row `top`. */
function readsOf(
  { area, chip, skip, limits, darks }: Piece,
  bands: readonly Band[],
  top: number,
  places: readonly number[],
): View<Float32Array> {
  const width = sum(bands.map(({ frames }) => frames.planes));
  const values = new Float32Array(width * places.length);
  const [onChip, sign] = [relativeTo(area, chip.area), signOfLight(limits)];
  const left = area.x - itemAt(darks, 0).track.place.x;
  const [xs, ys] = [
    Int32Array.from(places, (at) => at % area.width),
    Int32Array.from(places, (at) => Math.floor(at / area.width)),
  ];
  const raws = new Float64Array(places.length);
  const none = new Float32Array(Math.max(area.width, area.height));
  let column = 0;
  for (const { frames, levels, wander } of bands) {
    const { data, planes, planeStride } = frames;
    const inBand = xs.map((x, pixel) => ((ys[pixel] ?? 0) - top) * frames.width + left + x);
    for (let read = 0; read < planes; read++, column++) {
      // A loop of its own, so that the processor can wait for many scattered pixels at once.
      for (let pixel = 0; pixel < raws.length; pixel++)
        raws[pixel] = data[read * planeStride + (inBand[pixel] ?? 0)] ?? NaN;
      const [ofColumns, ofRows] = levels
        ? [
            levelsAt(levels.columns, skip + read, onChip.x),
            levelsAt(levels.rows, skip + read, onChip.y),
          ]
        : [none, none];
      const shared = wander[read] ?? 0;
      for (let pixel = 0; pixel < raws.length; pixel++) {
        const level = (ofColumns[xs[pixel] ?? 0] ?? 0) + (ofRows[ys[pixel] ?? 0] ?? 0) + shared;
        values[pixel * width + column] = sign * ((raws[pixel] ?? 0) - level);
      }
    }
  }
  return packedView(values, { width, height: places.length });
}

export async function findTelegraph(
  piece: Piece,
  darks: Darks,
  maps: DarkMaps,
  bad: Uint8Array,
  noiseAdu: number,
): Promise<Telegraph | Unmeasured> {
  const { area, lit, skip } = piece;
  const stretches = stretchesOf(darks, skip);
  const counts = stretches.map(({ reads }) => reads);
  if (sum(counts) < FEWEST_READS)
    return {
      why: `that takes ${FEWEST_READS} dark reads, in ramps of ${FEWEST_READS_IN_RAMP} or more`,
    };
  const darkReads = {
    times: stretches.flatMap(({ ramp, reads }) => ramp.times.slice(skip, skip + reads)),
    rampStarts: counts.map((_, index) => sum(counts.slice(0, index))),
    noiseAdu,
    usualRate: median(sampled(bad.length, (at) => (bad[at] ? NaN : (maps.rate[at] ?? NaN)))),
  };
  const { place } = itemAt(piece.darks, 0).track;
  const height = clamp(Math.floor(BAND_SAMPLES / (place.width * sum(counts))), 1, lit.height);
  const buffers = stretches.map(({ ramp, reads }) =>
    newView(ramp.track.arrayType, { width: place.width, height }, reads),
  );
  const rowOf = (at: number): number => Math.floor(at / area.width);
  const pixels: Switching[] = [];
  for (const places of groupsOf(suspectsOf(piece, maps, bad), (at) =>
    Math.floor(rowOf(at) / height),
  )) {
    const top = rowOf(itemAt(places, 0));
    const rows = rowOf(itemAt(places, -1)) - top + 1;
    const bands = await Promise.all(
      stretches.map(async ({ ramp, levels }, index): Promise<Band> => {
        const frames = { ...itemAt(buffers, index), height: rows };
        await ramp.track.read(frames, skip, area.y + top - place.y);
        const inBand = { ...relativeTo(lit, place), height: rows };
        return { frames, levels, wander: levels ? [] : wanderOf(frames, inBand) };
      }),
    );
    const found = newView(Float32Array, { width: 2, height: places.length });
    await native.findSwitching(readsOf(piece, bands, top, places), darkReads, found);
    for (const [index, at] of places.entries()) {
      const [stepAdu = 0, switchShare = 0] = found.data.subarray(2 * index, 2 * index + 2);
      if (stepAdu > 0) pixels.push({ at, stepAdu, switchShare });
    }
  }
  const chance = Math.max(CHANCE_IN_60_READS * (60 / sum(counts)) ** 1.5, LEAST_CHANCE);
  return { pixels, byChance: chance * pixelsIn(lit) };
}

/** They no longer count as merely noisy. */
export function markTelegraph(bad: Uint8Array, { pixels }: Telegraph): void {
  for (const { at } of pixels) bad[at] = ((bad[at] ?? 0) & ~badBits.noisy) | badBits.telegraph;
}
