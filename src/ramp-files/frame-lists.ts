// Ramps that come as a file or an extension for each read.
import type { Part, Track } from '../fits/raw-series.js';
import { GeirsError } from '../support/errors.js';
import { groupsOf, itemAt } from '../support/lists.js';
import { indices } from '../support/numbers.js';
import { attention } from '../offline/attention.js';
import { unwrapped } from './frame-times.js';
import { readsInList } from './missing-reads.js';
import type { RampFileOptions } from './options.js';
import { rampOf, type Ramp } from './ramp.js';

/** Cards that may tell a read's time in seconds, and its number. The likeliest come first. */
export const TIME_CARDS = ['SAMPTIME', 'INTTIME', 'STOP_INT', 'EXPTIME', 'ITIME'];
export const ORDER_CARDS = ['SAMPNUM', 'READNUM', 'FRAMENUM', 'NFRAME'];

/** Up to the ramp's number, as in Teledyne's `H2RG_R01_M02_N03.fits`. */
const RAMP_IN_NAME = /^.*_R\d+(?=_M\d+_N\d+[^/]*$)/i;

/** The frames that belong together by their file or its name. */
export function framesByFile(track: Track): Track[] {
  const hasExtensions = new Set(track.parts.map(({ input }) => input)).size < track.frames;
  const keyOf = ({ input }: Part): unknown =>
    hasExtensions ? input : RAMP_IN_NAME.exec(input.path)?.[0];
  return groupsOf(indices(track.frames), (frame) => keyOf(itemAt(track.parts, frame))).map(
    (frames) => track.pick(frames),
  );
}

/** The card's value in each frame, if all have it and it tells them apart. */
function valuesOf({ parts }: Track, keyword: string): number[] | undefined {
  const found = parts.map(({ hdu }) =>
    TIME_CARDS.includes(keyword) ? hdu.header.seconds(keyword) : hdu.header.plainNumber(keyword),
  );
  const values = found.filter((value) => value !== undefined);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  // An exposure time may also be that of one frame, with some jitter.
  const jitter = keyword === 'EXPTIME' || keyword === 'ITIME' ? most / 10 : 0;
  if (!(most - least > jitter)) return undefined;
  if (values.length === parts.length) return keyword === 'STOP_INT' ? unwrapped(values) : values;
  const { input } = itemAt(parts, found.indexOf(undefined));
  attention(`${keyword} is not used, since ${input.path} lacks it; --times gives each read's time`);
  return undefined;
}

/** Where times come again, the second of each belongs to a second ramp, and so on. */
function splitAtRepeats(track: Track, times: readonly number[], keyword: string): number[][] {
  const seen = new Map<number, number>();
  const turns = times.map((time) => seen.set(time, (seen.get(time) ?? 0) + 1).get(time));
  const ramps = groupsOf(indices(track.frames), (frame) => turns[frame]);
  const timesOf = (frames: readonly number[]): number[] =>
    frames.map((frame) => itemAt(times, frame)).sort((a, b) => a - b);
  const first = timesOf(itemAt(ramps, 0));
  const odd = ramps.find(
    (frames) => frames.length < 2 || timesOf(frames).some((time, read) => time !== first[read]),
  );
  if (!odd) return ramps;
  const frame = itemAt(odd, 0);
  const [one, other] = [times.indexOf(itemAt(times, frame)), frame].map((at) => track.nameOf(at));
  throw new GeirsError(
    'range',
    `${one} and ${other} have the same ${keyword}, ${times[frame]}; leave one out, or give --times`,
  );
}

/** From 0, among the reads that were kept, if every file's name tells its group and read. */
function numbersInNames({ parts, hdu }: Track): number[] | undefined {
  const places = parts.map(({ input }) =>
    (/_M(\d+)_N(\d+)[^/]*$/i.exec(input.path) ?? []).slice(1).map(Number),
  );
  const inGroup =
    hdu.header.plainNumber('NREADS') ?? Math.max(...places.map(([, read = NaN]) => read));
  const numbers = places.map(([group = NaN, read = NaN]) => (group - 1) * inGroup + read - 1);
  return new Set(numbers).size === parts.length && numbers.every(Number.isFinite)
    ? numbers
    : undefined;
}

/** By the first card that tells the frames apart, by their names, or else in the order given. */
export function rampsByCards(track: Track, options: RampFileOptions): Ramp[] {
  const named = numbersInNames(track);
  for (const keyword of [...TIME_CARDS, ...(named ? [] : ORDER_CARDS)]) {
    const times = valuesOf(track, keyword);
    if (!times) continue;
    return splitAtRepeats(track, times, keyword).map((frames) =>
      rampOf(
        track.pick(frames),
        frames.map((frame) => itemAt(times, frame)),
        TIME_CARDS.includes(keyword) ? keyword : undefined,
      ),
    );
  }
  return [rampOf(track, named ?? readsInList(track, options))];
}
