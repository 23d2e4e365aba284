// The curves that the report draws from the flats.
import { signOfLight } from '../../reduce/converter.js';
import { itemAt, someOf } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import type { Flat } from './first-look.js';
import { cutAll, pairedTiles, rampOf, type PixelResponse } from './flat-tiles.js';
import type { TileRamp } from './photon-noise.js';
import type { Piece } from './pieces.js';
import { mean, type Pair } from './statistics.js';
import { clipInPlace, lessScaled, tileFrames, type Tile } from './tiles.js';

const TILES_IN_CURVE = 8;
const FLATS_IN_CURVE = 6;

/** Variance against signal, both in ADU. */
export interface TransferCurve {
  readonly measured: readonly Pair[];
  readonly linearised: readonly Pair[];
}

/** Against the signal in ADU, as shares of it. */
export interface LinearityCurves {
  /** What the correction makes up for. */
  readonly shortfall: readonly Pair[];
  /** How far the corrected reads of each flat lie from their line. */
  readonly residuals: readonly Pair[];
}

/** Half the variance of the difference of two flats, against the mean signal since their first reads. */
function transferPoints([one, other]: readonly TileRamp[]): Pair[] {
  if (!one || !other) return [];
  const riseOf = ({ signals }: TileRamp, read: number): Float64Array =>
    lessScaled(itemAt(signals, read), itemAt(signals, 0), 1);
  return indices(one.signals.length - 1).map((step) => {
    const [a, b] = [riseOf(one, step + 1), riseOf(other, step + 1)];
    const [ofA, ofB] = [clipInPlace(a.slice()), clipInPlace(b.slice())];
    const scale = ofA.mean / ofB.mean;
    const { variance, count } = clipInPlace(lessScaled(a, b, scale));
    return [ofA.mean, count > 0.9 * a.length ? variance / (1 + scale) : NaN];
  });
}

export async function transferCurveOf(
  piece: Piece,
  allTiles: readonly Tile[],
  flats: readonly (Flat & { rate: number })[],
  maps: PixelResponse,
): Promise<TransferCurve> {
  const ratios = flats.slice(1).map(({ rate }, index) => rate / itemAt(flats, index).rate);
  const first = ratios.indexOf(Math.min(...ratios));
  const pair = flats.slice(first, first + 2);
  const tiles = someOf(allTiles, TILES_IN_CURVE);
  const reads = Math.min(...pair.map(({ levels }) => [...levels, NaN].findIndex(Number.isNaN)));
  const sign = signOfLight(piece.limits);
  const curves: Record<keyof TransferCurve, Pair[][]> = { measured: [], linearised: [] };
  for await (const { tile, frames } of pairedTiles(pair, reads, tiles)) {
    for (const kind of ['measured', 'linearised'] as const) {
      const ramps = pair.map(({ times }, flat) =>
        rampOf(itemAt(frames, flat), times, cutAll(maps, tile), sign, kind === 'linearised'),
      );
      curves[kind].push(transferPoints(ramps));
    }
  }
  const meanCurve = (ofTiles: readonly Pair[][]): Pair[] =>
    indices(Math.max(reads - 1, 0))
      .map((read): Pair => [
        mean(ofTiles.map((points) => itemAt(points, read)[0])),
        mean(ofTiles.map((points) => itemAt(points, read)[1])),
      ])
      .filter(([signal, variance]) => Number.isFinite(signal + variance));
  const measured = meanCurve(curves.measured);
  // Past the top, a saturated ramp sags back over the curve.
  const top = measured.reduce(
    (best, [signal], read) => (signal > itemAt(measured, best)[0] ? read : best),
    0,
  );
  const linearised = meanCurve(
    curves.linearised.map((points) =>
      points.map((point, read): Pair => (read < top ? point : [NaN, NaN])),
    ),
  );
  return { measured: measured.slice(0, top + 1), linearised };
}

/** Each read's means, plain and corrected, over the same pixels, until a tenth of them are full. */
function meansOfLasting(corrected: TileRamp, plain: TileRamp): Pair[] {
  const usableIn = (signal: Float64Array): number =>
    signal.reduce((count, value) => count + Number(Number.isFinite(value)), 0);
  const most = Math.max(...corrected.signals.map(usableIn));
  const last = corrected.signals.findIndex(
    (signal, read) => read > 0 && usableIn(signal) < 0.9 * most,
  );
  const reads = last < 0 ? corrected.signals.length : last;
  const lastSignal = itemAt(corrected.signals, reads - 1);
  const lasting = indices(lastSignal.length).filter((at) => Number.isFinite(lastSignal[at]));
  const meanAt = ({ signals }: TileRamp, read: number): number =>
    mean(lasting.map((at) => signals[read]?.[at] ?? NaN));
  return indices(reads).map((read) => [meanAt(plain, read), meanAt(corrected, read)]);
}

export async function linearityCurvesOf(
  piece: Piece,
  allTiles: readonly Tile[],
  flats: readonly Flat[],
  maps: PixelResponse,
): Promise<LinearityCurves> {
  const tiles = someOf(allTiles, TILES_IN_CURVE);
  const sign = signOfLight(piece.limits);
  const [shortfall, residuals]: [Pair[], Pair[]] = [[], []];
  for (const { track, times } of someOf(flats, FLATS_IN_CURVE)) {
    const ofTiles: Pair[][] = [];
    for await (const { tile, frames } of tileFrames(track, tiles)) {
      const own = cutAll(maps, tile);
      ofTiles.push(
        meansOfLasting(
          rampOf(frames, times, own, sign, true),
          rampOf(frames, times, own, sign, false),
        ),
      );
    }
    const reads = indices(Math.min(...ofTiles.map(({ length }) => length)));
    const [plain = [], corrected = []] = [0, 1].map((kind) =>
      reads.map((read) =>
        mean(ofTiles.map((means) => itemAt(itemAt(means, read), kind)).filter(Number.isFinite)),
      ),
    );
    const centred = reads.map((read) => itemAt(times, read) - mean(times.slice(0, reads.length)));
    const slope =
      sum(centred.map((time, read) => time * itemAt(corrected, read))) /
      sum(centred.map((time) => time ** 2));
    for (const read of reads) {
      const [signal, right] = [itemAt(plain, read), itemAt(corrected, read)];
      if (!(signal > 0 && Number.isFinite(slope))) continue;
      shortfall.push([signal, signal / right - 1]);
      residuals.push([signal, right / (mean(corrected) + slope * itemAt(centred, read)) - 1]);
    }
  }
  return { shortfall: shortfall.sort((a, b) => a[0] - b[0]), residuals };
}
