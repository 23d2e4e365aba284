import { detectorOf, splitAtChips } from '../../camera/detector.js';
import type { Rect } from '../../camera/geometry.js';
import { pixelScaleArcsec } from '../../camera/instruments.js';
import { axisSeenFrom, compassOf } from '../../camera/sky/focal-plane.js';
import type { Exposure } from '../../exposures/exposure.js';
import { integerCard, realCard, textCard, type Card } from '../../fits/card.js';

const PIXEL_MM = 0.018;

function axisCards(
  axis: 1 | 2,
  type: string,
  unit: string,
  value: number,
  pixel: number,
  steps: readonly number[],
): Card[] {
  return [
    textCard(`CTYPE${axis}`, type, ''),
    textCard(`CUNIT${axis}`, unit, ''),
    realCard(`CRVAL${axis}`, value, `[${unit}] on the optical axis`, 10),
    realCard(`CRPIX${axis}`, pixel, '[pix] the optical axis'),
    ...steps.map((step, index) => realCard(`CD${axis}_${index + 1}`, step, `[${unit}/pix]`, 16)),
  ];
}

/** Nominal, not calibrated. An image on several chips has a gap in it, and so has none. */
export function wcsCards(
  { camera, surroundings }: Exposure,
  rect: Rect,
  inExtension: boolean,
): Card[] {
  const [piece, another] = splitAtChips(rect, detectorOf(camera));
  if (!piece || another) return [];
  const axis = axisSeenFrom(camera, piece.chip);
  const [x, y] = [axis.x - rect.x + 1, axis.y - rect.y + 1];
  const count = integerCard('WCSAXES', 2, '[ct] of the world coordinates');
  if (camera.hasMillimetreWcs) {
    // The origin is the very middle of the gap, between two pixels.
    return [
      count,
      ...axisCards(1, 'X', 'mm', 0, x - 0.5, [PIXEL_MM, 0]),
      ...axisCards(2, 'Y', 'mm', 0, y - 0.5, [0, PIXEL_MM]),
    ];
  }
  const pointing = surroundings.telescope?.pointing;
  const scale = pixelScaleArcsec(camera) / 3600;
  if (!pointing || scale === 0) return [];
  const { east, north } = compassOf(camera);
  return [
    count,
    ...axisCards(1, 'RA---TAN', 'deg', pointing.raDegrees, x, [scale * east.x, scale * east.y]),
    ...axisCards(2, 'DEC--TAN', 'deg', pointing.decDegrees, y, [scale * north.x, scale * north.y]),
    textCard('RADESYS', pointing.equinox < 1984 ? 'FK4' : 'FK5', ''),
    ...(inExtension ? [realCard('EQUINOX', pointing.equinox, '[a]')] : []),
  ];
}
