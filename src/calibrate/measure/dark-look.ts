// A few hundred pixels of every dark: whether it is dark, one ramp, and like the others.
import { isOtherPattern } from '../../reduce/bias-pattern.js';
import { signOfLight } from '../../reduce/converter.js';
import { itemAt } from '../../support/lists.js';
import { indices, median, spreadOver } from '../../support/numbers.js';
import { attention } from '../../offline/attention.js';
import type { Ramp } from '../../ramp-files/ramp.js';
import { sampleOf, type Sample } from '../../ramp-files/sample.js';
import { framesOf, refuse, type Piece } from './pieces.js';
import { robustSpread } from './statistics.js';
import { clipInPlace } from './tiles.js';

const MOST_DARK_SIGNAL_ADU = 10_000;
const MOST_READS_FOR_NOISE = 32;
const READS_BESIDE_RESET = 4;

export interface DarkLook {
  /** Without those that gather more than the others. */
  readonly darks: readonly Ramp[];
  /** False if they cannot tell the dark current. */
  readonly agree: boolean;
  /** The first frame of the sampled pixels. */
  readonly resets: readonly number[];
  /** Of one frame, roughly; and how much of it all pixels share. */
  readonly noiseAdu: number;
  readonly wanderAdu: number;
}

interface Dark {
  readonly ramp: Ramp;
  readonly name: string;
  /** The first frame, and some of those that are not skipped. */
  readonly sample: Sample;
  /** Over those, in ADU, less what the reference pixels show. */
  readonly rise: number;
  readonly span: number;
}

const stepsAfter = (sample: Sample, read: number): number[] =>
  sample.map((raw) => (raw[read + 1] ?? NaN) - (raw[read] ?? NaN));

async function lookAt(ramp: Ramp, { area, lit, skip, limits, isWarm }: Piece): Promise<Dark> {
  const later = spreadOver(ramp.times.length - skip, MOST_READS_FOR_NOISE);
  const { track, times } = framesOf(ramp, [0, ...later.map((read) => skip + read)]);
  const [sample, name] = [await sampleOf(track, lit), ramp.track.nameOf(0)];
  const sign = signOfLight(limits);
  const gathered = median(sample.map((raw) => Math.abs((raw.at(-1) ?? NaN) - (raw[0] ?? NaN))));
  const isFull = sign * (median(sample.map((raw) => raw.at(-1) ?? NaN)) - limits.saturationAdu) > 0;
  if (isFull || gathered > MOST_DARK_SIGNAL_ADU) {
    const what = isFull ? 'is saturated' : `gathers ${Math.round(gathered)} ADU`;
    refuse(
      isWarm
        ? `${name} ${what}, where pixels are no longer linear; take darks that gather less than ${MOST_DARK_SIGNAL_ADU} ADU`
        : `there is light in the darks: ${name} ${what}; block the beam with something cold, and take them again`,
    );
  }
  const riseOf = (some: Sample): number =>
    sign * median(some.map((raw) => (raw.at(-1) ?? NaN) - (raw[1] ?? NaN)));
  const border = indices(area.width)
    .filter((x) => area.x + x < lit.x || area.x + x >= lit.x + lit.width)
    .map((x) => area.x - track.place.x + x);
  const pedestal = border.length > 0 ? riseOf(await sampleOf(track, lit, border)) : 0;
  const span = itemAt(times, -1) - itemAt(times, 1);
  return { ramp, name, sample, rise: riseOf(sample) - (pedestal || 0), span };
}

/** A reset gives each pixel a new level, so that step scatters more than any other. */
export function resetIn(
  sample: Sample,
  times: readonly number[],
  skip: number,
): { read: number; scatter: number } | undefined {
  const varianceOf = (from: number, to: number): number =>
    clipInPlace(Float64Array.from(sample, (raw) => (raw[to] ?? NaN) - (raw[from] ?? NaN))).variance;
  const steps = indices(times.length - 1)
    .slice(skip)
    .map((read) => ({
      read,
      interval: itemAt(times, read + 1) - itemAt(times, read),
      variance: varianceOf(read, read + 1),
    }));
  const [usual, interval] = [
    median(steps.map(({ variance }) => variance)),
    median(steps.map((step) => step.interval)),
  ];
  const most = usual * (2 + 10 / Math.sqrt(sample.length));
  // The new level lasts, whereas a hum cancels between some of the reads on either side.
  const lasts = (read: number, least: number): boolean =>
    indices(Math.min(READS_BESIDE_RESET, read + 1 - skip)).every((back) =>
      indices(Math.min(READS_BESIDE_RESET, times.length - 1 - read)).every(
        (on) => varianceOf(read - back, read + 1 + on) > least,
      ),
    );
  // The first steps may still settle, and a longer one holds more shot noise.
  const odd = steps
    .slice(2)
    .find((step) => lasts(step.read, most * Math.max(step.interval / interval, 1)));
  return odd && { read: odd.read, scatter: Math.sqrt(odd.variance / usual) };
}

async function holdsReset({ ramp, name }: Dark, { lit, skip }: Piece): Promise<boolean> {
  const odd = resetIn(await sampleOf(ramp.track, lit), ramp.times, skip);
  if (odd) {
    attention(
      `the pixels of ${name} scatter ${odd.scatter.toFixed(1)} times as much as usual after read ${odd.read + 1}, so the dark current is not measured; if a reset begins a new ramp there, give --reads ${odd.read + 1}`,
    );
  }
  return odd !== undefined;
}

/** Against the lower median, and beyond what noise and a wandering pedestal explain. */
function brighterOnes(darks: readonly Dark[], noiseAdu: number, wanderAdu: number): Dark[] {
  const byRate = darks.toSorted((a, b) => a.rise / a.span - b.rise / b.span);
  const usual = itemAt(byRate, Math.floor((darks.length - 1) / 2));
  const doubtOf = ({ sample, span }: Dark): number =>
    (3 * noiseAdu + 5 * wanderAdu * Math.sqrt(itemAt(sample, 0).length)) / span;
  const rate = usual.rise / usual.span;
  return darks.filter(
    (dark) =>
      dark.rise / dark.span - rate > Math.abs(rate) / 2 + Math.max(doubtOf(dark), doubtOf(usual)),
  );
}

export async function lookAtDarks(piece: Piece): Promise<DarkLook> {
  const darks: Dark[] = [];
  for (const ramp of piece.darks) darks.push(await lookAt(ramp, piece));
  const first = itemAt(darks, 0);
  const steps = indices(itemAt(first.sample, 0).length - 2).map((read) =>
    robustSpread(stepsAfter(first.sample, read + 1)),
  );
  const wanderAdu = robustSpread(steps.map(({ centre }) => centre)).sigma;
  const noiseAdu = median(steps.map(({ sigma }) => sigma)) / Math.SQRT2;
  if (!(noiseAdu > 0))
    refuse('the darks show no noise, so none can be measured; give raw frames of a detector');
  const resetsOf = ({ sample }: Dark): number[] => sample.map(([level = NaN]) => level);
  const resets = resetsOf(first);
  const foreign = darks.find((dark) => isOtherPattern(resetsOf(dark), resets, noiseAdu));
  if (foreign) refuseForeign(foreign.name, first.name);

  let agree = true;
  for (const dark of darks) agree &&= !(await holdsReset(dark, piece));
  const brighter = brighterOnes(darks, noiseAdu, wanderAdu);
  const kept = darks.filter((dark) => !brighter.includes(dark));
  const canLeaveOut = kept.length >= 2;
  for (const { name, rise } of brighter) {
    attention(
      `${name} gathers ${Math.round(rise)} ADU, far more than the other darks, so ${canLeaveOut ? 'it is left out' : 'the dark current is not measured'}; look for a leak, or for persistence of earlier light`,
    );
  }
  return {
    darks: (canLeaveOut ? kept : darks).map(({ ramp }) => ramp),
    agree: agree && canLeaveOut,
    resets,
    noiseAdu,
    wanderAdu,
  };
}

export function refuseForeign(name: string, model: string): never {
  refuse(
    `${name} is of another detector or orientation than ${model}: its bias pattern is not the same; calibrate each by itself`,
  );
}
