// Whether the typical pixel's ramp looks as the headers and options say that it should.
import { signOfLight } from '../reduce/converter.js';
import { itemAt } from '../support/lists.js';
import { indices, median, sum } from '../support/numbers.js';
import type { Limits } from './converter.js';
import type { Ramp } from './ramp.js';
import type { Sample } from './sample.js';

/** Non-linearity alone bends a ramp by less than this share of its rate. */
const MOST_BEND = 0.35;
/** Fewer pixels that change may all be hot, or hit. */
const LEAST_LIT_SHARE = 0.03;
/** As in the reducer's search for a full well. */
const LEAST_WELL_ELECTRONS = 5000;
const LEAST_SUDDEN_WELL_ELECTRONS = 30_000;

/** What most pixels do from one read to the next. Light counts upwards. */
interface Step {
  /** The earlier read, from 1. */
  readonly read: number;
  readonly rise: number;
  readonly interval: number;
}

/** The options that bear on falling ramps. */
type Given = Partial<Record<'invert' | 'newestFirst' | 'refpix', true>>;

export interface Expectation {
  readonly limits: Limits;
  readonly given: Given;
  readonly skipped: number;
  readonly gain: number;
  /** A step that is smaller than this may be noise, or the pedestal. */
  readonly leastStepAdu: number;
  /** The search for jumps does, and so does a calibration. */
  readonly findsWells: boolean;
}

/** Only where most pixels are within the limits. */
export function typicalSteps(sample: Sample, times: readonly number[], limits: Limits): Step[] {
  const sign = signOfLight(limits);
  const [top, floor] = [sign * limits.saturationAdu, sign * (limits.floorAdu ?? -sign * Infinity)];
  const lastUsable = sample.map((ramp) => {
    const saturated = ramp.findIndex((value) => sign * value > top);
    // A reset brings a saturated pixel back, and must be seen.
    const isReset =
      saturated > 0 &&
      ramp
        .slice(saturated)
        .some((value) => Math.abs(value - (ramp[0] ?? NaN)) < Math.abs(value - sign * top));
    return saturated < 0 || isReset ? ramp.length : saturated;
  });
  return indices(times.length - 1).flatMap((read) => {
    const rises: number[] = [];
    sample.forEach((ramp, pixel) => {
      const from = sign * (ramp[read] ?? NaN);
      const to = sign * (ramp[read + 1] ?? NaN);
      if (read + 1 < (lastUsable[pixel] ?? 0) && from > floor && to <= top) rises.push(to - from);
    });
    const interval = itemAt(times, read + 1) - itemAt(times, read);
    return 2 * rises.length > sample.length
      ? [{ read: read + 1, rise: median(rises), interval }]
      : [];
  });
}

/** The rate that holds for half the time. */
function typicalRate(steps: readonly Step[]): number {
  const rateOf = ({ rise, interval }: Step): number => rise / interval;
  let left = sum(steps.map(({ interval }) => interval)) / 2;
  const sorted = [...steps].sort((a, b) => rateOf(a) - rateOf(b));
  return rateOf(sorted.find(({ interval }) => (left -= interval) <= 0) ?? itemAt(sorted, -1));
}

function fallBack(steps: readonly Step[], least: number): string | undefined {
  const climbed = sum(steps.map(({ rise }) => Math.max(rise, 0)));
  const fall = steps.find(({ rise }) => -rise > Math.max(least, climbed / steps.length / 2));
  if (!fall || climbed < -fall.rise / 4) return undefined;
  const { read } = fall;
  return `most ramps fall back after read ${read}: if a reset begins a new ramp there, give --reads ${read}; if the frames are out of order, give --times`;
}

function fullWell(
  steps: readonly Step[],
  sample: Sample,
  { gain, limits }: Expectation,
): string | undefined {
  const [first, last] = [itemAt(steps, 0), itemAt(steps, -1)];
  const climb = sum(steps.map(({ rise }) => rise));
  const hasFilled =
    climb * gain > LEAST_WELL_ELECTRONS &&
    first.rise > climb / steps.length &&
    last.rise / last.interval < first.rise / first.interval / 4;
  if (!hasFilled) return undefined;
  const level = Math.round(median(sample.map((ramp) => ramp[last.read] ?? NaN)));
  const limit = Math.round((level - signOfLight(limits) * climb * 0.1) / 100) * 100;
  return `most ramps go flat near ${level}, short of the saturation limit; if their wells are full there, give --saturation ${limit}`;
}

/** Without the slower steps at the end, in which wells begin to fill. */
function beforeWells(steps: readonly Step[], gain: number): readonly Step[] {
  const rate = typicalRate(steps);
  const end = 1 + steps.findLastIndex(({ rise, interval }) => rise > 0.9 * rate * interval);
  const before = steps.slice(0, end);
  return sum(before.map(({ rise }) => rise)) * gain > LEAST_SUDDEN_WELL_ELECTRONS ? before : steps;
}

function unevenStep(
  steps: readonly Step[],
  { timeSource }: Ramp,
  least: number,
): string | undefined {
  const rate = typicalRate(steps);
  const odd = steps.find(
    ({ rise, interval }) =>
      Math.abs(rise - rate * interval) > least + MOST_BEND * Math.abs(rate * interval),
  );
  if (!odd) return undefined;
  const expectation = timeSource === undefined ? 'even spacing' : timeSource;
  return `most ramps rise by ${Math.round(odd.rise)} after read ${odd.read}, where ${expectation} would give ${Math.round(rate * odd.interval)}: either the light changed, or the times are not these; give --times`;
}

function doubtAboutMost(ramp: Ramp, sample: Sample, expected: Expectation): string | undefined {
  const { limits, skipped, leastStepAdu } = expected;
  const all = typicalSteps(sample, ramp.times, limits);
  const steps = all.filter(({ read }) => read > skipped);
  if (steps.length < 2) return undefined;
  const falls = steps.filter(({ rise }) => rise < -leastStepAdu).length;
  const rises = steps.filter(({ rise }) => rise > leastStepAdu).length;
  const isFalling = 2 * falls > steps.length && itemAt(all, 0).rise < 0;
  // Ramps that only fall are counted in the results, over all the files.
  if (isFalling) return rises > 0 ? fallingAdvice('most ramps', expected.given) : undefined;
  const well = fullWell(all, sample, expected);
  if (well !== undefined) return expected.findsWells ? undefined : well;
  const linear = expected.findsWells ? beforeWells(steps, expected.gain) : steps;
  return fallBack(steps, leastStepAdu) ?? unevenStep(linear, ramp, leastStepAdu);
}

/** The likeliest cause and its remedy, if the ramp is no straight line for most pixels, or most lit ones. */
export function doubtAbout(ramp: Ramp, sample: Sample, expected: Expectation): string | undefined {
  const spanOf = (reads: Float64Array): number =>
    reads.reduce((a, b) => Math.max(a, b)) - reads.reduce((a, b) => Math.min(a, b));
  const lit = sample.filter((reads) => spanOf(reads) > 5 * expected.leastStepAdu);
  const isPartlyLit =
    lit.length >= Math.max(LEAST_LIT_SHARE * sample.length, 4) && lit.length < sample.length;
  return (
    doubtAboutMost(ramp, sample, expected) ??
    (isPartlyLit ? doubtAboutMost(ramp, lit, expected) : undefined)
  );
}

export function fallingAdvice(subject: string, { invert, newestFirst, refpix }: Given): string {
  if (invert) return `${subject} come out negative, since their counts rise; leave out --invert`;
  const order = newestFirst
    ? 'if the first read comes first, leave out --newest-first'
    : 'if the last read comes first, --newest-first';
  const drift = refpix ? '' : '; if the pedestal drifts, --refpix';
  return `${subject} fall: if counts fall as light arrives, give --invert; ${order}${drift}`;
}
