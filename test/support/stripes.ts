// Where the data generator's words belong, worked out apart from the product's geometry.
import { largestDifference, noise, range } from './maths.js';

/** The data generator's word, as docs/simulator.md gives it. */
const stripe = (channel, line, pixel, read) =>
  1000 + 100 * channel + pixel + 2 * line + read * (20 + 3 * channel + (pixel >> 3) + (line >> 5));

/** Which word shows at a pixel of an unturned RG chip. */
export function wordOfStripes(x, y, { side = 2048, channels = 32, hinvdir = 0, vinvdir = 0 }) {
  const width = side / channels;
  const channel = Math.floor(x / width);
  const reversed = (hinvdir >> (channel % (side === 4096 ? 2 : 8))) & 1;
  return [channel, vinvdir ? y : side - 1 - y, reversed ? width - 1 - (x % width) : x % width];
}

/** Undoes the flip, then turns back anticlockwise. */
export function beforeOrientation(x, y, [width, height], turns, flip) {
  if (flip & 1) x = width - 1 - x;
  if (flip & 2) y = height - 1 - y;
  for (let i = 0; i < turns; i++) [x, y, width, height] = [height - 1 - y, x, height, width];
  return [x, y];
}

/** The outer edges are where its scans start. */
export const wordOfCarmenes = (x, y) =>
  x >= 2048 ? [y >> 6, 4095 - x, y % 64] : [32 + ((2047 - y) >> 6), x, (2047 - y) % 64];

/** Q1 is at the lower right. */
export function wordOfMosaic(x, y) {
  const chip = y < 2048 ? (x < 2048 ? 3 : 0) : x < 2048 ? 2 : 1;
  const [across, line] = y < 2048 ? [2047 - (x % 2048), y] : [x % 2048, 4095 - y];
  return [32 * chip + (across >> 6), line, across % 64];
}

/** The largest error at 20,000 places of two full frames, whose pixels `valueAt(x, y, read)` gives. */
export function errorOfFrames([width, height], wordAt, valueAt) {
  const places = range(20_000).map((i) => [
    Math.floor(noise(i, 1) * width),
    Math.floor(noise(i, 2) * height),
    i % 2,
  ]);
  return largestDifference(
    places.map((place) => valueAt(...place)),
    places.map(([x, y, read]) => stripe(...wordAt(x, y), read)),
  );
}

/** The pixels that a rectangle must have in that read. */
export const stripesIn = ({ x, y, width, height }, wordAt, read) =>
  range(width * height).map((i) =>
    stripe(...wordAt(x + (i % width), y + Math.floor(i / width)), read),
  );

/** In a corner, across the middle, and on top of each other. */
export const awkwardWindows = ([width, height]) => [
  { x: 0, y: 0, width: 3, height: 70 },
  { x: width / 2 - 40, y: height / 2 - 9, width: 131, height: 17 },
  { x: width / 2, y: height / 2, width: 1, height: 1 },
  { x: width - 9, y: 500, width: 9, height: 9 },
];
