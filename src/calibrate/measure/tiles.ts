// Patches of neighbouring pixels all over a chip, each within one channel. They give the figures
// that need neighbours, at a cost that does not grow with the chip.
import { intersect, pixelsIn, relativeTo, type Rect } from '../../camera/geometry.js';
import type { Track } from '../../fits/raw-series.js';
import type { ReferenceLevels } from '../../native/addon.js';
import { newView } from '../../native/view.js';
import { groupsOf, itemAt } from '../../support/lists.js';
import { clamp, indices, spreadOver } from '../../support/numbers.js';
import type { Piece } from './pieces.js';

const [MOST_WIDTH, HEIGHT] = [64, 16];
const MOST_PIXELS = 2 ** 17;
const MOST_BANDS = 64;

export interface Tile extends Rect {
  readonly number: number;
  readonly channel: number;
  /** Where each of its pixels lies in the piece's maps. */
  readonly indices: Int32Array;
}

export function tilesOf({ chip, area, lit }: Piece): Tile[] {
  const width = chip.slowAlongX ? MOST_WIDTH : clamp(chip.channelWidth, HEIGHT, MOST_WIDTH);
  const mostTiles = MOST_PIXELS / (width * HEIGHT);
  const startsAlong = (origin: number, first: number, length: number, step: number): number[] => {
    const from = Math.floor((first - origin) / step);
    return indices(Math.ceil((first + length - origin) / step) - from).map(
      (cell) => origin + (from + cell) * step,
    );
  };
  const columns = startsAlong(chip.area.x, lit.x, lit.width, width);
  const rows = startsAlong(chip.area.y, lit.y, lit.height, HEIGHT);
  const bands = spreadOver(
    rows.length,
    rows.length * columns.length > mostTiles
      ? Math.max(MOST_BANDS / 2, Math.min(columns.length, MOST_BANDS))
      : Infinity,
  );
  const inBand = Math.min(Math.ceil(mostTiles / bands.length), columns.length);
  const rects = bands.flatMap((band, turn) =>
    // Each band starts a column further on, so that every channel has its share.
    spreadOver(columns.length, inBand).flatMap((column) => {
      const x = itemAt(columns, (column + turn) % columns.length);
      return intersect({ x, y: itemAt(rows, band), width, height: HEIGHT }, lit) ?? [];
    }),
  );
  const largest = Math.max(...rects.map(pixelsIn));
  return rects
    .filter((rect) => pixelsIn(rect) >= largest / 4)
    .map((rect, number) => {
      const [onChip, { x, y }] = [relativeTo(rect, chip.area), relativeTo(rect, area)];
      const at = (pixel: number): number =>
        (y + Math.floor(pixel / rect.width)) * area.width + x + (pixel % rect.width);
      const channel = Math.floor((chip.slowAlongX ? onChip.y : onChip.x) / chip.channelWidth);
      return { ...rect, number, channel, indices: Int32Array.from(indices(pixelsIn(rect)), at) };
    });
}

/** A map's values in a tile. */
export function cut(map: Float32Array | Uint8Array, { indices: places }: Tile): Float64Array {
  const values = new Float64Array(places.length);
  for (let at = 0; at < values.length; at++) values[at] = map[places[at] ?? 0] ?? NaN;
  return values;
}

/** Each tile with its raw frames. */
export async function* tileFrames(
  track: Track,
  tiles: readonly Tile[],
): AsyncGenerator<{ tile: Tile; frames: Float64Array[] }> {
  const { place } = track;
  const rows = newView(track.arrayType, { width: place.width, height: HEIGHT }, track.frames);
  for (const band of groupsOf(tiles, ({ y }) => y)) {
    const { y, height } = itemAt(band, 0);
    await track.read({ ...rows, height }, 0, y - place.y);
    for (const tile of band) {
      const frames = indices(track.frames).map((frame) => {
        const pixels = new Float64Array(pixelsIn(tile));
        for (let row = 0; row < height; row++) {
          const start = frame * rows.planeStride + row * place.width + tile.x - place.x;
          pixels.set(rows.data.subarray(start, start + tile.width), row * tile.width);
        }
        return pixels;
      });
      yield { tile, frames };
    }
  }
}

/** A copy of a tile's frame, less what the reference pixels saw in it. */
export function referenced(
  pixels: Float64Array,
  tile: Tile,
  chip: Rect,
  { columns, rows }: ReferenceLevels,
  frame: number,
): Float64Array {
  const { x, y, width, height } = relativeTo(tile, chip);
  const result = new Float64Array(pixels.length);
  for (let row = 0, at = 0; row < height; row++) {
    const level = rows.data[frame * rows.rowStride + y + row] ?? NaN;
    for (
      let column = frame * columns.rowStride + x, end = column + width;
      column < end;
      column++, at++
    )
      result[at] = (pixels[at] ?? NaN) - level - (columns.data[column] ?? NaN);
  }
  return result;
}

export function lessScaled(one: Float64Array, other: Float64Array, scale: number): Float64Array {
  const result = new Float64Array(one.length);
  for (let at = 0; at < result.length; at++)
    result[at] = (one[at] ?? NaN) - scale * (other[at] ?? NaN);
  return result;
}

/** Makes outliers NaN, and gives the mean and the variance of the rest, and their number. */
export function clipInPlace(values: Float64Array): {
  mean: number;
  variance: number;
  count: number;
} {
  let [mean, variance, count] = [0, Infinity, 0];
  for (let round = 0, before = -1; round < 4 && count !== before; round++) {
    const reach = 5 * Math.sqrt(variance);
    let [sum, squares] = [0, 0];
    [before, count] = [round === 0 ? -1 : count, 0];
    for (let at = 0; at < values.length; at++) {
      const distance = (values[at] ?? NaN) - mean;
      if (!(Math.abs(distance) <= reach)) {
        values[at] = NaN;
        continue;
      }
      sum += distance;
      squares += distance * distance;
      count++;
    }
    variance = (squares - (sum * sum) / count) / (count - 1);
    mean += sum / count;
  }
  return { mean, variance, count };
}

/** Makes outliers NaN, and their four neighbours, to which coupling has passed some of a hit. */
export function clipHitsInPlace(values: Float64Array, width: number): void {
  const before = values.slice();
  clipInPlace(values);
  const hits: number[] = [];
  for (let at = 0; at < values.length; at++)
    if (Number.isNaN(values[at]) && !Number.isNaN(before[at])) hits.push(at);
  for (const at of hits)
    for (const beside of [at - 1, at + 1, at - width, at + width])
      if (beside in values) values[beside] = NaN;
}

/** Takes off each row's mean, and then each column's. Gives how many of both hold a value. */
export function centreInPlace(
  values: Float64Array,
  width: number,
): { rows: number; columns: number } {
  const centre = (lines: number, lineStride: number, length: number, stride: number): number => {
    let used = 0;
    for (let line = 0; line < lines; line++) {
      const end = line * lineStride + length * stride;
      let [sum, count] = [0, 0];
      for (let at = line * lineStride; at < end; at += stride) {
        const value = values[at] ?? NaN;
        if (Number.isNaN(value)) continue;
        sum += value;
        count++;
      }
      for (let at = line * lineStride; at < end; at += stride)
        values[at] = (values[at] ?? NaN) - sum / count;
      if (count > 0) used++;
    }
    return used;
  };
  const height = values.length / width;
  return { rows: centre(height, width, width, 1), columns: centre(width, 1, height, width) };
}

/** The mean product of the values with those at that distance, about `mean`. */
export function covarianceAt(
  values: Float64Array,
  width: number,
  mean: number,
  dx: number,
  dy: number,
): number {
  let [sum, count] = [0, 0];
  const shift = dy * width + dx;
  for (let row = 0; row + dy * width < values.length; row += width) {
    for (let at = row + Math.max(-dx, 0), end = row + width - Math.max(dx, 0); at < end; at++) {
      const product = ((values[at] ?? NaN) - mean) * ((values[at + shift] ?? NaN) - mean);
      if (Number.isNaN(product)) continue;
      sum += product;
      count++;
    }
  }
  return count > 0 ? sum / count : 0;
}
