// Which images of the files show the same chip or window.
import { formatSection } from '../camera/geometry.js';
import { Header } from '../fits/header.js';
import { placeOf, type FitsInput, type InputHdu } from '../fits/input.js';
import { tracksOf, type Track } from '../fits/raw-series.js';
import { subarrayFaultOf } from '../fits/subarray.js';
import { GeirsError } from '../support/errors.js';
import { groupsOf, itemAt } from '../support/lists.js';
import { areSortedAsText, compareNumbered } from '../support/numbered-names.js';
import { attention } from '../offline/attention.js';
import { ORDER_CARDS, TIME_CARDS } from './frame-lists.js';
import type { RampFileOptions } from './options.js';

const CHIP_NAME = /^(?:Q|SCA|SG|win|CHIP|DET)(\d)/i;
const READ_NAME = /^(READ|FRAME|SAMP|GROUP|NDR)/i;
/** Subaru's PFS stores these among its reads, which are IMAGE_n. */
const BESIDE_READS = /^(REF|RESET_IMAGE|RESET_REF)_\d+$/i;

export const nameOf = ({ cards }: InputHdu): string => new Header(cards).text('EXTNAME') ?? '';

export function chipNumberOf(hdu: InputHdu): number | undefined {
  const [, digit] = CHIP_NAME.exec(nameOf(hdu)) ?? [];
  return digit === undefined ? undefined : Number(digit);
}

function identityOf(hdu: InputHdu): string {
  const label = new Header(hdu.cards).value('CCDCHIP', 'DET_ID', 'SCA_ID');
  return JSON.stringify([formatSection(placeOf(hdu)), chipNumberOf(hdu), label]);
}

/** One name of each kind. The primary HDU may hold the first image, and has none. */
function kindsOfName(hdus: readonly InputHdu[]): string[] {
  const names = hdus.filter(({ index }) => index > 0).map(nameOf);
  return groupsOf(names, (name) => name.replace(/\d+/g, '').toUpperCase()).map((alike) =>
    itemAt(alike, 0),
  );
}

function lightImagesOf({ images }: FitsInput): InputHdu[] {
  const hasReads = images.some((hdu) => /^IMAGE_\d+$/i.test(nameOf(hdu)));
  return hasReads ? images.filter((hdu) => !BESIDE_READS.test(nameOf(hdu))) : images;
}

function sayTheyAreReads(hdus: readonly InputHdu[]): boolean {
  const differIn = (keyword: string): boolean =>
    new Set(hdus.map(({ header }) => header.plainNumber(keyword))).size === hdus.length;
  const last = itemAt(hdus, -1);
  const isOfPfs = last.header.value('W_H4FRMT') !== undefined;
  return [...TIME_CARDS, ...ORDER_CARDS].some(differIn) || READ_NAME.test(nameOf(last)) || isOfPfs;
}

/** Chips go by place and name, whatever their order in a file; those without go by that order. */
export function inOrderOf<Item>(
  models: readonly InputHdu[],
  items: readonly Item[],
  hduOf: (item: Item) => InputHdu,
): Item[] {
  for (const keyOf of [
    (hdu: InputHdu) => identityOf(hdu) + nameOf(hdu).toUpperCase(),
    identityOf,
  ]) {
    const sorted = models.flatMap((model) =>
      items.filter((item) => keyOf(hduOf(item)) === keyOf(model)).slice(0, 1),
    );
    if (sorted.length === models.length && new Set(sorted).size === items.length) return sorted;
  }
  return [...items];
}

/** Throws if the names say that these are two chips. */
export function requireOneChip(...tracks: readonly Track[]): void {
  const named = tracks
    .flatMap(({ parts }) => parts)
    .filter(({ hdu }) => chipNumberOf(hdu) !== undefined);
  const [first] = named;
  const other = first && named.find(({ hdu }) => chipNumberOf(hdu) !== chipNumberOf(first.hdu));
  if (other) {
    throw new GeirsError(
      'range',
      `the chips are mixed: ${first.input.path} has ${nameOf(first.hdu)} where ${other.input.path} has ${nameOf(other.hdu)}; give each chip's files by themselves`,
    );
  }
}

/** A shell puts 10 before 2. Any other order is the user's, and so is one that --times follows. */
function inOrderMeant(
  inputs: readonly FitsInput[],
  times: readonly number[] = [],
): readonly FitsInput[] {
  const directions = times.slice(1).map((time, read) => Math.sign(time - itemAt(times, read)));
  return new Set(directions).size <= 1 && areSortedAsText(inputs.map(({ path }) => path))
    ? inputs.toSorted((a, b) => compareNumbered(a.path, b.path))
    : inputs;
}

/** A track for each chip or window, through all files and their extensions. */
export function detectorsOf(
  given: readonly FitsInput[],
  { extensions, times }: RampFileOptions,
  combinesRamps: boolean,
): Track[] {
  const inputs = inOrderMeant(given, times);
  const isAlone = inputs.length === 1;
  const areOneDetector = (hdus: readonly InputHdu[], input: FitsInput): boolean => {
    const kinds = kindsOfName(hdus);
    if (extensions === 'reads' && kinds.length > 1 && input === inputs[0]) {
      attention(
        `extensions as unlike as ${kinds.slice(0, 2).join(' and ')} are all taken for reads; if some are not, name the others, as in ${input.path}[${hdus[0]?.index}]`,
      );
    }
    if (hdus.length === 1 || extensions !== undefined) return extensions === 'reads';
    if (kinds.length !== 1) return false;
    if (hdus.some(({ planes }) => planes > 1))
      return isAlone && combinesRamps && hdus.every(({ axes }) => axes.length === 3);
    if (isAlone || sayTheyAreReads(hdus)) return true;
    if (input === inputs[0]) {
      attention(
        `the ${hdus.length} images in each file are taken for as many chips; say which they are with --extensions reads or --extensions chips`,
      );
    }
    return false;
  };
  const imagesByDetector = (input: FitsInput): InputHdu[][] =>
    groupsOf(lightImagesOf(input), identityOf)
      .flatMap((hdus) => (areOneDetector(hdus, input) ? [hdus] : hdus.map((hdu) => [hdu])))
      .sort((a, b) => itemAt(a, 0).index - itemAt(b, 0).index);
  let models: InputHdu[] | undefined;
  const tracks = tracksOf(inputs, (input) => {
    const detectors = imagesByDetector(input);
    models ??= detectors.map((hdus) => itemAt(hdus, 0));
    return inOrderOf(models, detectors, (hdus) => itemAt(hdus, 0));
  });
  for (const track of tracks) {
    requireOneChip(track);
    const fault = subarrayFaultOf(track.hdu);
    if (fault !== undefined)
      attention(`the place of ${track.nameOf(0)} on its chip is unknown: ${fault}`);
  }
  return tracks;
}
