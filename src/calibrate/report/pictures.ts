// The maps as the report shows them.
import { pixelsIn, type Size } from '../../camera/geometry.js';
import type { View } from '../../native/addon.js';
import { colourAt } from '../../support/colour-maps.js';
import { clamp, indices, quantile } from '../../support/numbers.js';
import { pngOf } from '../../offline/png.js';
import { badBits } from '../measure/bad-pixels.js';
import { sampled, type Pair } from '../measure/statistics.js';

const MOST_SIDE = 512;
const UNMEASURED = [225, 225, 225];
const BINS = 80;

export const badColours: Readonly<Record<keyof typeof badBits, readonly number[]>> = {
  dead: [20, 20, 20],
  hot: [209, 73, 91],
  noisy: [31, 95, 168],
  'badly fitting': [224, 159, 62],
  telegraph: [42, 157, 111],
};

/** A map, or something worked out from several. */
export interface Layer extends Size {
  readonly valueAt: (at: number) => number;
}

export function layerOf({ width, height, data }: View<Float32Array | Uint8Array>): Layer {
  return { width, height, valueAt: (at) => data[at] ?? NaN };
}

/** Cell by cell from the top, as a picture is drawn: the mean of the finite values, or all their bits. */
function binned(
  { width, height, valueAt }: Layer,
  how: 'mean' | 'bits',
): Size & { cells: Float64Array } {
  const bin = Math.ceil(Math.max(width, height) / MOST_SIDE);
  const size = { width: Math.ceil(width / bin), height: Math.ceil(height / bin) };
  const [cells, counts] = [new Float64Array(pixelsIn(size)), new Float64Array(pixelsIn(size))];
  for (let y = 0; y < height; y++) {
    const row = (size.height - 1 - Math.floor(y / bin)) * size.width;
    for (let x = 0; x < width; x++) {
      const value = valueAt(y * width + x);
      const cell = row + Math.floor(x / bin);
      if (!Number.isFinite(value)) continue;
      cells[cell] = how === 'bits' ? (cells[cell] ?? 0) | value : (cells[cell] ?? 0) + value;
      counts[cell] = (counts[cell] ?? 0) + 1;
    }
  }
  return {
    ...size,
    cells: how === 'bits' ? cells : cells.map((total, cell) => total / (counts[cell] ?? 0)),
  };
}

const dataUrl = (png: Buffer): string => `data:image/png;base64,${png.toString('base64')}`;

export function pictureOf(layer: Layer): { url: string; low: number; high: number } {
  const { cells, ...size } = binned(layer, 'mean');
  const some = sampled(cells.length, (cell) => cells[cell] ?? NaN);
  const [low, high] = [quantile(some, 0.02), quantile(some, 0.97)];
  const colours = indices(256).map((level) => colourAt('ocean', level / 255));
  const colourOf = (x: number, y: number): readonly number[] =>
    colours[
      Math.round(255 * clamp(((cells[y * size.width + x] ?? NaN) - low) / (high - low || 1), 0, 1))
    ] ?? UNMEASURED;
  return { url: dataUrl(pngOf(size, colourOf)), low, high };
}

export function badPictureOf(bad: View<Uint8Array>): string {
  const { cells, ...size } = binned(layerOf(bad), 'bits');
  const causes = Object.entries(badBits) as [keyof typeof badBits, number][];
  const colours = indices(2 ** causes.length).map((bits) => {
    const [cause] = causes.find(([, bit]) => bits & bit) ?? [];
    return cause === undefined ? [255, 255, 255] : badColours[cause];
  });
  return dataUrl(pngOf(size, (x, y) => colours[cells[y * size.width + x] ?? 0] ?? UNMEASURED));
}

/** Of all pixels, wide enough to show the tails. */
export function histogramOf({ width, height, valueAt }: Layer): Pair[] {
  const some = sampled(width * height, valueAt);
  const [first, last] = [quantile(some, 0.01), quantile(some, 0.99)];
  const [least, most] = [quantile(some, 0.0002), quantile(some, 0.9998)];
  const [low, high] = [Math.max(least, 3 * first - 2 * last), Math.min(most, 5 * last - 4 * first)];
  const counts = new Uint32Array(BINS);
  const perValue = BINS / (high - low || 1);
  for (let at = 0; at < width * height; at++) {
    const bin = Math.floor((valueAt(at) - low) * perValue);
    if (bin >= 0 && bin < BINS) counts[bin] = (counts[bin] ?? 0) + 1;
  }
  return [...counts].map((count, bin) => [low + (bin + 0.5) / perValue, count]);
}
