// Gain and coupling, from how the photon noise of neighbouring pixels goes together.
import { itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import { jackknife, type Measured, type Pair } from './statistics.js';
import {
  centreInPlace,
  clipHitsInPlace,
  clipInPlace,
  covarianceAt,
  lessScaled,
  type Tile,
} from './tiles.js';

/** The pixel itself, its neighbours along both axes, and those across its corners. */
const LAGS: readonly Pair[] = [
  [0, 0],
  [1, 0],
  [0, 1],
  [1, 1],
  [-1, 1],
];
const GROUPS = 8;
/** Beyond this share of it, a gain is no measurement. */
const MOST_GAIN_ERROR = 0.1;

/** Three reads in a row. Their second difference holds noise, but neither bias nor flat field. */
export interface Triple {
  readonly values: Float64Array;
  /** Its variance is photons / gain + reads x the variance of one read. */
  readonly photons: number;
  readonly reads: number;
}

/** A tile's reads: linearised and above any level, with the slope of that correction at each. */
export interface TileRamp {
  readonly signals: readonly Float64Array[];
  readonly means: readonly number[];
  readonly stretches: readonly number[];
  readonly times: readonly number[];
}

export function tripleOf(
  { signals, means, stretches, times }: TileRamp,
  read: number,
  averagingTime: number,
): Triple & { curvature: number } {
  const three = <Item>(items: readonly Item[]): [Item, Item, Item] => [
    itemAt(items, read),
    itemAt(items, read + 1),
    itemAt(items, read + 2),
  ];
  const [[t0, t1, t2], [m0, , m2], [s0, s1, s2], [a, b, c]] = [
    three(times),
    three(means),
    three(stretches),
    three(signals),
  ];
  const [ratio, rate] = [(t1 - t0) / (t2 - t1), (m2 - m0) / (t2 - t0)];
  const values = new Float64Array(a.length);
  for (let at = 0; at < a.length; at++)
    values[at] = (a[at] ?? NaN) - (1 + ratio) * (b[at] ?? NaN) + ratio * (c[at] ?? NaN);
  const squares = 1 + (1 + ratio) ** 2 + ratio ** 2;
  return {
    values,
    photons: rate * (t1 - t0 + ratio ** 2 * (t2 - t1) - squares * averagingTime),
    reads: s0 ** 2 + ((1 + ratio) * s1) ** 2 + (ratio * s2) ** 2,
    curvature: rate ** 2 * (t1 - t0) * (t2 - t0),
  };
}

/** What is left of a pixel's own curvature is the same in two flats, and goes in their difference. */
export function differenceOf(
  one: Triple & { curvature: number },
  other: Triple & { curvature: number },
): Triple {
  const scale = one.curvature / other.curvature;
  return {
    values: lessScaled(one.values, other.values, scale),
    photons: one.photons + scale ** 2 * other.photons,
    reads: one.reads + scale ** 2 * other.reads,
  };
}

interface Sums {
  readonly covariances: number[];
  photons: number;
  reads: number;
  /** Weighted like the photons: one over the pixels in a tile's row, and in its column. */
  perRow: number;
  perColumn: number;
}

const newSums = (): Sums => ({
  covariances: LAGS.map(() => 0),
  photons: 0,
  reads: 0,
  perRow: 0,
  perColumn: 0,
});

export class PhotonNoise {
  private readonly groups = indices(GROUPS).map(() => ({ darks: newSums(), flats: newSums() }));
  private turns = 0;

  constructor(private readonly tileCount: number) {}

  add(kind: 'darks' | 'flats', tile: Tile, { values, photons, reads }: Triple): void {
    clipHitsInPlace(values, tile.width);
    // Offsets of channels, columns and rows are too few to average out, and would pass for coupling.
    const { rows, columns } = centreInPlace(values, tile.width);
    const { mean, count } = clipInPlace(values);
    if (!(count > values.length / 4) || !Number.isFinite(photons * reads)) return;
    const sums = itemAt(
      this.groups,
      (this.tileCount >= GROUPS ? tile.number : this.turns++) % GROUPS,
    )[kind];
    // Each counts by the inverse of its noise, roughly.
    const weight = count / (kind === 'flats' ? photons : reads);
    for (const [lag, [dx, dy]] of LAGS.entries())
      sums.covariances[lag] =
        itemAt(sums.covariances, lag) + weight * covarianceAt(values, tile.width, mean, dx, dy);
    sums.photons += weight * photons;
    sums.reads += weight * reads;
    sums.perRow += (weight * photons * rows) / count;
    sums.perColumn += (weight * photons * columns) / count;
  }

  /** Undefined if the flats show no photon noise to speak of. */
  result(): { gain: Measured; coupling: Measured } | undefined {
    const groups = this.groups.filter(({ flats }) => flats.photons > 0);
    const gain = jackknife(groups, (some) => 1 / photonCovariances(some).total);
    const coupling = jackknife(groups, (some) =>
      couplingOf(photonCovariances(some).neighbourRatio),
    );
    return gain.value > 0 && gain.error < MOST_GAIN_ERROR * gain.value
      ? { gain, coupling }
      : undefined;
  }
}

/** For each ADU of signal: the sum over the 3 x 3 lags, and the nearest lags over the central one. */
function photonCovariances(groups: readonly Record<'darks' | 'flats', Sums>[]): {
  total: number;
  neighbourRatio: number;
} {
  const totalOf = (valueOf: (sums: Sums) => number): Pair => [
    sum(groups.map(({ flats }) => valueOf(flats))),
    sum(groups.map(({ darks }) => valueOf(darks))),
  ];
  const [[photons, darkPhotons], [reads, darkReads]] = [
    totalOf((sums) => sums.photons),
    totalOf((sums) => sums.reads),
  ];
  const [own = NaN, x = NaN, y = NaN, ...corners] = LAGS.map((_, lag) => {
    const [flat, dark] = totalOf(({ covariances }) => itemAt(covariances, lag));
    return (flat * darkReads - dark * reads) / (photons * darkReads - darkPhotons * reads);
  });
  // Centring has lowered each lag by the sum of the lags in its row, over the row's pixels; and so for columns.
  const restored = ([centre, side]: Pair, share: number): Pair => {
    const lost = ((centre + 2 * side) * share) / (1 - 3 * share);
    return [centre + lost, side + lost];
  };
  const [perRow, perColumn] = [
    totalOf((sums) => sums.perRow)[0] / photons,
    totalOf((sums) => sums.perColumn)[0] / photons,
  ];
  const [inRow, nextRow] = [restored([own, x], perRow), restored([y, sum(corners) / 2], perRow)];
  const [[centre, alongY], [alongX, across]] = [
    restored([inRow[0], nextRow[0]], perColumn),
    restored([inRow[1], nextRow[1]], perColumn),
  ];
  return {
    total: centre + 2 * (alongX + alongY) + 4 * across,
    neighbourRatio: (alongX + alongY) / 2 / centre,
  };
}

/** The alpha of ratio = 2 alpha (1 - 4 alpha) / ((1 - 4 alpha)^2 + 4 alpha^2). */
function couplingOf(ratio: number): number {
  const overCentre = ratio / (1 + Math.sqrt(1 - 4 * ratio ** 2));
  return overCentre / (1 + 4 * overCentre);
}
