// All channels share a slow noise, which marks the pixels that were read at the same time. A flip
// leaves borders and reference pixels where they were, but not that order in time.
import { clamp, indices, median, sum } from '../../support/numbers.js';
import { profileOf, type ChipFrames, type Finding } from './chip-frames.js';

const LEAST_SIGMAS = 5;
/** A channel that is right lies on the other side of 0, so less will do. */
const LEAST_SIGMAS_ALONE = 3.5;
/** The ends of two rows that are compared. */
const END_PIXELS = 8;

export interface ExpectedScan {
  isReversed(channel: number): boolean;
  readonly isUpwards: boolean;
}

/** For each channel, row after row in the expected order of time, without stars. */
function noiseOf(
  { side, channels }: ChipFrames,
  change: Float32Array,
  expected: ExpectedScan,
): Float32Array[] {
  const width = side / channels;
  const levels = profileOf(change, side, 'x');
  const middle = change.subarray((side * side) / 2, (side * side) / 2 + side);
  const limit = 5 * median(levels.map((level, x) => Math.abs((middle[x] ?? NaN) - level) || 0));
  return indices(channels).map((channel) => {
    const isReversed = expected.isReversed(channel);
    const series = new Float32Array(side * width);
    for (let y = 0; y < side; y++) {
      for (let step = 0; step < width; step++) {
        const x = channel * width + (isReversed ? width - 1 - step : step);
        const offset = (change[y * side + x] ?? NaN) - (levels[x] ?? NaN);
        series[y * width + step] = clamp(offset, -limit, limit) || 0;
      }
    }
    return series;
  });
}

function sumOf(series: readonly Float32Array[]): Float32Array {
  return series.reduce((total, one) => total.map((value, at) => value + (one[at] ?? 0)));
}

/** How much more alike the two are as they stand than with one's rows mirrored, in standard errors. */
function likeness(one: Float32Array, other: Float32Array, width: number): number {
  const ofRows = indices(one.length / width).map((row) => {
    let total = 0;
    for (let at = row * width, mirror = at + width - 1; mirror >= row * width; at++, mirror--)
      total += (one[at] ?? 0) * ((other[at] ?? 0) - (other[mirror] ?? 0));
    return total;
  });
  return sigmasOf(ofRows);
}

/** How many standard errors the mean lies above 0. */
function sigmasOf(values: readonly number[]): number {
  return sum(values) / Math.sqrt(sum(values.map((value) => value ** 2))) || 0;
}

export function checkScanDirections(frames: ChipFrames, expected: ExpectedScan): Finding {
  const { change, channels } = frames;
  if (!change || channels < 2)
    return { verdict: 'unknown', text: 'they show only between two frames, on several channels' };
  const width = frames.side / channels;
  const noise = noiseOf(frames, change, expected);
  const ofParity = (parity: number): Float32Array =>
    sumOf(noise.filter((_, channel) => channel % 2 === parity));
  const alike = likeness(ofParity(0), ofParity(1), width);
  if (alike < -LEAST_SIGMAS) {
    return {
      verdict: 'PROBLEM',
      text: 'every other channel is scanned against the expected direction; take the exclusive or of CAM_HINVDIR with 170',
    };
  }
  if (alike < LEAST_SIGMAS)
    return {
      verdict: 'unknown',
      text: 'the channels share too little noise to tell; a dark shows it best',
    };

  const all = sumOf(noise);
  const contrary = noise.flatMap((own, channel) => {
    const others = all.map((value, at) => value - (own[at] ?? 0));
    return likeness(own, others, width) < -LEAST_SIGMAS_ALONE ? channel + 1 : [];
  });
  if (contrary.length > 0)
    return {
      verdict: 'PROBLEM',
      text: `channel ${contrary.join(' and ')}, counted from 1, is flipped left to right against the others`,
    };

  const rows = indices(frames.side).map((y) => [...all.subarray(y * width, (y + 1) * width)]);
  const ends = (expected.isUpwards ? rows : rows.toReversed()).map((row) => ({
    first: sum(row.slice(0, END_PIXELS)),
    last: sum(row.slice(-END_PIXELS)),
  }));
  const continuity = sigmasOf(
    ends.map(({ first, last }, y) => {
      const next = ends[y + 1] ?? { first: last, last: first };
      return Math.abs(first - next.last) - Math.abs(last - next.first);
    }),
  );
  if (continuity < -LEAST_SIGMAS) {
    return {
      verdict: 'PROBLEM',
      text: "each row continues the one that should follow it, so the frames are flipped, up-down or left-right; check the site's flip, and the scan directions",
    };
  }
  const rowOrder =
    continuity > LEAST_SIGMAS
      ? 'and so do the rows'
      : 'but the noise cannot tell whether the frames are flipped';
  return { verdict: 'ok', text: `the channels keep step as expected, ${rowOrder}` };
}
