import { intersect, relativeTo, type Rect } from '../../camera/geometry.js';
import { median } from '../../support/numbers.js';
import { noiseSpreadOf, type DarkMaps } from './dark-maps.js';
import type { FlatMaps } from './flat-maps.js';
import type { Piece } from './pieces.js';
import { robustSpread, sampled } from './statistics.js';

/** The bits of BADPIX. */
export const badBits = { dead: 1, hot: 2, noisy: 4, 'badly fitting': 8, telegraph: 16 } as const;

const BLOCK = 16;
/** More than any HxRG's neighbours are coupled by. */
const MOST_COUPLING = 0.03;
const LEAST_NOISY_RATIO = 1.4;

export function litTestOf({ area, lit }: Piece): (at: number) => boolean {
  const { x, y, width, height } = relativeTo(lit, area);
  return (at) => {
    const [column, row] = [at % area.width, Math.floor(at / area.width)];
    return column >= x && column < x + width && row >= y && row < y + height;
  };
}

function forEachIn(
  { x, y, width, height }: Rect,
  rowPixels: number,
  visit: (at: number) => void,
): void {
  for (let row = y; row < y + height; row++)
    for (let at = row * rowPixels + x; at < row * rowPixels + x + width; at++) visit(at);
}

/** Against the pixels around it, since the lamp may not light the chip evenly. */
function markDead(bad: Uint8Array, { response, fitsBadly }: FlatMaps, piece: Piece): void {
  const [lit, isLit] = [relativeTo(piece.lit, piece.area), litTestOf(piece)];
  const ofChip = median(sampled(bad.length, (at) => (isLit(at) ? (response[at] ?? NaN) : NaN)));
  const values = new Float32Array(BLOCK * BLOCK);
  for (let y = lit.y; y < lit.y + lit.height; y += BLOCK) {
    for (let x = lit.x; x < lit.x + lit.width; x += BLOCK) {
      const block = intersect({ x, y, width: BLOCK, height: BLOCK }, lit) ?? lit;
      let count = 0;
      forEachIn(block, piece.area.width, (at) => {
        if (at % 3 === 0) values[count++] = response[at] ?? NaN;
      });
      const around = count > 0 ? (values.subarray(0, count).sort()[count >> 1] ?? NaN) : ofChip;
      const least = Math.max(Math.min(around, 2 * ofChip), ofChip / 5) / 2;
      forEachIn(block, piece.area.width, (at) => {
        const cause = !((response[at] ?? NaN) > least)
          ? badBits.dead
          : fitsBadly[at]
            ? badBits['badly fitting']
            : 0;
        bad[at] = (bad[at] ?? 0) | cause;
      });
    }
  }
}

export function badPixelsOf(
  piece: Piece,
  { variance, rate, uncertainty }: DarkMaps,
  flats: FlatMaps | undefined,
): Uint8Array {
  const bad = new Uint8Array(variance.length);
  const { width } = piece.area;
  const isLit = litTestOf(piece);
  const litValues = (map: Float32Array): number[] =>
    sampled(map.length, (at) => (isLit(at) ? (map[at] ?? NaN) : NaN));
  const dark = robustSpread(litValues(rate));
  const noise = noiseSpreadOf(litValues(variance), uncertainty);
  const mostExcess = Math.max(6 * dark.sigma, 4 * dark.centre);
  const mostVariance = Math.exp(
    noise.centre + Math.max(2 * Math.log(LEAST_NOISY_RATIO), 3.5 * noise.sigma),
  );
  const excessAt = (at: number): number => Math.max((rate[at] ?? 0) - dark.centre, 0) || 0;
  // A hot pixel passes some of its signal to its neighbours, which are not hot for that.
  const isHot = (at: number): boolean => {
    if (excessAt(at) <= mostExcess) return false;
    const beside =
      excessAt(at - 1) + excessAt(at + 1) + excessAt(at - width) + excessAt(at + width);
    return excessAt(at) - MOST_COUPLING * beside > mostExcess;
  };
  if (flats) markDead(bad, flats, piece);
  forEachIn(relativeTo(piece.lit, piece.area), width, (at) => {
    const own = variance[at] ?? NaN;
    if (isHot(at)) bad[at] = badBits.hot;
    else if (!(own > 0)) bad[at] = badBits.dead;
    else if (own > mostVariance) bad[at] = (bad[at] ?? 0) | badBits.noisy;
  });
  return bad;
}
