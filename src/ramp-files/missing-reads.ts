// Frames without times: the numbers in their names, or their count, may show that a read is missing.
import { Header } from '../fits/header.js';
import type { Track } from '../fits/raw-series.js';
import { itemAt } from '../support/lists.js';
import { numbersIn } from '../support/numbered-names.js';
import { indices } from '../support/numbers.js';
import { attention } from '../offline/attention.js';
import type { RampFileOptions } from './options.js';
import { hasClock } from './timing.js';

const ascending = (numbers: readonly number[]): number[] => numbers.toSorted((a, b) => a - b);
const stepsOf = (numbers: readonly number[]): number[] =>
  numbers.slice(1).map((number, previous) => number - itemAt(numbers, previous));

/** Of the numbers that tell all frames apart, those that lie closest. Others may be times of day. */
function counterOf({ parts }: Track): number[] | undefined {
  const names = parts.map(
    ({ input, hdu }) => `${input.path} ${new Header(hdu.cards).text('EXTNAME') ?? ''}`,
  );
  const spanOf = (numbers: readonly number[]): number =>
    Math.max(...numbers) - Math.min(...numbers);
  return numbersIn(names)
    .filter((numbers) => new Set(numbers).size === parts.length)
    .sort((a, b) => spanOf(a) - spanOf(b))[0];
}

/** For frames that are taken as consecutive reads, since nothing tells which they are. */
export function doubtCount(track: Track): void {
  const { header } = track.hdu;
  // Teledyne's groups keep each of their reads.
  const kept = header.plainNumber('NDROPS') === undefined ? 1 : (header.plainNumber('NREADS') ?? 1);
  const stated = (header.plainNumber('NGROUPS') ?? 0) * kept;
  if (track.frames < 2 || track.frames >= stated) return;
  attention(
    `${itemAt(track.parts, 0).input.path} has a ramp of ${track.frames} reads, but NGROUPS calls for ${stated}; unless only the last are missing, the result is too high: give --times`,
  );
}

/** Each frame's read, from 0: by the numbers in the names if they count reads, or else as given. */
export function readsInList(track: Track, options: RampFileOptions): number[] {
  const numbers = counterOf(track) ?? [];
  const sorted = ascending(numbers);
  const steps = stepsOf(sorted);
  const [least, most] = [Math.min(...steps), Math.max(...steps)];
  if (least !== 1) {
    // An even step changes only the rate, which takes a clock.
    if (least < most || (least === most && hasClock(track.hdu.header, options))) {
      attention(
        `the numbers in the names from ${track.nameOf(0)} on rise by ${least < most ? `${least} to ${most}` : least}, but the frames are taken for consecutive reads; if they are not, give --times`,
      );
    }
    doubtCount(track);
    return indices(track.frames);
  }
  const [lowest, highest] = [itemAt(sorted, 0), itemAt(sorted, -1)];
  if (most > 1) {
    const last = itemAt(
      sorted,
      steps.findIndex((step) => step > 1),
    );
    const others = highest - lowest - numbers.length;
    attention(
      `number ${last + 1} is missing after ${track.nameOf(numbers.indexOf(last))}${others > 0 ? `, and ${others} more` : ''}, so the reads are spaced by their numbers; if none was lost, give --times`,
    );
  }
  // Whoever lists them backwards means that order.
  const isBackwards = stepsOf(numbers).every((step) => step < 0);
  return numbers.map((number) => (isBackwards ? highest - number : number - lowest));
}
