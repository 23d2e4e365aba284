// docs/calibration.md has the format, and src/reduce/calibration.ts reads it.
import { basename } from 'node:path';
import { boundsOf, formatSection, rectOf } from '../camera/geometry.js';
import { integerCard, realCard, textCard, type Card } from '../fits/card.js';
import { derivedCards } from '../fits/keywords.js';
import { floatHdu, type OutputHdu } from '../fits/output.js';
import type { View } from '../native/addon.js';
import { CALIBRATION_FORMAT, IDENTITY_CARDS } from '../reduce/calibration.js';
import type { Condition } from '../reduce/conditions.js';
import type { FrameGeometry } from '../reduce/linearity.js';
import { itemAt } from '../support/lists.js';
import { history } from '../offline/derived-file.js';
import { badBits } from './measure/bad-pixels.js';
import { figuresOf } from './measure/figures.js';
import { placeInFrame, type Maps } from './measure/maps.js';
import type { MeasuredChip } from './measure/measure-chip.js';
import type { CalibrateOptions } from './measure/options.js';

/** All that the file and the page are made from. */
export interface Results {
  readonly options: CalibrateOptions;
  readonly frame: FrameGeometry;
  readonly chips: readonly MeasuredChip[];
  readonly maps: Maps;
  readonly conditions: readonly Condition[];
  readonly attentions: readonly string[];
}

const KEPT_CARDS = [
  ...IDENTITY_CARDS,
  'SIMULATE',
  'DETROT90',
  'DETXYFLI',
  'READMODE',
  'PREAD',
  'EMSAMP',
  'NQCHAN',
  'DATE-OBS',
];

const rounded = (value: number): number => Number(value.toPrecision(6));

/** Of the first dark, under their plain keywords. */
export function detectorCards({ chips }: Results): Card[] {
  const { header } = itemAt(itemAt(itemAt(chips, 0).pieces, 0).piece.darks, 0).track.hdu;
  return KEPT_CARDS.flatMap((keyword) => {
    const value = header.value(keyword);
    return value === undefined ? [] : { keyword, value, comment: 'of the darks' };
  });
}

function chipCards(chip: MeasuredChip, suffix: string, givenGain: number | undefined): Card[] {
  const { plain, corrected = plain } = chip.noise;
  const { reads } = itemAt(chip.pieces, 0).piece.averaged;
  const shared = (variance: number): number => rounded(Math.sqrt(reads * Math.max(variance, 0)));
  const section = formatSection(boundsOf(chip.pieces.map(({ piece }) => placeInFrame(piece))));
  return [
    textCard(`CHIPSEC${suffix}`, section, "[pix] the chip's measured part of DETSIZE"),
    ...figuresOf(chip, givenGain).flatMap(
      ({ keyword, errorKeyword, value, error, unit, title }) => [
        realCard(keyword + suffix, rounded(value), `${unit && `[${unit}] `}${title.toLowerCase()}`),
        realCard(
          errorKeyword + suffix,
          rounded(error),
          `uncertainty of ${keyword}${suffix}, 1 sigma`,
        ),
      ],
    ),
    ...(chip.linearity
      ? [
          realCard(
            `QUARTIC${suffix}`,
            rounded(itemAt(chip.pieces, 0).flat?.quartic ?? 0),
            'c4 of LINEARITY, shared by all pixels',
          ),
        ]
      : []),
    realCard(
      `SHARED${suffix}`,
      shared(corrected.sharedVariance + plain.variance - corrected.variance),
      '[ADU] more noise, shared by neighbours',
    ),
    realCard(
      `SHAREDR${suffix}`,
      shared(corrected.sharedVariance),
      '[ADU] the same, with reference pixels',
    ),
  ];
}

export function calibrationHdus(results: Results): OutputHdu[] {
  const { options, frame, chips, maps, attentions } = results;
  const { darks, flats, limits } = itemAt(itemAt(chips, 0).pieces, 0).piece;
  const section = textCard(
    'DETSEC',
    formatSection(maps.area),
    '[pix] place of the maps within DETSIZE',
  );
  const inherited = [...detectorCards(results), ...results.conditions.map(({ card }) => card)];
  const primary = derivedCards(inherited, [
    integerCard('CALVERS', CALIBRATION_FORMAT, 'format of this calibration'),
    textCard('FILENAME', basename(options.output), ''),
    textCard('DETSIZE', formatSection(rectOf(frame)), '[pix] the full frame'),
    section,
    ...(limits.inverted ? [textCard('INVERTED', true, 'the raw counts fall with light')] : []),
    ...(options.warm ? [textCard('WARMDARK', true, 'the darks were not checked for light')] : []),
    integerCard('NDARKS', darks.length, '[ct] dark ramps'),
    integerCard('NFLATS', flats.length, '[ct] flat ramps'),
    ...(options.gain === undefined || flats.length > 0
      ? []
      : [realCard('GIVENGN', options.gain, '[e/ADU] as given, not measured')]),
    ...chips.flatMap((chip) =>
      chipCards(chip, chips.length > 1 ? String(chip.number) : '', options.gain),
    ),
    ...attentions.map((text) => history(`Attention: ${text}`)),
  ]);
  const cardsOf = (name: string, comment: string, unit?: string): Card[] => [
    textCard('EXTNAME', name, comment),
    ...(unit === undefined ? [] : [textCard('BUNIT', unit, 'unit of the pixels')]),
    section,
  ];
  const map = (
    view: View<Float32Array> | undefined,
    name: string,
    comment: string,
    unit?: string,
  ): OutputHdu[] => (view ? [floatHdu(view, cardsOf(name, comment, unit))] : []);
  const legend = Object.entries(badBits)
    .map(([cause, bit]) => `${bit} ${cause}`)
    .join(', ');
  return [
    { cards: primary },
    ...map(maps.noise, 'NOISE', 'of one read', maps.unit),
    ...map(maps.dark, 'DARK', 'dark current', maps.darkUnit),
    ...map(maps.well, 'WELL', 'the last raw level that a fit may use', 'adu'),
    ...map(maps.reset, 'RESET', 'raw level at reset', 'adu'),
    ...map(maps.linearity, 'LINEARITY', 'c2, c3 of x + c2 x^2 + c3 x^3 + c4 x^4'),
    ...map(maps.flat, 'FLAT', "response to the lamp, over the chip's median"),
    {
      cards: cardsOf('BADPIX', legend),
      image: { pixelType: 'uint8', axes: [maps.area.width, maps.area.height], pixels: [maps.bad] },
    },
  ];
}
