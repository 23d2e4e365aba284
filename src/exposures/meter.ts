// The exposure meter: what an area has gathered, and how long its goal will take.
import type { Rect } from '../camera/geometry.js';
import { itemAt } from '../support/lists.js';
import { rounded } from '../support/numbers.js';

/** With fewer, the median would follow a single hit. */
export const FEWEST_METER_PIXELS = 9;
const MOST_POINTS = 200;
/** The rate is taken over the last frames, as few as hold that much. */
const [RATE_INTERVALS, RATE_ADU] = [2, 20];

export interface Meter {
  readonly area: Rect;
  readonly goalAdu: number | null;
}

export interface MeterReading {
  readonly id: number;
  /** Of the read, from 1. */
  readonly frame: number;
  /** Since the ramp's first read. */
  readonly seconds: number;
  readonly signal: number;
  readonly rate: number;
  /** Null without a goal, or while no light comes. */
  readonly secondsToGoal: number | null;
}

/** Of the newest ramp. */
export interface Metered {
  readonly reading: MeterReading;
  readonly curve: readonly (readonly [seconds: number, signal: number])[];
}

/** As `status -json` has it. The area counts from 1. */
export interface MeterStatus extends Rect {
  readonly goal: number | null;
  readonly reading: MeterReading | null;
}

/** The rate is that of late, so a cloud lengthens the time to the goal at once. */
export function meteredAfter(
  earlier: Metered['curve'],
  now: Pick<MeterReading, 'id' | 'frame' | 'seconds' | 'signal'>,
  goalAdu: number | null,
): Metered {
  const points = earlier.length > 0 ? earlier : ([[0, 0]] as const);
  const [thenSeconds, thenSignal] =
    points.slice(0, 1 - RATE_INTERVALS).findLast(([, signal]) => now.signal - signal >= RATE_ADU) ??
    itemAt(points, 0);
  const rate = (now.signal - thenSignal) / (now.seconds - thenSeconds);
  const lack = Math.max((goalAdu ?? NaN) - now.signal, 0);
  const secondsToGoal = lack === 0 ? 0 : lack > 0 && rate > 0 ? rounded(lack / rate, 3) : null;
  const kept = points.length < MOST_POINTS ? points : thinned(points);
  const seconds = rounded(now.seconds, 6);
  return {
    reading: { ...now, seconds, rate: Number(rate.toPrecision(6)), secondsToGoal },
    curve: [...kept, [seconds, now.signal]],
  };
}

/** Without the point that lies closest between its neighbours, among all but the last ones. */
function thinned(points: Metered['curve']): Metered['curve'] {
  const gaps = points
    .slice(2, -MOST_POINTS / 10)
    .map(([seconds], at) => seconds - itemAt(points, at)[0]);
  return points.toSpliced(gaps.indexOf(Math.min(...gaps)) + 1, 1);
}

export function meterStatusOf({
  meter,
  metered,
}: {
  readonly meter?: Meter | undefined;
  readonly metered?: Metered | undefined;
}): MeterStatus | null {
  if (!meter) return null;
  const { x, y, width, height } = meter.area;
  return {
    x: x + 1,
    y: y + 1,
    width,
    height,
    goal: meter.goalAdu,
    reading: metered?.reading ?? null,
  };
}
