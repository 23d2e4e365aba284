// Takes the 1/f noise out of finished images.
import { referenceAreas } from '../camera/detector.js';
import { intersect, pixelsIn, rectOf, relativeTo, type Rect } from '../camera/geometry.js';
import { realCard, type Card } from '../fits/card.js';
import { native, type Products, type View } from '../native/addon.js';
import { cropView, planesOf } from '../native/view.js';
import type { ChipModel } from './chip-model.js';

/** Counts of pixels. */
export interface Destriped {
  readonly pixels: number;
  /** The noise was measured in these. */
  readonly used: number;
  readonly inLitLines: number;
  /** Of images or chips that had too few unlit ones. */
  readonly leftAlone: number;
  /** Destriped with no mask to say where the light is. */
  readonly unmasked: number;
}

export const NOT_DESTRIPED: Destriped = {
  pixels: 0,
  used: 0,
  inLitLines: 0,
  leftAlone: 0,
  unmasked: 0,
};

/** Orders that are curved, or a few rows that a hit has crossed, leave fewer lines. */
const MOST_IN_LIT_LINES = 0.02;

const WIDE_LIGHT =
  'destripe takes a part of faint, wide light for stripes, such as a nebula, fringes or a gradient; a mask says where it is';

export interface Destriping {
  readonly chips: readonly Pick<ChipModel, 'area' | 'lightSensitive' | 'scans'>[];
  readonly resetWindows?: readonly Rect[];
  /** Of the full frame; not 0 where there is light. */
  readonly mask?: View<Float32Array> | undefined;
}

export function addDestriped(a: Destriped, b: Destriped): Destriped {
  return {
    pixels: a.pixels + b.pixels,
    used: a.used + b.used,
    inLitLines: a.inLitLines + b.inLitLines,
    leftAlone: a.leftAlone + b.leftAlone,
    unmasked: a.unmasked + b.unmasked,
  };
}

/** Each plane and each chip by itself. The products show `rect` of the full frame. */
export async function destripe(
  { images, errors, stripes }: Products,
  rect: Rect,
  stepAdu: number,
  { chips, resetWindows = [], mask }: Destriping,
): Promise<Destriped> {
  let total = NOT_DESTRIPED;
  for (let first = 0; first < images.planes; first++) {
    for (const chip of chips) {
      for (const { area, slowAlongX, channelWidth } of chip.scans) {
        const part = intersect(rect, area);
        if (!part) continue;
        const partOf = <Own extends View>(view: Own): Own =>
          cropView(planesOf(view, { first, count: 1 }), rect, part);
        const outcome = await native.destripe({
          ...{ image: partOf(images), stepAdu, slowAlongX, channelWidth },
          errors: errors && partOf(errors),
          subtracted: stripes && partOf(stripes),
          chip: relativeTo(area, part),
          references: referenceAreas(chip).map((one) => relativeTo(one, part)),
          resetWindows: resetWindows.map((one) => relativeTo(one, part)),
          mask: mask && cropView(mask, rectOf(mask), part),
        });
        const pixels = pixelsIn(part);
        total = addDestriped(total, {
          ...outcome,
          pixels,
          leftAlone: outcome.used === 0 ? pixels : 0,
          unmasked: outcome.used === 0 || mask ? 0 : pixels,
        });
      }
    }
  }
  return total;
}

export function unlitCard({ used, pixels }: Destriped): Card {
  return realCard(
    'UNLIT',
    pixels && used / pixels,
    'share of pixels that told the stripes; 0: none',
    4,
  );
}

export function destripeWarnings({ pixels, inLitLines, leftAlone, unmasked }: Destriped): string[] {
  const percent = (count: number): string => `${Math.ceil((100 * count) / pixels)}%`;
  const where = leftAlone < pixels ? ` in ${percent(leftAlone)} of the pixels` : '';
  return [
    ...(leftAlone > 0
      ? [`destripe has done nothing${where}, since too few are unlit and noisy`]
      : []),
    ...(unmasked > 0 ? [WIDE_LIGHT] : []),
    ...(inLitLines > MOST_IN_LIT_LINES * pixels
      ? [
          `light fills ${percent(inLitLines)} of the detector's lines, which keep most of their stripes`,
        ]
      : []),
  ];
}
