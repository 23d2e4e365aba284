// What the darks' tiles tell: noise by channel, shared between pixels, and against Fowler pairs.
import type { ReferenceLevels } from '../../native/addon.js';
import { signOfLight } from '../../reduce/converter.js';
import { groupsOf, itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import type { Ramp } from '../../ramp-files/ramp.js';
import { tripleOf, type PhotonNoise } from './photon-noise.js';
import { framesOf, type Piece } from './pieces.js';
import { mean, standardDeviation, type Pair } from './statistics.js';
import { clipInPlace, covarianceAt, cut, referenced, tileFrames, type Tile } from './tiles.js';

const MOST_FRAMES = 65;
/** Beyond so many steps in all, the figures get no better that matter. */
const MOST_STEPS = 64;

interface Noise {
  /** Of one frame, in ADU squared. */
  readonly byChannel: { channel: number; variance: number }[];
  readonly shared: { alongX: number; alongY: number }[];
  readonly fowler: { pairs: number; variance: number }[];
}

export interface NoiseFigures {
  readonly variance: number;
  /** The part of it that a pixel shares with the next but one. */
  readonly sharedVariance: number;
  /** Channels from 1, and Fowler pairs, each with a standard deviation in ADU. */
  readonly byChannel: readonly Pair[];
  readonly fowler: readonly Pair[];
}

function meanOfFrames(frames: readonly Float64Array[]): Float64Array {
  const result = new Float64Array(itemAt(frames, 0).length);
  for (const frame of frames)
    for (let at = 0; at < result.length; at++)
      result[at] = (result[at] ?? 0) + (frame[at] ?? NaN) / frames.length;
  return result;
}

/** Later minus earlier, less each pixel's dark signal. That is NaN for a bad pixel. */
function changeOf(
  earlier: Float64Array,
  later: Float64Array,
  rates: Float64Array,
  time: number,
): Float64Array {
  const change = new Float64Array(rates.length);
  for (let at = 0; at < change.length; at++)
    change[at] = (later[at] ?? NaN) - (earlier[at] ?? NaN) - (rates[at] ?? NaN) * time;
  return change;
}

interface ExpectedRates {
  readonly rates: Float64Array;
  /** Of this ramp, beyond those. Noise counts about each ramp's own line, and so must its shared part. */
  readonly drift: number;
}

/** The mean pixel's level in each read of a ramp. */
interface Course {
  readonly times: readonly number[];
  readonly levels: readonly number[];
}

/** Step by step, since few pixels are hit in one step, but many may be in a long ramp. */
function meanLevelsOf(frames: readonly Float64Array[], rates: Float64Array): number[] {
  let level = 0;
  return frames.map((frame, read) => {
    if (read > 0) level += clipInPlace(changeOf(itemAt(frames, read - 1), frame, rates, 0)).mean;
    return level;
  });
}

function lineThrough({ times, levels }: Course): { rate: number; variance: number } {
  const [centre, level] = [mean(times), mean(levels)];
  const points = times.map((time, read): Pair => [time - centre, itemAt(levels, read) - level]);
  const spread = sum(points.map(([x]) => x ** 2));
  const rate = sum(points.map(([x, y]) => x * y)) / spread;
  const squares = sum(points.map(([x, y]) => (y - rate * x) ** 2));
  return { rate, variance: squares / (points.length - 2) / spread };
}

/** Of the ramps' mean rate. A few may agree by chance, but no better than their reads' scatter allows. */
export function rateErrorOf(ramps: readonly Course[]): number {
  const lines = ramps.map(lineThrough);
  const between = standardDeviation(lines.map(({ rate }) => rate)) ** 2;
  return Math.sqrt(Math.max(between, mean(lines.map(({ variance }) => variance))) / lines.length);
}

function meanCourseOf(tiles: readonly Course[]): Course {
  const { times } = itemAt(tiles, 0);
  const whole = tiles.filter(({ levels }) => Number.isFinite(levels[times.length - 1]));
  return {
    times,
    levels: times.map((_, read) => mean(whole.map(({ levels }) => itemAt(levels, read)))),
  };
}

function addNoise(
  noise: Noise,
  tile: Tile,
  frames: readonly Float64Array[],
  times: readonly number[],
  { rates, drift }: ExpectedRates,
  steps: number,
): void {
  for (const read of indices(Math.min(steps, frames.length - 1))) {
    const interval = itemAt(times, read + 1) - itemAt(times, read);
    const change = changeOf(itemAt(frames, read), itemAt(frames, read + 1), rates, interval);
    const { mean: level, variance } = clipInPlace(change);
    if (Number.isNaN(variance)) continue;
    noise.byChannel.push({ channel: tile.channel, variance: (variance + level ** 2) / 2 });
    // Two apart, pixels are neither coupled nor of another column parity.
    noise.shared.push({
      alongX: covarianceAt(change, tile.width, drift * interval, 2, 0) / 2,
      alongY: covarianceAt(change, tile.width, drift * interval, 0, 2) / 2,
    });
  }
  for (let pairs = 1; 2 * pairs <= frames.length; pairs *= 2) {
    const time = mean(times.slice(pairs, 2 * pairs)) - mean(times.slice(0, pairs));
    const change = changeOf(
      meanOfFrames(frames.slice(0, pairs)),
      meanOfFrames(frames.slice(pairs, 2 * pairs)),
      rates,
      time,
    );
    const { mean: level, variance } = clipInPlace(change);
    if (!Number.isNaN(variance)) noise.fowler.push({ pairs, variance: variance + level ** 2 });
  }
}

function figuresOf({ byChannel, shared, fowler }: Noise): NoiseFigures {
  const curveOf = <Point extends { variance: number }>(
    points: readonly Point[],
    keyOf: (point: Point) => number,
  ): Pair[] =>
    groupsOf(points, keyOf)
      .map((group): Pair => [
        keyOf(itemAt(group, 0)),
        Math.sqrt(mean(group.map(({ variance }) => variance))),
      ])
      .sort((a, b) => a[0] - b[0]);
  return {
    variance: mean(byChannel.map(({ variance }) => variance)),
    sharedVariance: Math.max(
      0,
      mean(shared.map(({ alongX }) => alongX)),
      mean(shared.map(({ alongY }) => alongY)),
    ),
    byChannel: curveOf(byChannel, ({ channel }) => channel + 1),
    fowler: curveOf(fowler, ({ pairs }) => pairs),
  };
}

/** Gathers the darks of one chip, piece by piece. */
export class DarkTiles {
  private readonly plain: Noise = { byChannel: [], shared: [], fowler: [] };
  private readonly corrected: Noise = { byChannel: [], shared: [], fowler: [] };
  /** For each ramp, those of its tiles. */
  private readonly courses: Course[][] = [];

  constructor(private readonly photonNoise: PhotonNoise) {}

  async add(
    piece: Piece,
    tiles: readonly Tile[],
    darks: ReadonlyMap<Ramp, ReferenceLevels | undefined>,
    maps: { rate: Float32Array; bad: Uint8Array },
  ): Promise<void> {
    const sign = signOfLight(piece.limits);
    const rawRates = tiles.map((tile) => {
      const bad = cut(maps.bad, tile);
      return cut(maps.rate, tile).map((rate, at) => (bad[at] ? NaN : sign * rate));
    });
    const steps = Math.ceil(MOST_STEPS / darks.size);
    for (const [index, [dark, levels]] of [...darks].entries()) {
      const reads = indices(Math.min(MOST_FRAMES, dark.times.length - piece.skip)).map(
        (read) => piece.skip + read,
      );
      const { track, times } = framesOf(dark, reads);
      const ofRamp = (this.courses[index] ??= []);
      for await (const { tile, frames } of tileFrames(track, tiles)) {
        const rates = itemAt(rawRates, tiles.indexOf(tile));
        const best = levels
          ? frames.map((frame, read) =>
              referenced(frame, tile, piece.chip.area, levels, itemAt(reads, read)),
            )
          : frames;
        const course = { times, levels: meanLevelsOf(best, rates) };
        const [rate, usualRate] = [lineThrough(course).rate, clipInPlace(rates.slice()).mean];
        const expected = { rates, drift: rate - usualRate };
        addNoise(this.plain, tile, frames, times, expected, steps);
        if (levels) addNoise(this.corrected, tile, best, times, expected, steps);
        ofRamp.push(course);
        const signals = frames
          .slice(0, steps + 2)
          .map((frame) => changeOf(itemAt(frames, 0), frame, rates, 0));
        const ramp = {
          signals,
          times,
          means: times.map((time) => sign * usualRate * time),
          stretches: times.map(() => 1),
        };
        for (const read of indices(signals.length - 2))
          this.photonNoise.add('darks', tile, tripleOf(ramp, read, 0));
      }
    }
  }

  result(): { plain: NoiseFigures; corrected: NoiseFigures | undefined; rateError: number } {
    return {
      plain: figuresOf(this.plain),
      corrected: this.corrected.byChannel.length > 0 ? figuresOf(this.corrected) : undefined,
      rateError: rateErrorOf(this.courses.map(meanCourseOf)),
    };
  }
}
