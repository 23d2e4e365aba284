import type { Run } from '../camera/geometry.js';
import { readModes, type Estimator, type ReadModeName } from '../camera/read-modes.js';
import { litSeconds, type ReadoutPlan } from '../camera/readout-plan.js';
import { indices, sum } from '../support/numbers.js';
import type { Reduction } from './settings.js';

/** How an exposure's frames are grouped and combined. Raw frames are images of one read each. */
export interface Combination extends Reduction {
  /** SAVEMODE. */
  readonly mode: ReadModeName;
  readonly estimator: Estimator;
  readonly readsPerImage: number;
}

/** Images that go into one HDU: their sum, or a plane each. */
export interface Stack {
  readonly combination: Combination;
  readonly images: Run;
  /** Fewer than the images should have, if the last one was cut short. */
  readonly frames: Run;
  readonly summed: boolean;
}

export function rawCombination(reduction: Reduction): Combination {
  return { ...reduction, mode: 'sfr', estimator: 'frame', readsPerImage: 1 };
}

/** Corrections count from a cycle's first frame, so a single frame has none. */
export function correctsReference({ referencePixels, estimator }: Combination): boolean {
  return referencePixels && estimator !== 'frame';
}

export function isDestriped({ destripe, estimator }: Combination): boolean {
  return destripe !== undefined && estimator !== 'frame';
}

export function linearityFileOf({ linearityFile, estimator }: Combination): string | undefined {
  return estimator === 'frame' ? undefined : linearityFile;
}

export function calibrationFileOf({ calibrationFile, estimator }: Combination): string | undefined {
  return estimator === 'frame' ? undefined : calibrationFile;
}

/** A jump shows only beside another difference of two reads. */
export const FEWEST_READS_FOR_JUMPS = 3;

/** Frames are left out of a fit only if two remain. */
export function fittedReads({ skip }: Reduction, reads: number): number {
  return reads >= skip + 2 ? reads - skip : reads;
}

/** The times that the reducer must be told: none if they are even, which keeps its sums exact. */
export function unevenTimes(times: readonly number[]): readonly number[] {
  const [first = 0, last = 0] = [times[0], times.at(-1)];
  const step = (last - first) / (times.length - 1);
  // Headers round their times.
  const isOff = (time: number, read: number): boolean =>
    Math.abs(time - first - read * step) > step / 1000;
  return times.some(isOff) ? times : [];
}

export function combinationOf(
  { mode, reduction }: { mode: ReadModeName; reduction: Reduction },
  { reads }: ReadoutPlan,
): Combination {
  return { ...reduction, mode, estimator: readModes[mode].estimator, readsPerImage: reads };
}

export interface Images {
  readonly count: number;
  /** From 0. */
  at(index: number): Stack;
}

/** A cycle that was cut short still makes an image if it has two frames and no more will come. */
export function imagesFrom(combination: Combination, frames: number, hasEnded = true): Images {
  const { readsPerImage } = combination;
  return {
    count: Math.floor(frames / readsPerImage) + (hasEnded && frames % readsPerImage >= 2 ? 1 : 0),
    at: (first) => stackOf(combination, { first, count: 1 }, frames),
  };
}

export function stackOf(
  combination: Combination,
  images: Run,
  framesArrived: number,
  summed = false,
): Stack {
  const first = images.first * combination.readsPerImage;
  const count = Math.min(images.count * combination.readsPerImage, framesArrived - first);
  return { combination, images, frames: { first, count }, summed };
}

export function planeCount({ images, summed }: Stack): number {
  return summed ? 1 : images.count;
}

/** N of the stack's first image. */
export function readsInFirstImage({ combination, frames }: Stack): number {
  return Math.min(combination.readsPerImage, frames.count);
}

/** What the combination makes of a pixel that gains 1 ADU a second: its true exposure time. */
export function effectiveSeconds({ estimator }: Combination, times: readonly number[]): number {
  const [first = 0, last = 0] = [times[0], times.at(-1)];
  if (estimator === 'frame') return last;
  if (estimator !== 'fowler') return last - first;
  const pairs = Math.floor(times.length / 2);
  return (sum(times.slice(pairs, 2 * pairs)) - sum(times.slice(0, pairs))) / pairs;
}

/** The time since the reset for each frame of each of the stack's images. */
function readTimesOf({ combination, frames }: Stack, plan: ReadoutPlan): number[][] {
  const images: number[][] = [];
  for (let done = 0; done < frames.count; done += combination.readsPerImage) {
    const first = (frames.first + done) % plan.reads;
    const reads = indices(Math.min(combination.readsPerImage, frames.count - done));
    images.push(reads.map((read) => litSeconds(plan, first + read)));
  }
  return images;
}

/** EXPTIME: of the sum, or of one plane; in a raw cube, of its longest. */
export function exposureSeconds(stack: Stack, plan: ReadoutPlan): number {
  const seconds = readTimesOf(stack, plan).map((times) =>
    effectiveSeconds(stack.combination, times),
  );
  return stack.summed ? sum(seconds) : seconds.reduce((a, b) => Math.max(a, b));
}
