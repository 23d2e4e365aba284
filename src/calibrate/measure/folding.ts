// The channels of an image, laid over each other in the order in which their pixels were clocked.
import { itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import { mean } from './statistics.js';
import type { DarkImage } from './dark-images.js';
import type { Outputs } from './outputs.js';

export interface Folded {
  /** The mean of all channels, line after line. */
  readonly common: Float32Array;
  /** A mixture that holds nothing of what all share, and as much of the rest as one channel. */
  readonly own: Float32Array;
  /** For each channel the means of its lines, likewise without what all share. */
  readonly ownLines: readonly Float32Array[];
}

/**
 * Some of the channels against the others, in another way for each turn. Walsh's patterns alone would
 * put a line in half of the channels into one turn; times a bent function, they spread it over all.
 */
function contrastOf(count: number, turn: number): number[] {
  const bits = Math.ceil(Math.log2(count));
  const parityOf = (word: number): number => (word === 0 ? 0 : (word & 1) ^ parityOf(word >> 1));
  const bent = (word: number): number => parityOf(word & (word >> 1) & 0x55555555);
  const patterns = indices(2 ** bits)
    .map((mask) =>
      indices(count).map((channel) => parityOf(channel & mask) ^ bent(channel >> (bits % 2))),
    )
    .filter((pattern) => pattern.includes(1));
  const signs = itemAt(patterns, turn % patterns.length);
  const centred = signs.map((sign) => sign - mean(signs));
  const norm = Math.sqrt(sum(centred.map((weight) => weight ** 2)));
  return centred.map((weight) => weight / norm);
}

/** Odd and even places apart, as their constant offsets are no part of a series in time. */
function centre(series: Float32Array, width: number): Float32Array {
  for (const parity of [0, 1]) {
    let [total, count] = [0, 0];
    for (let line = 0; line < series.length; line += width)
      for (let at = line + parity; at < line + width; at += 2, count++) total += series[at] ?? 0;
    for (let line = 0; line < series.length; line += width)
      for (let at = line + parity; at < line + width; at += 2)
        series[at] = (series[at] ?? 0) - total / count;
  }
  return series;
}

export function fold(
  { pixels, rect }: DarkImage,
  { count, width }: Outputs,
  reversed: readonly boolean[],
  turn: number,
): Folded {
  const [common, own] = [
    new Float32Array(rect.height * width),
    new Float32Array(rect.height * width),
  ];
  const weights = count > 1 ? contrastOf(count, turn) : [1];
  const lines = indices(count).map(() => new Float32Array(rect.height));
  for (let line = 0; line < rect.height; line++) {
    for (const [channel, ofChannel] of lines.entries()) {
      const [weight, step] = [weights[channel] ?? 0, reversed[channel] ? -1 : 1];
      let from = line * rect.width + channel * width + (step < 0 ? width - 1 : 0);
      let total = 0;
      for (let to = line * width; to < (line + 1) * width; to++, from += step) {
        const value = pixels[from] ?? 0;
        common[to] = (common[to] ?? 0) + value / count;
        own[to] = (own[to] ?? 0) + weight * value;
        total += value;
      }
      ofChannel[line] = total / width;
    }
    if (count === 1) continue;
    const level = mean(lines.map((ofChannel) => ofChannel[line] ?? 0));
    for (const ofChannel of lines)
      ofChannel[line] = ((ofChannel[line] ?? 0) - level) * Math.sqrt(count / (count - 1));
  }
  return { common: centre(common, width), own: centre(own, width), ownLines: lines };
}
