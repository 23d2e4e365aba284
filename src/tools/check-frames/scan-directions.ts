// All channels share a slow noise, which marks the pixels that were read at the same time. A flip
// leaves borders and reference pixels where they were, but not that order in time.
import { clamp, indices, median, sum } from '../../support/numbers.js';
import { profileOf, type ChipFrames, type Finding } from './chip-frames.js';

const LEAST_SIGMAS = 5;
/** The ends of two rows that are compared. */
const END_PIXELS = 8;

export interface ExpectedScan {
  isReversed(channel: number): boolean;
  readonly isUpwards: boolean;
}

/** For each row, the mean of those channels in their expected order of time, without stars. */
function sharedNoise(
  { side, channels }: ChipFrames,
  change: Float32Array,
  expected: ExpectedScan,
  parity: number,
): number[][] {
  const width = side / channels;
  const levels = profileOf(change, side, 'x');
  const middle = change.subarray((side * side) / 2, (side * side) / 2 + side);
  const limit = 5 * median(levels.map((level, x) => Math.abs((middle[x] ?? NaN) - level) || 0));
  const columns = indices(width).map((pixel) =>
    indices(channels / 2)
      .map((pair) => 2 * pair + parity)
      .map(
        (channel) => channel * width + (expected.isReversed(channel) ? width - 1 - pixel : pixel),
      ),
  );
  return indices(side).map((y) =>
    columns.map((xs) =>
      sum(
        xs.map(
          (x) => clamp((change[y * side + x] ?? NaN) - (levels[x] ?? NaN), -limit, limit) || 0,
        ),
      ),
    ),
  );
}

/** How many standard errors the mean lies above 0. */
function sigmasOf(values: readonly number[]): number {
  return sum(values) / Math.sqrt(sum(values.map((value) => value ** 2))) || 0;
}

export function checkScanDirections(frames: ChipFrames, expected: ExpectedScan): Finding {
  const { change, channels } = frames;
  if (!change || channels < 2)
    return { verdict: 'unknown', text: 'they show only between two frames, on several channels' };
  const [even, odd] = [
    sharedNoise(frames, change, expected, 0),
    sharedNoise(frames, change, expected, 1),
  ];
  const alike = sigmasOf(
    even.map((row, y) =>
      sum(row.map((noise, at) => noise * ((odd[y]?.[at] ?? 0) - (odd[y]?.at(-1 - at) ?? 0)))),
    ),
  );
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

  const rows = even.map((row, y) => row.map((noise, at) => noise + (odd[y]?.[at] ?? 0)));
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
