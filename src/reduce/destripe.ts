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
  /** Of images or chips that keep their slow stripes. */
  readonly inWideLight: number;
}

export const NOT_DESTRIPED: Destriped = {
  pixels: 0,
  used: 0,
  inLitLines: 0,
  leftAlone: 0,
  inWideLight: 0,
};

/** Orders that are curved, or a few rows that a hit has crossed, leave fewer lines. */
const MOST_IN_LIT_LINES = 0.02;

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
    inWideLight: a.inWideLight + b.inWideLight,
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

export function destripeWarnings({
  pixels,
  inLitLines,
  leftAlone,
  inWideLight,
}: Destriped): string[] {
  const percent = (count: number): string => `${Math.ceil((100 * count) / pixels)}%`;
  const where = (count: number): string =>
    count < pixels ? ` in ${percent(count)} of the pixels` : '';
  return [
    ...(leftAlone > 0
      ? [
          `destripe has done nothing${where(leftAlone)}: it needs 16 x 16 pixels, and a tenth of them unlit`,
        ]
      : []),
    ...(inWideLight > 0
      ? [
          `destripe has left the slow stripes${where(inWideLight)}, since they cannot be told from the wide light there; refpix or a mask helps`,
        ]
      : []),
    ...(inLitLines > MOST_IN_LIT_LINES * pixels
      ? [
          `light fills ${percent(inLitLines)} of the detector's lines, which keep most of their stripes`,
        ]
      : []),
  ];
}
