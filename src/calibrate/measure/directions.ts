// How the chip was scanned, as its noise shows: along which axis, and which outputs run backwards.
import { indices } from '../../support/numbers.js';
import type { DarkImage } from './dark-images.js';
import type { Outputs } from './outputs.js';

const BLOCKS_IN_HALF = 4;
const ROUNDS = 4;
const LEAST_SIGMAS = 4;
const RUN = 16;

/** Slow noise is alike along a line, so sums along it differ more from those beside them. */
export function runsAcross(images: readonly DarkImage[]): boolean {
  let [along, across, count] = [0, 0, 0];
  for (const { pixels, rect } of images) {
    const { width, height } = rect;
    for (let y = 0; y + RUN <= height; y += RUN) {
      for (let x = 0; x + RUN <= width; x += RUN, count++) {
        let inLine = 0;
        let overLines = 0;
        // Two apart, so that odd and even columns do not count as stripes.
        for (let step = 0, at = y * width + x; step < RUN; step++) {
          inLine += (pixels[at + step] ?? 0) - (pixels[at + 2 * width + step] ?? 0);
          overLines += (pixels[at + step * width] ?? 0) - (pixels[at + step * width + 2] ?? 0);
        }
        along += inLine ** 2;
        across += overLines ** 2;
      }
    }
  }
  return Math.log(across / along) > (LEAST_SIGMAS * 2) / Math.sqrt(count);
}

/** Sums over parts of each line, less their mirror images: they change sign with the direction. */
function tiltsOf(images: readonly DarkImage[], { count, width }: Outputs): Float32Array[] {
  const block = Math.floor(width / 2 / BLOCKS_IN_HALF);
  const lines = images.reduce((total, { rect }) => total + rect.height, 0);
  return indices(count).map((channel) => {
    const tilts = new Float32Array(lines * BLOCKS_IN_HALF);
    let to = 0;
    for (const { pixels, rect } of images) {
      for (let start = channel * width; start < pixels.length; start += rect.width) {
        for (let part = 0; part < BLOCKS_IN_HALF; part++) {
          let tilt = 0;
          for (let x = part * block; x < (part + 1) * block; x++)
            tilt += (pixels[start + x] ?? 0) - (pixels[start + width - 1 - x] ?? 0);
          tilts[to++] = tilt;
        }
      }
    }
    return tilts;
  });
}

/** Undefined unless the data leave no doubt about any output. */
export function directionsIn(
  images: readonly DarkImage[],
  outputs: Outputs,
): boolean[] | undefined {
  if (outputs.count === 1) return [false];
  const tilts = tiltsOf(images, outputs);
  const products = tilts.map(() => new Float64Array(tilts.length));
  for (const [one, a] of tilts.entries()) {
    for (const [other, b] of tilts.slice(0, one + 1).entries()) {
      let total = 0;
      for (let at = 0; at < a.length; at++) total += (a[at] ?? 0) * (b[at] ?? 0);
      products[one]?.fill(total, other, other + 1);
      products[other]?.fill(total, one, one + 1);
    }
  }
  const productOf = (one: number, other: number): number => products[one]?.[other] ?? 0;
  const signs = tilts.map((_, channel): number => (channel === 0 ? 1 : 0));
  /** How far an output follows all others, in standard deviations of chance. */
  const agreementOf = (channel: number): number => {
    let [total, variance] = [0, 0];
    for (const [other, sign] of signs.entries()) {
      if (other === channel) continue;
      total += sign * productOf(channel, other);
      variance += sign ** 2 * productOf(channel, channel) * productOf(other, other);
    }
    return total / Math.sqrt(variance / (tilts[0]?.length ?? 1));
  };
  for (let round = 0; round < ROUNDS; round++)
    for (const channel of signs.keys()) signs[channel] = agreementOf(channel) < 0 ? -1 : 1;
  const isSure = signs.every((sign, channel) => sign * agreementOf(channel) > LEAST_SIGMAS);
  return isSure ? signs.map((sign) => sign !== signs[0]) : undefined;
}
