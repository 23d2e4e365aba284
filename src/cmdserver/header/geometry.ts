import { chipTypes } from '../../camera/chips.js';
import { detectorOf, splitAtChips } from '../../camera/detector.js';
import { formatSection, intersect, rectOf, relativeTo, type Rect } from '../../camera/geometry.js';
import type { Camera } from '../../camera/instruments.js';
import type { Exposure } from '../../exposures/exposure.js';
import { integerCard, textCard, type Card } from '../../fits/card.js';
import type { Extension } from './layout.js';
import { wcsCards } from './wcs.js';

export const unitCard = textCard('BUNIT', 'adu', 'unit of the pixels');

/** DATASEC counts from its chip's corner, so a rectangle on several chips has none. */
export function sectionCards(camera: Camera, rect: Rect): Card[] {
  const [piece, another] = splitAtChips(rect, detectorOf(camera));
  const lit = piece && !another ? intersect(rect, piece.chip.lightSensitive) : undefined;
  const dataSection = piece && lit ? formatSection(relativeTo(lit, piece.chip.area)) : '';
  return [
    textCard('DETSEC', formatSection(rect), '[pix] place within DETSIZE'),
    textCard('DATASEC', dataSection, '[pix] light-sensitive part, on its chip'),
  ];
}

export function detectorCards(camera: Camera): Card[] {
  const { sidePixels } = chipTypes[camera.chipType];
  return [
    textCard('DETSIZE', formatSection(rectOf(detectorOf(camera))), '[pix] the full frame'),
    integerCard('CHIPSIZX', sidePixels, '[pix] width of a chip'),
    integerCard('CHIPSIZY', sidePixels, '[pix] height of a chip'),
    integerCard('NQCHAN', camera.channelsPerChip, '[ct] outputs of a chip'),
    integerCard('HINVDIR', camera.horizontalInversion, 'reversed fast scans, as bits'),
    integerCard('VINVDIR', camera.verticalInversion, '1 if the slow scan is reversed'),
    integerCard('DETROT90', camera.quarterTurns, '[ct] clockwise quarter turns'),
    integerCard('DETXYFLI', camera.flip, 'then flip: 1 left-right, 2 up-down'),
  ];
}

export function extensionCards(exposure: Exposure, { name, chip, rect }: Extension): Card[] {
  const { label } = chip.mount;
  return [
    textCard('EXTNAME', name, 'chip and window'),
    integerCard('HDUVERS', 1, 'version of this layout'),
    unitCard,
    ...sectionCards(exposure.camera, rect),
    ...wcsCards(exposure, rect, true),
    ...(label === undefined ? [] : [textCard('DET_ID', label, 'the chip')]),
  ];
}
