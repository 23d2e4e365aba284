import type { PixelType } from '../native/addon.js';
import { BLANK } from '../native/view.js';
import { integerCard, realCard, type Card } from './card.js';

/** How stored integers become ADU. For raw frames cfitsio writes these itself. */
export function scalingCards(
  { pixelType, stepAdu }: { pixelType: PixelType; stepAdu: number },
  mayBeBlank: boolean,
): Card[] {
  if (pixelType !== 'int32') return [];
  return [
    realCard('BSCALE', stepAdu, 'ADU per stored unit'),
    realCard('BZERO', 0, 'ADU at stored zero'),
    ...(mayBeBlank ? [integerCard('BLANK', BLANK, 'fewer than two usable reads')] : []),
  ];
}
