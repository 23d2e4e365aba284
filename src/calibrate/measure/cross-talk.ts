// What a hot pixel adds to the pixels that the other outputs read at the same moment.
import { relativeTo } from '../../camera/geometry.js';
import { groupsOf, itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import { badBits } from './bad-pixels.js';
import type { Piece } from './pieces.js';
import { robustSpread, sampled, type Measured } from './statistics.js';
import { alongScan, type Outputs, type Unmeasured } from './outputs.js';

const LEAST_SOURCE_SIGMAS = 50;
/** A brighter pixel's rate comes from a part of the ramp only, and its ghost's from all of it. */
const MOST_SOURCE_ADU = 18_000;
const [FEWEST_SOURCES, MOST_SOURCES] = [8, 4000];
const MOST_GHOSTS = 2 ** 16;
/** Closer pixels are coupled on the chip, or are those that a ghost is compared with. */
const LEAST_DISTANCE = 5;
const BESIDE = [-3, -2, 2, 3];
const CLIP_SIGMAS = 5;
/** For a single pair among a thousand. */
const LEAST_SIGMAS_OF_PAIR = 5;

export interface CrossTalk {
  /** Shares of the source's signal: in the next channel, and in any other. */
  readonly next: Measured;
  readonly others: Measured | undefined;
  readonly byDistance: readonly (Measured & { readonly distance: number })[];
  /** Channels from 1. Only if some pair stands out from chance. */
  readonly strongest: (Measured & { readonly from: number; readonly to: number }) | undefined;
  readonly sources: number;
}

interface Ghost {
  readonly from: number;
  readonly to: number;
  readonly source: number;
  readonly signal: number;
}

/** A line through 0. The first guess is a median, since a ghost may fall on a hot pixel. */
function shareOf(ghosts: readonly Ghost[], sigma: number): Measured | undefined {
  const byShare = ghosts.toSorted((a, b) => a.signal / a.source - b.signal / b.source);
  let rest = sum(byShare.map(({ source }) => source)) / 2;
  const middle = byShare.find(({ source }) => (rest -= source) <= 0) ?? itemAt(byShare, 0);
  const guess = middle.signal / middle.source;
  const kept = ghosts.filter(
    ({ source, signal }) =>
      Math.abs(signal - guess * source) <= CLIP_SIGMAS * sigma + Math.abs(guess * source) / 2,
  );
  // Else ghosts that fell on other hot pixels could pass for the rule.
  if (kept.length < 3 || kept.length <= ghosts.length / 2) return undefined;
  const weight = sum(kept.map(({ source }) => source ** 2));
  return {
    value: sum(kept.map(({ source, signal }) => source * signal)) / weight,
    error: sigma / Math.sqrt(weight),
  };
}

/** The mean of pairs that may truly differ, each with the weight that its sources give it. */
function pooled(pairs: readonly Measured[]): Measured {
  const weight = sum(pairs.map(({ error }) => error ** -2));
  return {
    value: sum(pairs.map(({ value, error }) => value / error ** 2)) / weight,
    error: weight ** -0.5,
  };
}

export function crossTalkOf(
  piece: Piece,
  { rate, bad }: { readonly rate: Float32Array; readonly bad: Uint8Array },
  { count, width }: Outputs,
  reversed: readonly boolean[] | undefined,
): CrossTalk | Unmeasured {
  if (count === 1) return { why: 'there is only one output' };
  const lit = alongScan(relativeTo(piece.lit, piece.area), piece);
  const [xStride, yStride] = piece.chip.slowAlongX ? [piece.area.width, 1] : [1, piece.area.width];
  const rateAt = (x: number, y: number): number =>
    x >= lit.x && x < lit.x + lit.width ? (rate[x * xStride + y * yStride] ?? NaN) : NaN;
  // Against pixels of the same line, which share its noise.
  const excessAt = (x: number, y: number): number => {
    let beside = 0;
    for (const step of BESIDE) beside += rateAt(x + step, y);
    return rateAt(x, y) - beside / BESIDE.length;
  };
  const { sigma } = robustSpread(
    sampled(lit.width * lit.height, (at) =>
      excessAt(lit.x + (at % lit.width), lit.y + Math.floor(at / lit.width)),
    ),
  );
  const span = Math.max(...piece.darks.map(({ times }) => itemAt(times, -1) - itemAt(times, 0)));
  // With unknown directions the ghost is at one of two places, and their sum holds it.
  const placesOf = (x: number, to: number): number[] => {
    const [from, place] = [Math.floor(x / width), x % width];
    const [same, mirrored] = [to * width + place, (to + 1) * width - 1 - place];
    return reversed ? [reversed[from] === reversed[to] ? same : mirrored] : [same, mirrored];
  };
  const hot: { x: number; y: number; source: number }[] = [];
  for (let at = bad.indexOf(badBits.hot); at >= 0; at = bad.indexOf(badBits.hot, at + 1)) {
    const [column, row] = [at % piece.area.width, Math.floor(at / piece.area.width)];
    const [x, y] = piece.chip.slowAlongX ? [row, column] : [column, row];
    const source = excessAt(x, y);
    if (source > LEAST_SOURCE_SIGMAS * sigma && source * span < MOST_SOURCE_ADU)
      hot.push({ x, y, source });
  }
  const most = Math.min(MOST_SOURCES, MOST_GHOSTS / count);
  const sources = hot
    .sort((a, b) => b.source - a.source)
    .slice(0, most)
    // A strong ghost is hot too. Only the brightest pixel of a moment is a source.
    .filter(({ x, y, source }) =>
      indices(count).every((to) => !placesOf(x, to).some((at) => excessAt(at, y) > source)),
    );
  if (sources.length < FEWEST_SOURCES)
    return { why: 'the darks have too few bright hot pixels; take longer ones' };

  const ghosts = sources.flatMap(({ x, y, source }) => {
    const from = Math.floor(x / width);
    return indices(count).flatMap((to): Ghost[] => {
      const places = placesOf(x, to);
      const isClose = (a: number, b: number): boolean => Math.abs(a - b) < LEAST_DISTANCE;
      if (to === from || places.some((at) => isClose(at, x))) return [];
      if (!reversed && isClose(itemAt(places, 0), itemAt(places, 1))) return [];
      const signal = sum(places.map((at) => excessAt(at, y)));
      return Number.isNaN(signal) ? [] : [{ from, to, source, signal }];
    });
  });
  const scatter = reversed ? sigma : Math.SQRT2 * sigma;
  const pairs = groupsOf(ghosts, ({ from, to }) => from * count + to).flatMap((group) => {
    const { from, to } = itemAt(group, 0);
    const share = shareOf(group, scatter);
    return share ? { from: from + 1, to: to + 1, distance: Math.abs(from - to), ...share } : [];
  });
  const [next, others] = [
    pairs.filter(({ distance }) => distance === 1),
    pairs.filter(({ distance }) => distance > 1),
  ];
  if (next.length === 0)
    return { why: 'no channel has three bright hot pixels; take longer darks' };
  const [strongest] = pairs
    .filter(({ value, error }) => Math.abs(value) > LEAST_SIGMAS_OF_PAIR * error)
    .sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
  return {
    next: pooled(next),
    others: others.length > 0 ? pooled(others) : undefined,
    byDistance: groupsOf(pairs, ({ distance }) => distance)
      .map((group) => ({ distance: itemAt(group, 0).distance, ...pooled(group) }))
      .sort((a, b) => a.distance - b.distance),
    strongest,
    sources: sources.length,
  };
}
