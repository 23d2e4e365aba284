// The pause between two lines. Noise is as alike across it as within a line at the same distance in time.
import { itemAt } from '../../support/lists.js';
import { indices, sum } from '../../support/numbers.js';
import { mean, standardDeviation, type Measured } from './statistics.js';

const GROUPS = 4;
/** So few may agree by chance. */
const FEW_GROUPS_DOUBT = 1.5;
const MOST_LAG = 96;
const MOST_ACROSS = 32;
const MOST_LINES = 4096;
const MOST_MISFIT = 4;

export interface LineGap {
  /** In pixel times; undefined if the data do not tell. */
  readonly pixels: Measured | undefined;
  /** The series' lines follow each other only if each is read from its end. */
  readonly isBackwards: boolean;
}

/** Mean products by distance: within a line, and over its end for either direction. */
interface Products {
  readonly within: Float64Array;
  readonly forwards: Float64Array;
  readonly backwards: Float64Array;
}

function productsOf(lines: readonly Float32Array[], width: number): Products {
  const span = Math.min(width, MOST_LAG);
  const reach = Math.min(span >> 1, MOST_ACROSS);
  const [within, forwards, backwards] = [
    new Float64Array(span),
    new Float64Array(reach + 1),
    new Float64Array(reach + 1),
  ];
  const dot = (pair: Float32Array, first: number, second: number, length: number): number => {
    let total = 0;
    for (let step = 0; step < length; step++)
      total += (pair[first + step] ?? 0) * (pair[second + step] ?? 0);
    return total / length / lines.length;
  };
  for (const pair of lines) {
    for (let lag = 1; lag < span; lag++) {
      const length = Math.min(width - lag, MOST_LAG);
      // From both lines and both ends, so that slow noise adds the same here as across the gap.
      const both =
        dot(pair, 0, lag, length) + dot(pair, 2 * width - length - lag, 2 * width - length, length);
      within[lag] = (within[lag] ?? 0) + both / 2;
    }
    for (let lag = 1; lag <= reach; lag++) {
      forwards[lag] = (forwards[lag] ?? 0) + dot(pair, width - lag, width, lag);
      backwards[lag] = (backwards[lag] ?? 0) + dot(pair, 0, 2 * width - lag, lag);
    }
  }
  return { within, forwards, backwards };
}

function bestFit(
  groups: readonly Products[],
  gaps: readonly number[],
): { gap: number; isBackwards: boolean } {
  const pooled = (name: keyof Products): number[] =>
    [...itemAt(groups, 0)[name]].map((_, lag) => sum(groups.map((one) => one[name][lag] ?? 0)));
  const within = pooled('within');
  const fits = [false, true].flatMap((isBackwards) => {
    const across = pooled(isBackwards ? 'backwards' : 'forwards');
    return gaps.map((gap) => ({
      gap,
      isBackwards,
      misfit: sum(across.map((value, lag) => lag * (value - (within[gap + lag] ?? 0)) ** 2)),
    }));
  });
  return fits.reduce((best, fit) => (fit.misfit < best.misfit ? fit : best));
}

/** Over what the groups' scatter explains. A hum repeats, so it fits a wrong gap if the right one is too long to try. */
function misfitOf(groups: readonly Products[], gap: number, isBackwards: boolean): number {
  const byLag = indices(itemAt(groups, 0).forwards.length).map((lag) =>
    groups.map(
      ({ within, forwards, backwards }) =>
        Math.sqrt(lag) *
        (itemAt(isBackwards ? backwards : forwards, lag) - itemAt(within, gap + lag)),
    ),
  );
  const chance = sum(byLag.map((rests) => standardDeviation(rests) ** 2)) / groups.length;
  return sum(byLag.map((rests) => mean(rests) ** 2)) / chance;
}

/** Of series whose lines have that width. With a given gap, only the direction is sought. */
export function lineGapOf(
  series: readonly Float32Array[],
  width: number,
  given: number | undefined,
): LineGap {
  const pairs = series
    .flatMap((one) =>
      indices(one.length / width - 1).map((line) => one.subarray(line * width, (line + 2) * width)),
    )
    .slice(0, MOST_LINES);
  const size = Math.floor(pairs.length / GROUPS);
  const groups = indices(GROUPS).map((group) =>
    productsOf(pairs.slice(group * size, (group + 1) * size), width),
  );
  const { within, forwards } = itemAt(groups, 0);
  const longest = within.length - forwards.length;
  if (given !== undefined) {
    const { isBackwards } = bestFit(groups, [Math.min(given, longest)]);
    return { pixels: { value: given, error: 0 }, isBackwards };
  }
  const gaps = indices(longest + 1);
  const { gap, isBackwards } = bestFit(groups, gaps);
  const each = groups.map((group) => bestFit([group], gaps));
  const error = Math.max(standardDeviation(each.map((fit) => fit.gap)) / Math.sqrt(GROUPS), 0.5);
  const isSure =
    gap < longest &&
    misfitOf(groups, gap, isBackwards) < MOST_MISFIT &&
    error <= Math.max(2.5, width / 100) &&
    each.every((fit) => fit.isBackwards === isBackwards);
  return {
    pixels: isSure ? { value: gap, error: FEW_GROUPS_DOUBT * error } : undefined,
    isBackwards,
  };
}
