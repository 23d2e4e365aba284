// Gain and read noise, from the cards that are known to mean that.
import type { Card } from '../fits/card.js';
import { Header } from '../fits/header.js';
import { GeirsError } from '../support/errors.js';
import { sum } from '../support/numbers.js';

export interface Stated {
  readonly value: number;
  /** The card or option that it came from. */
  readonly source: string;
}

export interface NoiseOptions {
  readonly gain?: number;
  readonly readNoise?: number;
}

/** A site may move GEIRS's cards under any HIERARCH, but not under that of another camera. */
const ANY_PREFIX = String.raw`(HIERARCH (?!.*\b(AOS?|WFS|GUID\w*|AGW?|TEL)\b).* )?`;
const ESO = String.raw`HIERARCH ESO DET\d* `;

/** `#` stands for the chip's number. The first that is there holds. */
const GAIN_CARDS = [
  `${ANY_PREFIX}EGAIN#`,
  `${ANY_PREFIX}EGAIN`,
  `${ANY_PREFIX}ELECGAIN#?`,
  `${ESO}(CHIP#? )?(OUT1? )?CONAD`,
  `${ESO}OUT# CONAD`,
  'GAIN',
  'ADCGAIN',
];
/** Hubble's measured gains. Its CCDGAIN is only the one that was commanded. */
const AMPLIFIER_GAIN_CARDS = ['ATODGNA', 'ATODGNB', 'ATODGNC', 'ATODGND'];
const NOISE_CARDS = [
  `${ANY_PREFIX}ENOISE#`,
  `${ANY_PREFIX}ENOISE`,
  `${ESO}(CHIP#? )?(OUT1? )?RON`,
  `${ESO}OUT# RON`,
  'RDNOISE',
  'READNOIS',
];

const IN_COUNTS = /\b(adu|dn)s?\b/i;
const COUNTS_PER_ELECTRON = /\b(adu|dn|count)s?\s*(\/|per )\s*e/i;
const AMPLIFIER_SETTING = /\b(db|setting|index|code)\b|(u|micro)v\b/i;

function findCard(
  { cards }: Header,
  patterns: readonly string[],
  chip: number,
): (Stated & Pick<Card, 'comment'>) | undefined {
  for (const pattern of patterns) {
    const wanted = new RegExp(`^${pattern.replace('#', `(${chip})`)}$`);
    const card = cards.find(({ keyword }) => wanted.test(keyword));
    const value = card && new Header([card]).number(card.keyword);
    if (!card || value === undefined || value <= 0) continue;
    if (AMPLIFIER_SETTING.test(card.comment) && !/\be-?\s*\/|electron/i.test(card.comment))
      continue;
    return { value, source: card.keyword.replace('HIERARCH ', ''), comment: card.comment };
  }
  return undefined;
}

function meanAmplifierGain(header: Header): ReturnType<typeof findCard> {
  const gains = AMPLIFIER_GAIN_CARDS.flatMap((keyword) => findCard(header, [keyword], 1) ?? []);
  const value = Number((sum(gains.map((gain) => gain.value)) / gains.length).toPrecision(12));
  return gains[0] && { ...gains[0], value, source: 'the mean of ATODGNA to ATODGND' };
}

function unknown(what: string, known: string, header: Header, lookalike: RegExp): never {
  const other = header.cards.find(({ keyword }) => lookalike.test(keyword))?.keyword;
  const aside = other === undefined ? '' : ` (${other} is not known to be one)`;
  const option = `--${what.replace(' ', '-')}`;
  throw new GeirsError(
    'range',
    `the ${what} is unknown: the header has no positive ${known}${aside}; give ${option}`,
  );
}

/** Electrons for each unit of the pixels. */
export function gainOf(header: Header, chip: number, { gain }: NoiseOptions): Stated {
  if (gain !== undefined) return { value: gain, source: '--gain' };
  if (/^(electrons?|e-?)$/i.test(header.text('BUNIT') ?? '')) return { value: 1, source: 'BUNIT' };
  const found =
    findCard(header, GAIN_CARDS, chip) ??
    meanAmplifierGain(header) ??
    findCard(header, ['CCDGAIN'], chip) ??
    unknown('gain', 'EGAIN, ELECGAIN, CONAD or GAIN in electrons per ADU', header, /GAIN$/);
  const { value, source, comment } = found;
  return COUNTS_PER_ELECTRON.test(comment) && !source.endsWith('CONAD')
    ? { value: 1 / value, source: `1 / ${source}` }
    : found;
}

/** In electrons, of one read. */
export function readNoiseOf(
  header: Header,
  chip: number,
  gain: number,
  { readNoise }: NoiseOptions,
): Stated {
  if (readNoise !== undefined) return { value: readNoise, source: '--read-noise' };
  const { value, source, comment } =
    findCard(header, NOISE_CARDS, chip) ??
    unknown('read noise', 'ENOISE, RDNOISE, READNOIS or RON', header, /NOISE$|^READNSE/);
  const isInCounts = IN_COUNTS.test(comment) && !/\be-?\b|electron/i.test(comment);
  const isOfDifference = /\bCDS\b/i.test(comment) && !/\b(not|single|sqrt)\b/i.test(comment);
  return {
    value: (value * (isInCounts ? gain : 1)) / (isOfDifference ? Math.SQRT2 : 1),
    source: `${source}${isInCounts ? ' x gain' : ''}${isOfDifference ? ' / sqrt 2' : ''}`,
  };
}
