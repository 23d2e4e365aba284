// The noise as a series in time: its white level, its 1/f parts, and lines of pick-up.
import { itemAt } from '../../support/lists.js';
import { indices } from '../../support/numbers.js';
import { mean, type Measured, type Pair } from './statistics.js';
import type { DarkImage } from './dark-images.js';
import { fold } from './folding.js';
import { lineGapOf } from './line-gap.js';
import type { Outputs, Unmeasured } from './outputs.js';
import { excessIn, floorOf, joined, peaksOf, type Bins } from './pick-up.js';
import { bandsOf, densityAt, PIVOT, powerLawOf, type Band, type PowerLaw } from './power-law.js';
import { powerOf, type Power } from './power.js';

const MOST_VALUES_IN_SERIES = 49_152;
const MOST_SERIES = 16;
const FEWEST_LINES = 32;
/** Of the line rate: up to here the means of lines follow the series itself. */
const SLOW_SHARE = 0.12;
/** In cycles per pixel: from here on the noise is white, whichever way the outputs run. */
const WHITE_FROM = 0.1;
/** In pixel times: what controllers add to a line at most, for the doubt of an unknown gap. */
const USUAL_GAP = 16;
/** Of a line's rms in one difference, which depends on its phase in the two reads. */
const PHASE_DOUBT = 0.35;
/** Of a line's rms: the copies that noise and other lines make of it even with the right gap, and the taper's own. */
const [CHANCE_COPY, SIDE_LOBE] = [0.25, 0.003];

export interface PinkNoise {
  /** In ADU, within a decade of frequency at PIVOT. */
  readonly perDecade: Measured;
  readonly slope: Measured | undefined;
}

export interface PickUp {
  /** In cycles per pixel. */
  readonly frequency: Measured;
  readonly rms: Measured;
  /** Undefined if it may only look unshared, since the outputs' directions are not known. */
  readonly isShared: boolean | undefined;
  /** The density at its top. */
  readonly peak: number;
}

export interface Spectrum {
  readonly whiteAdu: Measured;
  /** Undefined with one output, whose own part then holds both. */
  readonly shared: PinkNoise | undefined;
  readonly own: PinkNoise;
  /** The strongest first. */
  readonly lines: readonly PickUp[];
  readonly gap: Measured | undefined;
  /** Densities in ADU squared for each cycle per pixel, without the lines. */
  readonly curves: Readonly<Record<'shared' | 'own' | 'fit', readonly Pair[]>>;
}

/** A variance that is near 0 has a root whose error stays finite. */
function rootOf({ value, error }: Measured): Measured {
  const root = Math.sqrt(Math.max(value, 0));
  return { value: root, error: Math.sqrt(root ** 2 + error) - root };
}

function pinkOf({ pink, slope }: PowerLaw): PinkNoise {
  const decade = PIVOT * Math.LN10;
  return { perDecade: rootOf({ value: decade * pink.value, error: decade * pink.error }), slope };
}

/**
 * A gap that is a little wrong copies a line to both sides, at multiples of the line rate. `slipAt`
 * gives the most cycles that a frequency can lose in one gap, which limits how strong copies are.
 */
function withoutCopies(
  lines: readonly PickUp[],
  period: number,
  span: number,
  slipAt: (frequency: number) => number,
): PickUp[] {
  const mostShareOf = (original: number, copy: number): number => {
    const slip = Math.min(slipAt(original), 0.5);
    return Math.min(
      CHANCE_COPY + (2 * slip) / Math.abs(Math.abs(copy - original) * period - slip),
      1,
    );
  };
  const kept: PickUp[] = [];
  for (const line of lines.toSorted((a, b) => b.rms.value - a.rms.value)) {
    if (line.rms.value < SIDE_LOBE * (kept[0]?.rms.value ?? 0)) break;
    const isCopyOf = ({ frequency, rms }: PickUp): boolean =>
      line.rms.value < rms.value * mostShareOf(frequency.value, line.frequency.value) &&
      // Harmonics of the line rate itself are lines in their own right.
      Math.abs(frequency.value * period - Math.round(frequency.value * period)) >
        (1.5 * period) / span &&
      [-1, 1].some((sign) => {
        const apart = (line.frequency.value + sign * frequency.value) * period;
        return Math.abs(apart - Math.round(apart)) < (1.5 * period) / span;
      });
    const index = kept.findIndex(isCopyOf);
    const original = kept[index];
    if (!original) kept.push(line);
    else {
      const value = Math.hypot(original.rms.value, line.rms.value);
      kept[index] = { ...original, rms: { ...original.rms, value } };
    }
  }
  return kept;
}

function linesIn(
  common: Power,
  own: Power,
  count: number,
  images: number,
  doubtAt: (frequency: number) => number,
): { lines: PickUp[]; peaks: Bins[] } {
  const [commonFloor, ownFloor] = [floorOf(common), floorOf(own)];
  const ownPeaks = peaksOf(own, ownFloor);
  const peaks = joined([...peaksOf(common, commonFloor), ...ownPeaks]);
  const lines = peaks.flatMap((bins): PickUp[] => {
    const [inCommon, inOwn] = [excessIn(common, commonFloor, bins), excessIn(own, ownFloor, bins)];
    // The channels' own noise is far stronger than their mean's, so its chance excess must not count.
    const isInOwn = ownPeaks.some(({ first }) => first >= bins.first && first <= bins.last);
    const ownVariance = isInOwn ? inOwn.variance : 0;
    const sharedVariance = Math.max(inCommon.variance - ownVariance / count, 0);
    const isShared = sharedVariance > ownVariance;
    const [{ frequency, floor }, { density, binWidth, span, values }] = isShared
      ? [inCommon, common]
      : [inOwn, own];
    const rms = Math.sqrt(sharedVariance + ownVariance);
    if (!(rms > 0)) return [];
    return [
      {
        frequency: { value: frequency, error: Math.hypot(0.3 / span, doubtAt(frequency)) },
        rms: {
          value: rms,
          error: Math.hypot(Math.sqrt(floor / values), (PHASE_DOUBT * rms) / Math.sqrt(images)),
        },
        isShared,
        peak: itemAt(density, Math.round(frequency / binWidth)),
      },
    ];
  });
  return { lines, peaks };
}

/** The means of lines tell the slow noise of every channel, at little cost. */
function slowBandsOf(
  lines: readonly Float32Array[],
  { count, width }: Outputs,
  period: number,
  white: number,
  lineFrequencies: readonly number[],
): Band[] {
  const clock = { width: 1, gap: 0, lines: itemAt(lines, 0).length, isBackwards: false };
  const power = powerOf(lines, clock);
  const margin = 3 / power.span;
  const peaks = lineFrequencies.map((frequency): Bins => {
    const alias = Math.abs(frequency * period - Math.round(frequency * period));
    return {
      first: Math.max(Math.floor((alias - margin) / power.binWidth), 0),
      last: Math.ceil((alias + margin) / power.binWidth),
    };
  });
  // White noise that is sampled for only a part of the time is that much stronger in the means.
  const beneath = white * (period / width - 1);
  return bandsOf(power, peaks)
    .filter(({ frequency }) => frequency < SLOW_SHARE)
    .map(({ frequency, density, freedom }) => ({
      frequency: frequency / period,
      density: density * period - beneath,
      beneath,
      freedom: (freedom * Math.max(count - 1, 1)) / count,
    }));
}

export interface Scan {
  readonly outputs: Outputs;
  /** Undefined if neither the data nor the cards tell. */
  readonly reversed: readonly boolean[] | undefined;
  readonly givenGap: number | undefined;
}

/** `shotVariance` is what the dark current adds to the images. */
export function spectrumOf(
  images: readonly DarkImage[],
  { outputs, reversed, givenGap }: Scan,
  shotVariance: number,
): Spectrum | Unmeasured {
  const { count, width } = outputs;
  const { height } = itemAt(images, 0).rect;
  if (height < FEWEST_LINES) return { why: `that takes ${FEWEST_LINES} lines or more` };
  if ((givenGap ?? 0) >= width) return { why: '--line-gap is as long as a line, or longer' };
  const folded = images.map((image, turn) => fold(image, outputs, reversed ?? [], turn));
  const commons = folded.map(({ common }) => common);
  const { pixels: found, isBackwards } = lineGapOf(commons, width, givenGap);
  const gap = reversed || givenGap !== undefined ? found : undefined;
  const period = width + (gap?.value ?? 0);
  const parts = Math.ceil((height * width) / MOST_VALUES_IN_SERIES);
  const clock = { width, gap: gap?.value ?? 0, lines: Math.floor(height / parts), isBackwards };
  const powerIn = (series: readonly Float32Array[]): Power => {
    const size = clock.lines * width;
    const cut = indices(parts).flatMap((part) =>
      series.map((one) => one.subarray(part * size, (part + 1) * size)),
    );
    return powerOf(cut.slice(0, MOST_SERIES), clock);
  };
  const [common, own] = [powerIn(commons), powerIn(folded.map((one) => one.own))];

  // Within a line the frequency is known without the gap, but only to about the line rate.
  const doubtAt = (frequency: number): number =>
    gap && gap.error === 0
      ? 0
      : Math.min((frequency * (gap?.error ?? USUAL_GAP)) / period, 1 / period);
  const slipAt = (frequency: number): number =>
    reversed && gap ? 3 * gap.error * frequency : Infinity;
  const { lines, peaks } = linesIn(common, own, count, images.length, doubtAt);
  const isTrusted = ({ frequency }: Band): boolean =>
    reversed !== undefined || frequency < SLOW_SHARE / period || frequency > WHITE_FROM;
  const fast = bandsOf(own, peaks).filter(isTrusted);
  const slow = slowBandsOf(
    folded.flatMap(({ ownLines }) => ownLines),
    outputs,
    period,
    mean(fast.filter(({ frequency }) => frequency > WHITE_FROM).map(({ density }) => density)),
    lines.filter(({ isShared }) => !isShared).map(({ frequency }) => frequency.value),
  );
  const ownBands = [...slow, ...fast.filter(({ frequency }) => frequency > SLOW_SHARE / period)];
  const ownLaw = powerLawOf(ownBands);
  const sharedBands = (count > 1 ? bandsOf(common, peaks) : []).filter(isTrusted).map((band) => {
    const beneath = densityAt(ownLaw, band.frequency) / count;
    return { ...band, density: band.density - beneath, beneath };
  });
  const sharedLaw = count > 1 ? powerLawOf(sharedBands) : undefined;

  const kept = mean(images.map(({ keptShare }) => keptShare));
  const white = {
    value: (ownLaw.white.value + (sharedLaw?.white.value ?? 0)) / 2 / kept - shotVariance,
    error: Math.hypot(ownLaw.white.error / 2, (sharedLaw?.white.error ?? 0) / 2, shotVariance / 10),
  };
  const curveOf = (bands: readonly Band[]): Pair[] =>
    bands.map(({ frequency, density }) => [frequency, density]);
  return {
    whiteAdu: rootOf(white),
    shared: sharedLaw && pinkOf(sharedLaw),
    own: pinkOf(ownLaw),
    lines: withoutCopies(lines, period, common.span, slipAt).map((line) =>
      line.isShared || reversed ? line : { ...line, isShared: undefined },
    ),
    gap,
    curves: {
      shared: curveOf(sharedBands),
      own: curveOf(ownBands),
      fit: ownBands.map(({ frequency }) => [
        frequency,
        densityAt(ownLaw, frequency) + (sharedLaw ? densityAt(sharedLaw, frequency) : 0),
      ]),
    },
  };
}
