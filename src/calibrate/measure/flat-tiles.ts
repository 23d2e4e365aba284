// What the flats' tiles tell, pair by pair, of photon noise.
import { signOfLight } from '../../reduce/converter.js';
import { itemAt } from '../../support/lists.js';
import { indices, median, spreadOver } from '../../support/numbers.js';
import type { Flat } from './first-look.js';
import type { FlatMaps } from './flat-maps.js';
import { differenceOf, tripleOf, type PhotonNoise, type TileRamp } from './photon-noise.js';
import { framesOf, type Piece } from './pieces.js';
import { cut, tileFrames, type Tile } from './tiles.js';

const MOST_PAIRS = 8;
const MOST_STEPS = 100;
/** Higher up, wells begin to fill and bright pixels to shrink. */
const MOST_SHARE_OF_WELL = 0.8;

export interface PixelResponse extends Pick<
  FlatMaps,
  'quadratic' | 'cubic' | 'quartic' | 'depthAdu'
> {
  readonly reset: Float32Array;
  readonly bad: Uint8Array;
}

type TileMaps = Record<Exclude<keyof PixelResponse, 'quartic'>, Float64Array> &
  Pick<PixelResponse, 'quartic'>;

export function cutAll(
  { quadratic, cubic, quartic, depthAdu, reset, bad }: PixelResponse,
  tile: Tile,
): TileMaps {
  return {
    quartic,
    quadratic: cut(quadratic, tile),
    cubic: cut(cubic, tile),
    depthAdu: cut(depthAdu, tile),
    reset: cut(reset, tile),
    bad: cut(bad, tile),
  };
}

/** NaN for bad pixels and, if it is linearised, beyond a pixel's well. */
export function rampOf(
  frames: readonly Float64Array[],
  times: readonly number[],
  maps: TileMaps,
  sign: number,
  isLinearised: boolean,
): TileRamp {
  const { quadratic, cubic, depthAdu, reset, bad } = maps;
  const c4 = isLinearised ? maps.quartic : 0;
  const reads = frames.map((raw) => {
    const signal = new Float64Array(raw.length);
    let [count, total, stretch] = [0, 0, 0];
    for (let at = 0; at < raw.length; at++) {
      const x = sign * ((raw[at] ?? NaN) - (reset[at] ?? NaN));
      const c2 = isLinearised ? (quadratic[at] ?? NaN) : 0;
      const c3 = isLinearised ? (cubic[at] ?? NaN) : 0;
      const isUsable = !bad[at] && (isLinearised ? x < (depthAdu[at] ?? NaN) : !Number.isNaN(x));
      signal[at] = isUsable ? x * (1 + x * (c2 + x * (c3 + x * c4))) : NaN;
      if (!isUsable) continue;
      total += signal[at] ?? NaN;
      stretch += 1 + x * (2 * c2 + x * (3 * c3 + 4 * x * c4));
      count++;
    }
    return { signal, mean: total / count, stretch: stretch / count };
  });
  return {
    times,
    signals: reads.map(({ signal }) => signal),
    means: reads.map((read) => read.mean),
    stretches: reads.map(({ stretch }) => stretch),
  };
}

export async function* pairedTiles(
  pair: readonly Flat[],
  reads: number,
  tiles: readonly Tile[],
): AsyncGenerator<{ tile: Tile; frames: Float64Array[][] }> {
  const [one, other] = pair.map((flat) => tileFrames(framesOf(flat, indices(reads)).track, tiles));
  for await (const { tile, frames } of one ?? []) {
    const next = await other?.next();
    if (next && !next.done) yield { tile, frames: [frames, next.value.frames] };
  }
}

/** Flats of nearly the same brightness, since `flats` is sorted by that. */
function pairsOf(flats: readonly Flat[]): Flat[][] {
  return spreadOver(flats.length - 1, MOST_PAIRS).map((first) => flats.slice(first, first + 2));
}

export async function addFlatTiles(
  photonNoise: PhotonNoise,
  piece: Piece,
  tiles: readonly Tile[],
  flats: readonly Flat[],
  maps: PixelResponse,
): Promise<void> {
  const { reads: averaged, interval } = piece.averaged;
  const averagingTime = (interval * (averaged ** 2 - 1)) / (6 * averaged);
  const sign = signOfLight(piece.limits);
  const ofTiles = new Map(tiles.map((tile) => [tile, cutAll(maps, tile)]));
  const highest =
    MOST_SHARE_OF_WELL * median([...ofTiles.values()].map(({ depthAdu }) => median([...depthAdu])));
  const pairs = pairsOf(flats);
  for (const pair of pairs) {
    const below = Math.min(
      ...pair.map(({ levels }) => [...levels, NaN].findIndex((level) => !(level < highest))),
    );
    const reads = Math.min(Math.max(below, 3), 2 + Math.ceil(MOST_STEPS / pairs.length));
    for await (const { tile, frames } of pairedTiles(pair, reads, tiles)) {
      const ramps = pair.map(({ times }, flat) =>
        rampOf(itemAt(frames, flat), times, ofTiles.get(tile) ?? cutAll(maps, tile), sign, true),
      );
      for (const read of indices(reads - 2)) {
        const [one, other] = ramps.map((ramp) => tripleOf(ramp, read, averagingTime));
        if (one && other) photonNoise.add('flats', tile, differenceOf(one, other));
      }
    }
  }
}
