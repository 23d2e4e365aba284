// The noise of a sum over a square of pixels, against what independent pixels would give.
import { relativeTo, type Rect } from '../../camera/geometry.js';
import { itemAt, someOf } from '../../support/lists.js';
import { indices, quantile, spreadOver, sum } from '../../support/numbers.js';
import { jackknife, mean, type Measured } from './statistics.js';
import { Fourier } from './fourier.js';
import { subtractStripes, type DarkImage } from './dark-images.js';

const SIDES = [1, 2, 3, 5, 10, 20, 40];
const MOST_PIXELS = 2 ** 22;
const FEWEST_IMAGES = 4;
/** Along the lines and across them. */
const FEWEST_APERTURES = 4;
/** More in a line tell no more of the noise. */
const MOST_APERTURES_IN_LINE = 200;
const [LONGEST_RUN, MOST_RUNS] = [32, 8192];
/** How far a quarter of normal values lie below their mean, in standard deviations. */
const QUARTILE_SIGMAS = 0.674;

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

/** The lower quartile of the spectrum of short runs, which neither slow noise nor pick-up reaches. */
function whiteVarianceOf(images: readonly DarkImage[]): Measured {
  const { width } = itemAt(images, 0).rect;
  // From the start of a line, so that a run seldom spans the step between two channels.
  const length = Math.min(2 ** Math.floor(Math.log2(width)), LONGEST_RUN);
  const [fourier, inLine] = [new Fourier(length), Math.floor(width / length)];
  const hann = new Float64Array(length).map((_, at) => Math.sin((Math.PI * at) / length) ** 2);
  // The first two hold the level of the run.
  const bins = indices(length / 2).slice(2);
  const powers = new Float64Array(length / 2);
  let runs = 0;
  for (const { pixels, rect } of images) {
    for (const run of spreadOver(inLine * rect.height, Math.ceil(MOST_RUNS / images.length))) {
      const start = Math.floor(run / inLine) * width + (run % inLine) * length;
      const real = hann.map((weight, at) => weight * (pixels[start + at] ?? 0));
      const imaginary = new Float64Array(length);
      fourier.transform(real, imaginary);
      for (const bin of bins)
        powers[bin] = (powers[bin] ?? 0) + (real[bin] ?? 0) ** 2 + (imaginary[bin] ?? 0) ** 2;
      runs++;
    }
  }
  const gain = runs * sum([...hann].map((weight) => weight ** 2));
  const value =
    quantile([...powers.subarray(2)], 0.25) / gain / (1 - QUARTILE_SIGMAS / Math.sqrt(runs));
  // Neighbouring bins overlap, and a quartile scatters more than a mean.
  return { value, error: (2 * value) / Math.sqrt(runs * bins.length) };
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
  const measured: Record<Treatment, number[][]> = {
    raw: [],
    reference: [],
    destriped: [],
  };
  const chosen = someOf(images, Math.floor(most));
  for (const image of chosen) {
    const { pixels, rect } = image;
    const inner = { ...relativeTo(lit, rect), y: 0, height: rect.height };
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
      measured[treatment].push(bySide);
    }
  }
  const white = whiteVarianceOf(chosen);
  const curveOf = (all: (typeof measured)[Treatment]): ApertureNoise[] =>
    sides.map((side, index) => {
      const { value, error } = jackknife(all, (some) =>
        Math.sqrt(mean(some.map((bySide) => bySide[index] ?? NaN)) / white.value),
      );
      // A few images may agree by chance, but no better than their apertures allow.
      const apertures =
        all.length * Math.min(lit.width / side, MOST_APERTURES_IN_LINE) * (lines / side);
      const own = Math.max(error, value / Math.sqrt(2 * apertures));
      const ofWhite = (value * white.error) / white.value / 2;
      return { side, ratio: { value, error: Math.hypot(own, ofWhite) } };
    });
  return Object.fromEntries(
    treatments
      .filter((treatment) => measured[treatment].length === chosen.length)
      .map((treatment) => [treatment, curveOf(measured[treatment])]),
  );
}
