// The figures of the noise study, for the page, the terminal and JSON alike.
import { median } from '../../support/numbers.js';
import { formatFigure, gainOf, product, type Quantity } from './figures.js';
import type { MeasuredChip } from './measure-chip.js';
import type { CalibrateOptions } from './options.js';
import { robustSpread, type Measured } from './statistics.js';
import { treatments, type Treatment } from './apertures.js';
import type { Unmeasured } from './outputs.js';
import type { PinkNoise } from './spectrum.js';
import { beyondChance } from './telegraph.js';
import { isMeasured } from './noise-study.js';

const HEADLINE_SIDE = 10;
/** The median's uncertainty over the mean's. */
const MEDIAN_DOUBT = 1.25;

export const treatmentTitles: Readonly<Record<Treatment, string>> = {
  raw: 'raw',
  reference: 'with reference pixels',
  destriped: 'destriped',
};

export interface NamedQuantity extends Quantity {
  readonly name: string;
  readonly title: string;
}

export interface Units {
  readonly ofSignal: (adu: Measured) => Quantity;
  readonly ofFrequency: (perPixel: Measured) => Quantity;
}

/** Electrons and hertz, where the gain and the pixel time are known. */
export function unitsOf(chip: MeasuredChip, options: CalibrateOptions): Units {
  const [gain, { pixelTime }] = [gainOf(chip, options.gain), options];
  return {
    ofSignal: (adu) => (gain ? { ...product(adu, gain), unit: 'e' } : { ...adu, unit: 'ADU' }),
    ofFrequency: ({ value, error }) =>
      pixelTime === undefined
        ? { value, error, unit: 'cycles/pixel' }
        : { value: (1e6 * value) / pixelTime, error: (1e6 * error) / pixelTime, unit: 'Hz' },
  };
}

function named(name: string, title: string, quantity: Quantity | undefined): NamedQuantity[] {
  return quantity ? [{ name, title, ...quantity }] : [];
}

function inUnit(measured: Measured | undefined, unit: string): Quantity | undefined {
  return measured && { value: measured.value, error: measured.error, unit };
}

function spectrumFigures({ study: { spectrum } }: MeasuredChip, units: Units): NamedQuantity[] {
  if (!isMeasured(spectrum)) return [];
  const pink = (name: string, whose: string, part: PinkNoise | undefined): NamedQuantity[] => [
    ...named(
      `${name}Pink`,
      `1/f noise ${whose}, in a decade`,
      part && units.ofSignal(part.perDecade),
    ),
    ...named(`${name}Slope`, `Slope of the 1/f noise ${whose}`, inUnit(part?.slope, 'per decade')),
  ];
  return [
    ...named('whiteNoise', 'White noise', units.ofSignal(spectrum.whiteAdu)),
    ...pink('shared', 'of all channels', spectrum.shared),
    ...pink('channel', 'of each channel', spectrum.own),
    ...named(
      'lineGap',
      'Gap after each line',
      spectrum.gap?.error ? inUnit(spectrum.gap, 'pixels') : undefined,
    ),
  ];
}

function apertureFigures({ study: { apertures } }: MeasuredChip): NamedQuantity[] {
  if (!isMeasured(apertures)) return [];
  return treatments.flatMap((treatment) =>
    named(
      `${treatment}Aperture`,
      `Noise in ${HEADLINE_SIDE} x ${HEADLINE_SIDE} pixels, ${treatmentTitles[treatment]}`,
      inUnit(apertures[treatment]?.find(({ side }) => side === HEADLINE_SIDE)?.ratio, 'x white'),
    ),
  );
}

function crossTalkFigures({ study: { crossTalk } }: MeasuredChip): NamedQuantity[] {
  if (!isMeasured(crossTalk)) return [];
  const { next, others, strongest } = crossTalk;
  const pair = `Strongest cross-talk, from channel ${strongest?.from} to ${strongest?.to}`;
  return [
    ...named('nextCrossTalk', 'Cross-talk to the next channel', inUnit(next, '')),
    ...named('otherCrossTalk', 'Cross-talk to each other channel', inUnit(others, '')),
    ...named('strongestCrossTalk', pair, inUnit(strongest, '')),
  ];
}

function telegraphFigures({ pieces }: MeasuredChip, units: Units): NamedQuantity[] {
  const pixels = beyondChance(pieces.map(({ telegraph }) => telegraph));
  if (pixels.length === 0) return [];
  const medianOf = (values: readonly number[]): Measured => ({
    value: median(values),
    error: (MEDIAN_DOUBT * robustSpread(values).sigma) / Math.sqrt(values.length),
  });
  const [step, share] = [
    medianOf(pixels.map(({ stepAdu }) => stepAdu)),
    medianOf(pixels.map(({ switchShare }) => switchShare)),
  ];
  return [
    ...named('telegraphStep', 'Step of the median telegraph pixel', units.ofSignal(step)),
    ...named('telegraphSwitching', 'Reads after which it switches', inUnit(share, '')),
  ];
}

export function noiseFiguresOf(chip: MeasuredChip, options: CalibrateOptions): NamedQuantity[] {
  const units = unitsOf(chip, options);
  return [
    ...spectrumFigures(chip, units),
    ...apertureFigures(chip),
    ...crossTalkFigures(chip),
    ...telegraphFigures(chip, units),
  ];
}

export interface PickUpLine {
  readonly frequency: Quantity;
  readonly rms: Quantity;
  readonly isShared: boolean | undefined;
}

/** Undefined if none were sought. */
export function pickUpOf(chip: MeasuredChip, options: CalibrateOptions): PickUpLine[] | undefined {
  const [{ spectrum }, units] = [chip.study, unitsOf(chip, options)];
  if (!isMeasured(spectrum)) return undefined;
  return spectrum.lines.map(({ frequency, rms, isShared }) => ({
    frequency: units.ofFrequency(frequency),
    rms: units.ofSignal(rms),
    isShared,
  }));
}

/** What is missing from the study, each with its reason. */
export function omissionsOf({ study, pieces }: MeasuredChip): { what: string; why: string }[] {
  const { spectrum, apertures, crossTalk, directions } = study;
  const unless = (isThere: unknown, why: string): object => (isThere ? {} : { why });
  const searches = pieces.map(({ telegraph }) => telegraph);
  const all: Record<string, object | Unmeasured> = {
    'power spectrum': spectrum,
    ...(isMeasured(spectrum) && {
      'scan directions': unless(
        directions,
        'the channels share too little noise within a line, and no card tells; the 1/f parts come from below the line rate',
      ),
      'gap after each line': unless(
        spectrum.gap,
        'too little noise outlasts it, so frequencies count as if there were none; give --line-gap',
      ),
      'shared 1/f noise': unless(spectrum.shared, "with one output it is part of the channel's"),
    }),
    'noise in apertures': apertures,
    ...(isMeasured(apertures) && {
      'noise after destriping': unless(apertures.destriped, 'too few pixels look unlit'),
    }),
    'cross-talk': crossTalk,
    'telegraph pixels': searches[0] ?? {},
    ...(searches.some(isMeasured) && {
      'telegraph step and rate': unless(
        beyondChance(searches).length,
        'too few pixels switch, beyond those that seem to by chance',
      ),
    }),
  };
  return Object.entries(all).flatMap(([what, result]) =>
    'why' in result ? { what, why: result.why } : [],
  );
}

function sharingOf(isShared: boolean | undefined): string {
  if (isShared === undefined) return 'shared or not';
  return isShared ? 'shared by all channels' : 'not shared';
}

/** Each figure, line and omission as a title and a text. */
export function noiseRowsOf(
  chip: MeasuredChip,
  options: CalibrateOptions,
  mostLines = Infinity,
): (readonly [title: string, text: string])[] {
  const lines = pickUpOf(chip, options);
  const texts = (lines ?? [])
    .slice(0, mostLines)
    .map(
      ({ frequency, rms, isShared }) =>
        `${formatFigure(rms)} at ${formatFigure(frequency)}, ${sharingOf(isShared)}`,
    );
  if (lines?.length === 0) texts.push('none found');
  if (lines && lines.length > mostLines) texts.push(`${lines.length - mostLines} weaker lines`);
  const omissions = omissionsOf(chip);
  return [
    ...noiseFiguresOf(chip, options).map((one) => [one.title, formatFigure(one)] as const),
    ...texts.map((text) => ['Pick-up', text] as const),
    ...[...new Set(omissions.map(({ why }) => why))].map((reason) => {
      const names = omissions.filter(({ why }) => why === reason).map(({ what }) => what);
      return ['Not measured', `${names.join(' and ')}: ${reason}`] as const;
    }),
  ];
}
