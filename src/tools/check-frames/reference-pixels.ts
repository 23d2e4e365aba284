// Reference pixels see no light, so on a lit chip they are the columns and rows that do not rise.
import { chipTypes } from '../../camera/chips.js';
import { mergeRuns, type Run } from '../../camera/geometry.js';
import { median } from '../../support/numbers.js';
import { profileOf, type ChipFrames, type Finding } from './chip-frames.js';

const BORDER = chipTypes.H2RG.referenceBorder;
/** Well above the drift of the levels between two frames. */
const LEAST_LIGHT_ADU = 50;
const MOST_DARK_RUNS = 6;

function darkRuns(profile: readonly number[]): Run[] {
  const limit = median(profile) / 4;
  return mergeRuns(profile.flatMap((level, first) => (level < limit ? [{ first, count: 1 }] : [])));
}

function describe(runs: readonly Run[]): string {
  return (
    runs
      .map(({ first, count }) => (count === 1 ? `${first + 1}` : `${first + 1}-${first + count}`))
      .join(', ') || 'none'
  );
}

function explanation(
  columns: readonly Run[],
  rows: readonly Run[],
  { side, channels }: ChipFrames,
): string {
  const width = side / channels;
  const has = (runs: readonly Run[], first: number): boolean =>
    runs.some((run) => run.first === first && run.count === BORDER);
  const [isFirstMirrored, isLastMirrored] = [
    has(columns, width - BORDER),
    has(columns, side - width),
  ];
  if (channels > 2 && (isFirstMirrored || isLastMirrored)) {
    const [which, bits] =
      isFirstMirrored === isLastMirrored
        ? ['all', 255]
        : isFirstMirrored
          ? ['odd', 85]
          : ['even', 170];
    return `${which} channels, counted from 1, would explain it if they were flipped left to right; on an ROE, take the exclusive or of CAM_HINVDIR with ${bits}, and on an Archon swap L and R in their TAPLINEs`;
  }
  if (columns.some(({ count }) => count >= width && count <= width + 2 * BORDER))
    return 'a whole channel is dark, as the reference output is; check where the site file expects it';
  if (has(rows, side / 2 - BORDER) || rows.some(({ first }) => first === side / 2 - BORDER))
    return 'the halves of the frame are swapped or flipped';
  return 'the frames are shifted, or their words come in another order';
}

export function checkReferencePixels(frames: ChipFrames): Finding {
  const { change, side } = frames;
  const [alongX = [], alongY = []] = change
    ? [profileOf(change, side, 'x'), profileOf(change, side, 'y')]
    : [];
  if (median(alongX) < -LEAST_LIGHT_ADU)
    return {
      verdict: 'PROBLEM',
      text: 'the pixels fall with time: the signal is inverted, or the frames are in reverse order',
    };
  if (!change || median(alongX) < LEAST_LIGHT_ADU)
    return {
      verdict: 'unknown',
      text: `they show only between two frames with ${LEAST_LIGHT_ADU} ADU of light or more`,
    };
  const [columns, rows] = [darkRuns(alongX), darkRuns(alongY)];
  // A dead column or row elsewhere is no matter of order.
  const isRight = (runs: readonly Run[]): boolean =>
    describe(runs.filter(({ count }) => count >= BORDER - 1)) ===
    describe([0, side - BORDER].map((first) => ({ first, count: BORDER })));
  if (isRight(columns) && isRight(rows))
    return { verdict: 'ok', text: `a border of ${BORDER} on all sides, as expected` };
  const isPatchy = (runs: readonly Run[]): boolean =>
    runs.length > MOST_DARK_RUNS ||
    runs.some(
      ({ count }) =>
        count > 2 * BORDER && Math.abs(count - side / frames.channels - BORDER) > BORDER,
    );
  if (isPatchy(columns) || isPatchy(rows))
    return { verdict: 'unknown', text: 'the light is too uneven to tell; take a flat' };
  const seen = `on the chip, the dark columns are ${describe(columns)} and the dark rows ${describe(rows)}`;
  return { verdict: 'PROBLEM', text: `${seen}: ${explanation(columns, rows, frames)}` };
}
