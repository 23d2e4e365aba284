// The noise of a sum over a square of pixels, against what independent pixels would give.
import { relativeTo, type Rect } from '../../camera/geometry.js';
import { someOf } from '../../support/lists.js';
import { sum } from '../../support/numbers.js';
import { jackknife, type Measured } from './statistics.js';
import { subtractStripes, type DarkImage } from './dark-images.js';

const SIDES = [1, 2, 3, 5, 10, 20, 40];
const MOST_PIXELS = 2 ** 22;
const FEWEST_IMAGES = 4;
/** Along the lines and across them. */
const FEWEST_APERTURES = 4;
/** More in a line tell no more of the noise. */
const MOST_APERTURES_IN_LINE = 200;

export const treatments = ['raw', 'reference', 'destriped'] as const;
export type Treatment = (typeof treatments)[number];

export interface ApertureNoise {
  readonly side: number;
  /** Over the noise that so many independent pixels have. */
  readonly ratio: Measured;
}

export type Apertures = Readonly<Partial<Record<Treatment, readonly ApertureNoise[]>>>;

/** Gives the image without its stripes, or nothing if it cannot. */
export type Destriper = (pixels: Float32Array, rect: Rect) => Promise<Float32Array | undefined>;

function referenced({ pixels, reference }: DarkImage): Float32Array | undefined {
  if (!reference) return undefined;
  const result = pixels.slice();
  subtractStripes(result, reference);
  return result;
}

/** Of squares that do not overlap, about their mean: an observer subtracts the sky too. */
function varianceOf(pixels: Float32Array, width: number, lit: Rect, side: number): number {
  const stride = Math.max(side, Math.floor(lit.width / MOST_APERTURES_IN_LINE) | 1);
  let [total, squares, count] = [0, 0, 0];
  for (let y = lit.y; y + side <= lit.y + lit.height; y += side) {
    for (let x = lit.x; x + side <= lit.x + lit.width; x += stride) {
      let flux = 0;
      for (let row = y; row < y + side; row++)
        for (let at = row * width + x, end = at + side; at < end; at++) flux += pixels[at] ?? 0;
      total += flux;
      squares += flux * flux;
      count++;
    }
  }
  return (squares - total ** 2 / count) / (count - 1);
}

/** From pixels two apart in a line, which share all slower noise and are not coupled. */
function whiteVarianceOf(pixels: Float32Array, width: number, lit: Rect): number {
  let [squares, count] = [0, 0];
  for (let y = lit.y; y < lit.y + lit.height; y++) {
    for (let at = y * width + lit.x, end = at + lit.width - 2; at < end; at += 3, count++)
      squares += ((pixels[at + 2] ?? 0) - (pixels[at] ?? 0)) ** 2;
  }
  return squares / count / 2;
}

/** `lit` has x along the fast scan. */
export async function aperturesOf(
  images: readonly DarkImage[],
  lit: Rect,
  destripe: Destriper,
): Promise<Apertures> {
  const most = Math.max(MOST_PIXELS / (images[0]?.pixels.length ?? 1), FEWEST_IMAGES);
  const lines = images[0]?.rect.height ?? 0;
  const fitsIn = Math.min(lit.width, lines) / FEWEST_APERTURES;
  const sides = SIDES.filter((side) => side <= fitsIn);
  const measured: Record<Treatment, { white: number; bySide: number[] }[]> = {
    raw: [],
    reference: [],
    destriped: [],
  };
  const chosen = someOf(images, Math.floor(most));
  for (const image of chosen) {
    const { pixels, rect } = image;
    const inner = { ...relativeTo(lit, rect), y: 0, height: rect.height };
    const white = whiteVarianceOf(pixels, rect.width, inner);
    const reference = referenced(image);
    const treated = {
      raw: pixels,
      reference,
      destriped: await destripe(reference ?? pixels, rect),
    };
    for (const treatment of treatments) {
      const one = treated[treatment];
      if (!one) continue;
      const bySide = sides.map((side) => varianceOf(one, rect.width, inner, side) / side ** 2);
      measured[treatment].push({ white, bySide });
    }
  }
  const curveOf = (all: (typeof measured)[Treatment]): ApertureNoise[] =>
    sides.map((side, index) => {
      const { value, error } = jackknife(all, (some) =>
        Math.sqrt(
          sum(some.map(({ bySide }) => bySide[index] ?? NaN)) / sum(some.map(({ white }) => white)),
        ),
      );
      // A few images may agree by chance, but no better than their apertures allow.
      const apertures =
        all.length * Math.min(lit.width / side, MOST_APERTURES_IN_LINE) * (lines / side);
      return { side, ratio: { value, error: Math.max(error, value / Math.sqrt(2 * apertures)) } };
    });
  return Object.fromEntries(
    treatments
      .filter((treatment) => measured[treatment].length === chosen.length)
      .map((treatment) => [treatment, curveOf(measured[treatment])]),
  );
}
