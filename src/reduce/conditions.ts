// The biases, gains and temperatures that frames were taken at, as their cards tell them.
import { biasKeywords } from '../camera/biases.js';
import type { Card } from '../fits/card.js';
import { Header } from '../fits/header.js';
import { groupsOf, itemAt } from '../support/lists.js';

/** Values that lie closer count as the same: in volts, codes and kelvins. */
const TOLERANCES = { bias: 0.002, 'preamplifier gain': 0, temperature: 1 };
/** A preamplifier's steps are 3 dB or more. Less is another chip's gain, or a better figure for it. */
const MOST_GAIN_RATIO = 1.3;
/** A calibration's own GAIN is the measured one, so it keeps that of its ramps under this name. */
const KEPT_GAIN = 'RAWGAIN';
/** A sensor that reads more is in the room, not on the detector. */
const WARMEST_DETECTOR_KELVIN = 250;
/** 0.502 - 0.5 is a little more than 0.002. */
const ROUNDING = 1e-9;
const MOST_NAMED = 4;

const BIAS = new RegExp(`(?:^| )((?:${Object.values(biasKeywords).join('|')})\\d+|BIAS \\S+)$`);
const GAIN = /(?:^| )(ASICGAIN|PREAMPDB|ARCHGAIN)$/;
/** Not those of a guider or a wavefront sensor. */
const STATED_GAIN =
  /^(?!.*\b(?:AOS?|WFS|GUID\w*|AGW?|TEL)\b)(?:.* )?(E(?:LEC)?GAIN\d*|CONAD|ADCGAIN|CCDGAIN)$/;
const TEMPERATURE = /(?:^| )(TEMP_[AB]|DETTEMP|DET_TEMP|TEMPDET)$/;

export interface Condition {
  /** The keyword, without where a site has moved it under HIERARCH. */
  readonly name: string;
  readonly kind: keyof typeof TOLERANCES | 'gain';
  readonly value: number | string;
  /** As a calibration keeps it. */
  readonly card: Card;
}

function meaningOf({ keyword, comment }: Card): Pick<Condition, 'name' | 'kind'> | undefined {
  const sensor = comment.startsWith('[K] sensor') ? keyword.split(' ').at(-1) : undefined;
  const names = [
    ['bias', BIAS.exec(keyword)?.[1]],
    ['preamplifier gain', GAIN.exec(keyword)?.[1]],
    ['gain', keyword === KEPT_GAIN ? 'GAIN' : STATED_GAIN.exec(keyword)?.[1]],
    ['temperature', TEMPERATURE.exec(keyword)?.[1] ?? sensor],
  ] as const;
  const [kind, name] = names.find(([, found]) => found !== undefined) ?? [];
  return kind && name !== undefined ? { kind, name } : undefined;
}

/** The first of each name. */
export function distinctConditions(all: readonly Condition[]): Condition[] {
  return groupsOf(all, ({ name }) => name).map((group) => itemAt(group, 0));
}

/** Some writers put numbers in quotes. */
function valueOf(card: Card): number | string | undefined {
  const own = new Header([card]);
  const text = own.text(card.keyword);
  const isNumeral = text?.trim() && Number.isFinite(Number(text));
  return own.number(card.keyword) ?? (isNumeral ? Number(text) : text);
}

export function conditionsOf(header: Header): Condition[] {
  const isCalibration = header.value('CALVERS') !== undefined;
  const cards = header.cards.map((card) =>
    card.keyword === 'GAIN' && !isCalibration ? { ...card, keyword: KEPT_GAIN } : card,
  );
  return distinctConditions(
    cards.flatMap((card) => {
      const meaning = meaningOf(card);
      if (!meaning) return [];
      const value = valueOf(card);
      // 0 or a word stands for a gain that is not known.
      if (meaning.kind === 'gain' && !(Number(value) > 0)) return [];
      return value === undefined ? [] : { ...meaning, value, card };
    }),
  );
}

export function areApart({ kind, value }: Condition, { value: other }: Condition): boolean {
  if (typeof value === 'string' || typeof other === 'string') return value !== other;
  if (kind === 'gain') return Math.max(value / other, other / value) > MOST_GAIN_RATIO;
  if (kind === 'temperature' && Math.min(value, other) > WARMEST_DETECTOR_KELVIN) return false;
  return Math.abs(value - other) > TOLERANCES[kind] + ROUNDING;
}

/** Such as `another bias (B_DSUB1 = 0.5, not 0.6)`. Only cards that both have count. */
export function otherConditions(
  these: readonly Condition[],
  those: readonly Condition[],
): string | undefined {
  const apart = these.flatMap((one) => {
    const other = those.find(({ name }) => name === one.name);
    return other && areApart(one, other)
      ? { kind: one.kind, text: `${one.name} = ${one.value}, not ${other.value}` }
      : [];
  });
  if (apart.length === 0) return undefined;
  const kinds = [...new Set(apart.map(({ kind }) => kind))].join(' and ');
  const named = apart.slice(0, MOST_NAMED).map(({ text }) => text);
  const more = apart.length > MOST_NAMED ? [`${apart.length - MOST_NAMED} more`] : [];
  return `another ${kinds} (${[...named, ...more].join('; ')})`;
}
