import { colourAt, type MapName } from '../../colour-maps.js';
import type { Cells } from './pixels.js';

export interface Look {
  readonly low: number;
  readonly high: number;
  readonly gamma: number;
  readonly map: MapName;
  readonly inverted: boolean;
  readonly marksSaturation: boolean;
}

const LEVELS = 1024;
const packed = ([red = 0, green = 0, blue = 0]: readonly number[]): number =>
  red | (green << 8) | (blue << 16) | (255 << 24);

function palette({ gamma, map, inverted }: Look): Uint32Array {
  return Uint32Array.from({ length: LEVELS }, (_, level) => {
    const share = (level / (LEVELS - 1)) ** (1 / Math.max(gamma, 0.01));
    return packed(colourAt(map, inverted ? 1 - share : share));
  });
}

/** One canvas pixel for each cell, with the top row first. */
export function paintCells(
  { grid: { width, height }, values, codes }: Cells,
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
