// What the output of `geirs reduce` says of its making.
import { basename } from 'node:path';
import { intersect } from '../camera/geometry.js';
import { readModes } from '../camera/read-modes.js';
import { integerCard, realCard, textCard, type Card } from '../fits/card.js';
import { reductionCards } from '../reduce/cards.js';
import { fittedReads, unevenTimes } from '../reduce/series.js';
import { itemAt } from '../support/lists.js';
import { counted } from '../support/text.js';
import { history } from '../offline/derived-file.js';
import type { StatedChip } from '../ramp-files/chips.js';
import { cycleOf } from '../ramp-files/geirs-cycles.js';
import { datesOver } from './dates.js';
import type { Plan } from './plan.js';

/** True of the raw exposure, or of one read, but not of the image. */
const STALE_TIMES =
  /^(SAMPTIME|SAMPNUM|READNUM|DELTATIM|ROUTTIME|INTTIME|EXPOSURE|XPOSURE|TEXPTIME|DARKTIME|ONTIME|LIVETIME|EFF(INT|EXP)TM|(HIERARCH .* DET )?EXPTIME)$/;
const STALE_IN_LIST = /^(EXTVER|(HIERARCH .* DET )?(FRAMENUM|N?FRAME))$/;

/** The input's cards, brought up to date for the image. */
export function withoutStaleTimes(cards: readonly Card[], { first, ramps }: Plan): Card[] {
  const isList = first.track.parts.length > 1;
  const dated = datesOver(ramps);
  return cards.flatMap((card) => {
    const { keyword, value } = card;
    if (keyword === 'EXPTIME' && first.timeSource === undefined && typeof value === 'object')
      return history(
        `The input had EXPTIME = ${value.numeral}; the time between its reads is unknown.`,
      );
    if (STALE_TIMES.test(keyword) || (isList && STALE_IN_LIST.test(keyword))) return [];
    // GEIRS's own ITIME is a setting, and stays true.
    if (keyword === 'ITIME' && !cycleOf(first.track.hdu.header)) return [];
    return dated(card);
  });
}

function chipsInView({ chips, first }: Plan): StatedChip[] {
  return chips.filter(({ area }) => intersect(area, first.track.place));
}

/** Numbered if the image spans chips that differ. */
export function noiseCards(plan: Plan): Card[] {
  const chips = chipsInView(plan);
  const areAlike =
    new Set(chips.map((chip) => `${chip.gain} ${chip.readNoiseElectrons}`)).size === 1;
  return (areAlike ? chips.slice(0, 1) : chips).flatMap(({ number, statedGain, statedNoise }) => [
    realCard(
      areAlike ? 'FITGAIN' : `FITGAIN${number}`,
      statedGain.value,
      `[e-/adu] from ${statedGain.source}`,
    ),
    realCard(
      areAlike ? 'FITNOISE' : `FITNOIS${number}`,
      statedNoise.value,
      `[e-] of one read, from ${statedNoise.source}`,
    ),
  ]);
}

/** Those that go with each image, be it an extension. */
export function imageCards({ first, options }: Plan): Card[] {
  const unit = first.track.hdu.header.text('BUNIT') || 'adu';
  const seconds = realCard('EXPTIME', first.span, '[s] integration that the pixels hold', 6);
  return [
    textCard('BUNIT', options.rate ? `${unit}/s` : unit, 'unit of the pixels'),
    ...(first.timeSource === undefined ? [] : [seconds]),
  ];
}

export function fileCards({
  first,
  ramps,
  options,
  limits,
  hasReference,
  calibration,
}: Plan): Card[] {
  const { averaged } = first.sampling;
  return [
    textCard('FILENAME', basename(options.output), ''),
    textCard('SAVEMODE', readModes[first.stack.combination.mode].title, 'how it was combined'),
    textCard('FITTIMES', first.timeSource ?? 'even', "where the reads' times came from"),
    ...(averaged
      ? [integerCard('FITGROUP', averaged.reads, '[ct] reads averaged in a frame')]
      : []),
    ...(options.combine
      ? [integerCard('NCOMBINE', ramps.length, '[ct] ramps in the weighted mean')]
      : []),
    ...(limits.inverted ? [textCard('INVERTED', true, 'the raw counts fell with light')] : []),
    ...reductionCards(first.stack, hasReference, calibration).filter(
      ({ keyword }) => keyword !== 'ADCSATUR' || Math.abs(limits.saturationAdu) < Number.MAX_VALUE,
    ),
  ];
}

/** The same in one line, for a terminal. */
export function assumptionsOf(plans: readonly Plan[]): string {
  const plan = itemAt(plans, 0);
  const { first, ramps, limits } = plan;
  const { times, timeSource, span, sampling, stack } = first;
  const rounded = (value: number): number => Number(value.toPrecision(5));
  const spacing = unevenTimes(times).length > 0 ? 'unevenly' : 'evenly';
  const skipped = times.length - fittedReads(stack.combination, times.length);
  const { statedGain: gain, statedNoise: noise } = chipsInView(plan)[0] ?? itemAt(plan.chips, 0);
  const isLimited = Math.abs(limits.saturationAdu) < Number.MAX_VALUE;
  return [
    plans.length > 1 && `${plans.length} chips or windows, the first with`,
    `${counted(ramps.length, 'ramp')} of ${times.length} reads,`,
    sampling.averaged && `each the mean of ${sampling.averaged.reads},`,
    timeSource === undefined
      ? `${spacing} spaced;`
      : `${spacing} spaced over ${rounded(span)} s (${timeSource});`,
    stack.combination.estimator === 'fit'
      ? `${skipped} skipped;`
      : `combined as ${stack.combination.mode};`,
    `gain ${rounded(gain.value)} (${gain.source}), read noise ${rounded(noise.value)} e (${noise.source});`,
    isLimited
      ? `saturated ${limits.inverted ? 'below' : 'above'} ${limits.saturationAdu}`
      : 'no saturation',
  ]
    .filter(Boolean)
    .join(' ');
}
