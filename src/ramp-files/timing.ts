// The clock of ramps whose frames do not each tell their time, and frames that average reads.
import type { Header } from '../fits/header.js';
import type { Sampling } from '../reduce/reducer.js';
import { GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { indices } from '../support/numbers.js';
import { attention } from '../offline/attention.js';
import type { RampFileOptions } from './options.js';
import type { Ramp } from './ramp.js';

const FRAME_TIME_CARDS = ['TFRAME', 'FRMTIME', 'FRAMTIME', 'W_H4FRMT'];
const GROUP_TIME_CARDS = ['TGROUP', 'GRPTIME'];

function positive(header: Header, keyword: string): number | undefined {
  const isTime = [...FRAME_TIME_CARDS, ...GROUP_TIME_CARDS].includes(keyword);
  const value = isTime ? header.seconds(keyword) : header.plainNumber(keyword);
  return value !== undefined && value > 0 ? value : undefined;
}

/** Each frame is the mean of `reads` reads, after which `gap` reads are dropped. */
function groupingOf({ track }: Ramp, options: RampFileOptions): { reads: number; gap: number } {
  const { header } = track.hdu;
  const stated = positive(header, 'NFRAMES') ?? 1;
  // Many controllers count the frames of the file in NFRAMES.
  const isGrouped =
    options.groupgap !== undefined ||
    ['GROUPGAP', 'TGROUP', 'NGROUPS'].some((keyword) => header.plainNumber(keyword) !== undefined);
  const isCount = [1, track.frames, track.hdu.planes].includes(stated);
  if (!isGrouped && !isCount && options.nframes === undefined) {
    attention(
      `NFRAMES = ${stated} is not used, since no GROUPGAP goes with it; if each frame is the mean of so many reads, give --nframes ${stated}`,
    );
  }
  return {
    reads: options.nframes ?? (isGrouped ? stated : 1),
    gap: options.groupgap ?? positive(header, 'GROUPGAP') ?? 0,
  };
}

interface Interval {
  readonly seconds: number;
  readonly source: string;
}

function intervalIn(header: Header, keywords: readonly string[]): Interval | undefined {
  const source = keywords.find((keyword) => positive(header, keyword));
  return source === undefined ? undefined : { seconds: positive(header, source) ?? 0, source };
}

function frameTimeOf(header: Header, { frameTime }: RampFileOptions): Interval | undefined {
  if (frameTime !== undefined) return { seconds: frameTime, source: '--frame-time' };
  return intervalIn(header, FRAME_TIME_CARDS);
}

export function hasClock(header: Header, options: RampFileOptions): boolean {
  return (frameTimeOf(header, options) ?? intervalIn(header, GROUP_TIME_CARDS)) !== undefined;
}

/** Gives the ramp its times in seconds, if it has none or the user knows better. */
export function clocked(ramp: Ramp, options: RampFileOptions): Ramp {
  const isOverruled = options.frameTime !== undefined && options.times === undefined;
  if (ramp.timeSource !== undefined && !isOverruled) return ramp;
  const { header } = ramp.track.hdu;
  const steps = ramp.timeSource === undefined ? ramp.times : indices(ramp.times.length);
  const spaced = (seconds: number, timeSource: string, at = steps): Ramp => ({
    ...ramp,
    times: at.map((step) => step * seconds),
    timeSource,
  });
  const frameTime = frameTimeOf(header, options);
  const groupTime = intervalIn(header, GROUP_TIME_CARDS);
  const isRegrouped = (options.nframes ?? options.groupgap) !== undefined && frameTime;
  if (groupTime && !isOverruled && !isRegrouped) return spaced(groupTime.seconds, groupTime.source);
  if (!frameTime) return ramp;

  const [kept, dropped] = [positive(header, 'NREADS') ?? 1, positive(header, 'NDROPS')];
  if (dropped !== undefined && ramp.timeSource === undefined) {
    // Teledyne's groups keep each of their reads.
    const at = steps.map((read) => read + Math.floor(read / kept) * dropped);
    return spaced(frameTime.seconds, frameTime.source, at);
  }
  const { reads, gap } = groupingOf(ramp, options);
  return spaced((reads + gap) * frameTime.seconds, frameTime.source);
}

export function samplingOf(ramp: Ramp, options: RampFileOptions): Sampling {
  const { times, track } = ramp;
  const { reads, gap } = groupingOf(ramp, options);
  if (reads === 1) return { times };
  const shortest = times
    .slice(1)
    .reduce((least, time, read) => Math.min(least, time - itemAt(times, read)), Infinity);
  const interval = frameTimeOf(track.hdu.header, options)?.seconds ?? shortest / (reads + gap);
  if (reads * interval > shortest * 1.01) {
    throw new GeirsError(
      'range',
      `${reads} reads of ${interval} s do not fit between frames that are ${shortest} s apart; check --nframes and --frame-time`,
    );
  }
  return { times, averaged: { reads, interval } };
}
