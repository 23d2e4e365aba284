import type { Size } from '../camera/geometry.js';
import { integerCard, realCard, textCard, type Card } from '../fits/card.js';
import { Header } from '../fits/header.js';
import type { OutputHdu } from '../fits/output.js';
import type { PixelType, Products, View } from '../native/addon.js';
import { BLANK } from '../native/view.js';

const FLAG_LEGEND = [
  '1 unusable, 2 saturated, 4 jump, 8 reset window, 16 reference pixel',
  '32 bad in the calibration, 64 clipped at the floor',
];

export type ProductName = keyof Products;

/** The pixels of an image HDU, and of the errors and flags that may follow it. */
export interface ProductPlanes extends Size {
  readonly planes: number;
  readonly pixelType: PixelType;
  /** BSCALE. */
  readonly stepAdu: number;
  readonly mayBeBlank: boolean;
  readonly withErrors: boolean;
  /** What was subtracted then follows the errors and flags. */
  readonly isDestriped?: boolean;
  /** Each view is valid until the next is asked for. */
  batches(layer: ProductName): AsyncIterable<View> | Iterable<View>;
}

/** For raw frames cfitsio writes these itself. */
function scalingCards({ pixelType, stepAdu, mayBeBlank }: ProductPlanes): Card[] {
  if (pixelType !== 'int32') return [];
  return [
    realCard('BSCALE', stepAdu, 'ADU per stored unit'),
    realCard('BZERO', 0, 'ADU at stored zero'),
    ...(mayBeBlank ? [integerCard('BLANK', BLANK, 'a pixel without a result')] : []),
  ];
}

/** The image with these cards, then ERR, DQ and STRIPES, named after its EXTNAME if it is an extension. */
export function productHdus(
  product: ProductPlanes,
  cards: readonly Card[],
  isExtension = false,
): OutputHdu[] {
  const { width, height, planes } = product;
  const axes = planes > 1 ? [width, height, planes] : [width, height];
  const hdu = (layer: ProductName, pixelType: PixelType, own: readonly Card[]): OutputHdu => ({
    cards: own,
    image: { pixelType, axes, pixels: product.batches(layer) },
  });
  const image = hdu('images', product.pixelType, [...scalingCards(product), ...cards]);
  if (!product.withErrors) return [image];

  const prefix = isExtension ? `${new Header(cards).text('EXTNAME') ?? ''}_` : '';
  const place = cards.filter(({ keyword }) => keyword === 'DETSEC');
  const unit = textCard('BUNIT', new Header(cards).text('BUNIT') ?? 'adu', 'unit of the pixels');
  const stripes = [
    textCard('EXTNAME', `${prefix}STRIPES`, 'add it to undo the destriping'),
    unit,
    ...place,
  ];
  return [
    image,
    hdu('errors', 'float32', [
      textCard('EXTNAME', `${prefix}ERR`, 'one standard deviation'),
      unit,
      ...place,
    ]),
    hdu('quality', 'uint8', [
      textCard('EXTNAME', `${prefix}DQ`, 'flags'),
      ...place,
      ...FLAG_LEGEND.map((comment) => ({ keyword: 'COMMENT', comment })),
    ]),
    ...(product.isDestriped ? [hdu('stripes', 'float32', stripes)] : []),
  ];
}
