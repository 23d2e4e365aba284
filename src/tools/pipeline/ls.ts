import { dirname } from 'node:path';
import { placeOf, withFits, type FitsInput } from '../../fits/input.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { fitsFilesIn } from '../../offline/fits-folder.js';
import {
  frameNumberOf,
  isFrame,
  required,
  secondsBetween,
  startSecondsOf,
  stopSecondsOf,
} from '../../ramp-files/frame-times.js';

/** Headers give times to the microsecond. */
const SLACK_SECONDS = 5e-6;
const RAW_BITS = 16;

export interface LsOptions {
  readonly M?: number;
  readonly s?: number;
  readonly v?: true;
}

interface Frame {
  readonly path: string;
  /** From the start of the read. */
  readonly seconds: number;
  readonly number: number;
  readonly bitsPerPixel: number;
  /** Only frames of one layout can be fitted together. */
  readonly layout: string;
}

function frameOf(input: FitsInput, start: number): Frame {
  return {
    path: input.path,
    seconds: secondsBetween(start, stopSecondsOf(input) ?? start),
    number: frameNumberOf(input) ?? 0,
    bitsPerPixel: itemAt(input.images, 0).bitsPerPixel,
    layout: JSON.stringify(input.images.map(placeOf)),
  };
}

/**
 * The folder's frames from the same read as the file, in the order of time. They are of one kind, raw
 * if there are such. For an image, they are those that it was made of.
 */
export async function framesOfRead(path: string, folder = dirname(path)): Promise<string[]> {
  const { start, given, isImage, firstSeconds } = await withFits(path, (input) => {
    const seconds = required(input, startSecondsOf(input), 'STRT_INT');
    const first = input.primary.header.number('UT') ?? seconds;
    return {
      start: seconds,
      given: frameOf(input, seconds),
      isImage: !isFrame(input),
      firstSeconds: secondsBetween(seconds, first),
    };
  });
  const isInImage = ({ seconds }: Frame): boolean =>
    given.seconds === 0 ||
    (seconds > firstSeconds - SLACK_SECONDS && seconds < given.seconds + SLACK_SECONDS);
  const found: Frame[] = [];
  for (const other of await fitsFilesIn(folder)) {
    // Another exposure's damaged file is none of this one's business.
    await withFits(other, (input) => {
      if (startSecondsOf(input) === start && isFrame(input)) found.push(frameOf(input, start));
    }).catch(() => undefined);
  }
  const likeness = ({ layout, bitsPerPixel }: Frame): number =>
    4 * Number(layout === given.layout) +
    2 * Number(bitsPerPixel === RAW_BITS) +
    Number(bitsPerPixel === given.bitsPerPixel);
  const candidates = found.filter((frame) => !isImage || isInImage(frame));
  const [model] = candidates.toSorted((a, b) => likeness(b) - likeness(a));
  return candidates
    .filter(
      ({ layout, bitsPerPixel }) => layout === model?.layout && bitsPerPixel === model.bitsPerPixel,
    )
    .sort((a, b) => a.seconds - b.seconds || a.number - b.number)
    .map((frame) => frame.path);
}

export function outerPairs(frames: readonly string[], pairs: number): string[] {
  return frames.filter((_, index) => index < pairs || index >= frames.length - pairs);
}

export async function pipFitsLs(
  path: string,
  { M = Infinity, s = 0, v }: LsOptions,
): Promise<void> {
  const all = await framesOfRead(path);
  if (all.length === 0)
    throw new GeirsError(
      'nodata',
      `${dirname(path)} has no single frames of the read of ${path}; 'save -S' writes those, and 'geirs reduce' fits a cube`,
    );
  const chosen = new Set(outerPairs(all.slice(s), M));
  console.log(all.filter((frame) => chosen.has(frame) !== Boolean(v)).join(' '));
}
