// A few hundred pixels of every ramp: whether the flats are of any use, and of the darks' detector.
import { isOtherPattern } from '../../reduce/bias-pattern.js';
import { signOfLight } from '../../reduce/converter.js';
import { MOST_BELOW_RESET_ADU } from '../../reduce/correction-warnings.js';
import { itemAt } from '../../support/lists.js';
import { indices, median } from '../../support/numbers.js';
import { attention } from '../../offline/attention.js';
import type { Ramp } from '../../ramp-files/ramp.js';
import { sampleOf, type Sample } from '../../ramp-files/sample.js';
import { lookAtDarks, refuseForeign, type DarkLook } from './dark-look.js';
import { framesOf, refuse, type Piece } from './pieces.js';

/** More frames tell no more of a flat, and make each step noisier. */
const MOST_FLAT_FRAMES = 128;
const MOST_STEPS_TO_SATURATION = 48;
const FEWEST_STEPS_TO_SATURATION = 4;
const LEAST_FLAT_SIGNAL_ADU = 1000;
/** A step with less than this share of the first one's rate is on the plateau. */
const FLAT_SHARE = 0.3;

/** Without its skipped frames, and thinned out if it is long. */
export interface Flat extends Ramp {
  /** Above the level at reset, with NaN beyond the limits. */
  readonly signals: Sample;
  /** Of the typical pixel, at each read. */
  readonly levels: readonly number[];
  readonly saturates: boolean;
}

export interface FirstLook extends DarkLook {
  readonly flats: readonly Flat[];
}

function thinned(ramp: Ramp, skip: number, stride: number): Ramp {
  const count = Math.min(MOST_FLAT_FRAMES, Math.ceil((ramp.times.length - skip) / stride));
  return framesOf(
    ramp,
    indices(count).map((frame) => skip + frame * stride),
  );
}

/** How many steps the typical pixel climbs before it saturates. */
function stepsBeforeSaturation({ levels, times }: Pick<Flat, 'levels' | 'times'>): number {
  const rates = levels
    .slice(1)
    .map(
      (level, read) =>
        (level - itemAt(levels, read)) / (itemAt(times, read + 1) - itemAt(times, read)),
    );
  const flat = rates.findIndex((rate) => !(rate > FLAT_SHARE * itemAt(rates, 0) && rate > 0));
  return flat < 0 ? rates.length : flat;
}

async function lookAtFlat(
  ramp: Ramp,
  { lit, limits }: Piece,
  resets: readonly number[],
): Promise<Flat> {
  const sign = signOfLight(limits);
  const signals = (await sampleOf(ramp.track, lit)).map((raw, pixel) => {
    const saturated = raw.findIndex((value) => sign * value > sign * limits.saturationAdu);
    return raw.map((value, read) =>
      (saturated >= 0 && read >= saturated) || value === limits.floorAdu
        ? NaN
        : sign * (value - itemAt(resets, pixel)),
    );
  });
  const levels = ramp.times.map((_, read) => {
    const level = median(
      signals.map((signal) => (Number.isNaN(signal[read]) ? Infinity : (signal[read] ?? 0))),
    );
    return Number.isFinite(level) ? level : NaN;
  });
  return {
    ...ramp,
    signals,
    levels,
    saturates: stepsBeforeSaturation({ ...ramp, levels }) < levels.length - 1,
  };
}

async function flatOf(ramp: Ramp, piece: Piece, resets: readonly number[]): Promise<Flat> {
  const coarse = Math.ceil((ramp.times.length - piece.skip) / MOST_FLAT_FRAMES);
  const whole = await lookAtFlat(thinned(ramp, piece.skip, coarse), piece, resets);
  const stride = Math.ceil(
    ((stepsBeforeSaturation(whole) + 1) * coarse) / MOST_STEPS_TO_SATURATION,
  );
  return stride === coarse ? whole : lookAtFlat(thinned(ramp, piece.skip, stride), piece, resets);
}

function requireLight(flat: Flat, name: string): void {
  const levels = flat.levels.filter(Number.isFinite);
  if (levels.length < flat.levels.length || Math.max(...levels) > LEAST_FLAT_SIGNAL_ADU) return;
  refuse(
    `the flat ${name} gathers only ${Math.round(itemAt(levels, -1))} ADU; switch the lamp on, and let it run into saturation`,
  );
}

/** It must start from the darks' levels, and rise. */
async function requireStartAtReset(
  flat: Ramp,
  { lit, limits, darks }: Piece,
  { resets, noiseAdu }: DarkLook,
): Promise<void> {
  const ends = await sampleOf(framesOf(flat, [0, flat.times.length - 1]).track, lit);
  const [name, sign] = [flat.track.nameOf(0), signOfLight(limits)];
  const [first = NaN, last = NaN] = [0, 1].map(
    (end) => sign * median(ends.map((raw, pixel) => (raw[end] ?? NaN) - (resets[pixel] ?? NaN))),
  );
  if (first - last > Math.max(LEAST_FLAT_SIGNAL_ADU, first / 3)) {
    const advice = limits.inverted ? 'leave out --invert' : 'give --invert';
    refuse(
      `the counts of the flat ${name} run backwards; ${last < -first ? `if they do so as light arrives, ${advice}` : 'if its last read comes first, give --newest-first'}`,
    );
  }
  const firstFrame = ends.map(([level = NaN]) => level);
  if (isOtherPattern(firstFrame, resets, noiseAdu))
    refuseForeign(name, itemAt(darks, 0).track.nameOf(0));
  if (first < -MOST_BELOW_RESET_ADU)
    refuse(
      `the flat ${name} starts ${Math.round(-first)} ADU short of the darks' level; take both with the same bias`,
    );
}

async function usableFlats(piece: Piece, look: DarkLook): Promise<Flat[]> {
  const [usable, tooBright]: [Flat[], string[]] = [[], []];
  for (const ramp of piece.flats) {
    await requireStartAtReset(ramp, piece, look);
    const [flat, name] = [await flatOf(ramp, piece, look.resets), ramp.track.nameOf(0)];
    requireLight(flat, name);
    const steps = stepsBeforeSaturation(flat);
    if (flat.saturates && steps <= FEWEST_STEPS_TO_SATURATION) tooBright.push(name);
    else usable.push(flat);
  }
  const advice = 'dim the lamp or read faster, so that the wells fill after 20 reads or more';
  if (usable.length < 2 && tooBright.length > 0)
    refuse(
      `the flats saturate at once, as ${tooBright[0]} does within ${FEWEST_STEPS_TO_SATURATION + piece.skip + 1} reads; ${advice}`,
    );
  for (const name of tooBright) attention(`${name} saturates at once, and is left out; ${advice}`);
  return usable;
}

/** The same ramp twice would show no noise between the two. */
async function requireDistinct({ darks, flats, lit }: Piece): Promise<void> {
  const seen = new Map<string, string>();
  for (const { track } of [...darks, ...flats]) {
    const sample = await sampleOf(track.slice({ first: 0, count: 2 }), lit);
    const key = sample.join(' ');
    const isVaried = new Set(sample.map(([first]) => first)).size > 1;
    if (seen.has(key) && isVaried)
      refuse(
        `${seen.get(key)} and ${track.nameOf(0)} are the same ramp; give each once, as a dark or as a flat`,
      );
    seen.set(key, track.nameOf(0));
  }
}

export async function firstLookAt(piece: Piece): Promise<FirstLook> {
  await requireDistinct(piece);
  const look = await lookAtDarks(piece);
  return { ...look, flats: await usableFlats(piece, look) };
}
