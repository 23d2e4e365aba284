import { isSavedRaw } from '../camera/read-modes.js';
import type { FitsInput } from '../fits/input.js';
import { GeirsError } from '../support/errors.js';

const DAY_SECONDS = 86_400;

export function startSecondsOf({ primary }: FitsInput): number | undefined {
  return primary.header.number('STRT_INT', 'STRT-INT', 'START_INT', 'START-INT');
}

export function stopSecondsOf({ primary }: FitsInput): number | undefined {
  return primary.header.number('STOP_INT', 'STOP-INT');
}

export function frameNumberOf({ primary }: FitsInput): number | undefined {
  return primary.header.number('FRAMENUM', 'NFRAME');
}

/** From one time of day to a later one, perhaps past midnight. */
export function secondsBetween(earlier: number, later: number): number {
  return (later - earlier + DAY_SECONDS) % DAY_SECONDS;
}

/** Times of day within half a day of each other, on one axis. */
export function unwrapped(seconds: readonly number[]): number[] {
  const latest = Math.max(...seconds);
  return seconds.map((time) => (latest - time > DAY_SECONDS / 2 ? time + DAY_SECONDS : time));
}

export function required(input: FitsInput, value: number | undefined, keyword: string): number {
  if (value === undefined) throw new GeirsError('range', `${input.path} has no ${keyword}`);
  return value;
}

/** One read of the detector, also after pipFits_nonl. Other people's files do not say how they were saved. */
export function isFrame({ images, primary: { header } }: FitsInput): boolean {
  const isUncombined = isSavedRaw(header.text('SAVEMODE'));
  const isUnsummed =
    (header.number('NCOADDS') ?? 1) === 1 &&
    !header.cards.some(({ comment }) => /^pipFits_(ols|noise)/.test(comment));
  return images.every(
    ({ planes, bitsPerPixel }) =>
      planes === 1 && (bitsPerPixel === 16 || (isUncombined && isUnsummed)),
  );
}

export function isRaw({ images: [first] }: FitsInput): boolean {
  return first?.bitsPerPixel === 16;
}
