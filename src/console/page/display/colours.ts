import { colourAt, type MapName } from '../../../support/colour-maps.js';
import type { Cells } from './pixels.js';

/** From the share of the way between the cuts to the share of the colours, as ds9 has them. */
export const stretches = {
  linear: (share: number) => share,
  sqrt: Math.sqrt,
  log: (share: number) => Math.log1p(1000 * share) / Math.log1p(1000),
  asinh: (share: number) => Math.asinh(10 * share) / Math.asinh(10),
};

export interface Palette {
  readonly stretch: keyof typeof stretches;
  readonly gamma: number;
  readonly map: MapName;
  readonly inverted: boolean;
}

export interface Look extends Palette {
  readonly low: number;
  readonly high: number;
  readonly marksSaturation: boolean;
}

/** The logarithm needs so many for its dark end. */
const LEVELS = 16_384;
const packed = ([red = 0, green = 0, blue = 0]: readonly number[]): number =>
  red | (green << 8) | (blue << 16) | (255 << 24);

let latest = { key: '', colours: new Uint32Array() };

function palette({ stretch, gamma, map, inverted }: Palette): Uint32Array {
  const key = [stretch, gamma, map, inverted].join();
  if (key === latest.key) return latest.colours;
  const colours = Uint32Array.from({ length: LEVELS }, (_, level) => {
    const share =
      Math.min(stretches[stretch](level / (LEVELS - 1)), 1) ** (1 / Math.max(gamma, 0.01));
    return packed(colourAt(map, inverted ? 1 - share : share));
  });
  latest = { key, colours };
  return colours;
}

/** One canvas pixel for each cell, with the top row first. */
export function paintCells(
  { grid: { width, height }, values, codes }: Omit<Cells, 'picture'>,
  look: Look,
): OffscreenCanvas {
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const colours = palette(look);
  const scale = (LEVELS - 1) / (look.high - look.low || 1);
  const saturated = packed(look.map === 'grey' ? [255, 40, 40] : [255, 0, 255]);
  for (let row = 0; row < height; row++) {
    for (
      let cell = row * width, to = (height - 1 - row) * width;
      cell < (row + 1) * width;
      cell++, to++
    ) {
      const level = ((values[cell] ?? NaN) - look.low) * scale;
      if (look.marksSaturation && (codes?.[cell] ?? 0) & 1) pixels[to] = saturated;
      else if (!Number.isNaN(level))
        pixels[to] = colours[Math.min(Math.max(level, 0), LEVELS - 1) | 0] ?? 0;
    }
  }
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}
