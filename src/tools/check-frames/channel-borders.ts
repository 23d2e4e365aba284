// Each output has a level of its own, so a raw frame has a step wherever two channels meet.
import { indices, median, sum } from '../../support/numbers.js';
import { counted } from '../../support/text.js';
import { profileOf, type ChipFrames, type Finding } from './chip-frames.js';

const CHANNEL_COUNTS = [2, 4, 16, 32, 64];
/** Columns on each side of a step. An even number, so that odd and even ones balance. */
const REACH = 8;
/** The reference pixels have a level of their own too. */
const MARGIN = REACH + 4;
/** In units of the typical step, which is two thirds of a sigma. */
const [CLEAR_STEP, NO_STEP] = [5, 2];
/** Neighbours may happen to have the same level. */
const LEAST_SHARE_SEEN = 0.4;

/** For each place, the step of the level between it and the one before, in units of the typical one. */
function stepsIn(profile: readonly number[]): number[] {
  const steps = profile.map((_, at) =>
    at < MARGIN || at > profile.length - MARGIN
      ? 0
      : Math.abs(sum(profile.slice(at, at + REACH)) - sum(profile.slice(at - REACH, at))),
  );
  const typical = Math.max(median(steps), 2);
  return steps.map((step) => step / typical);
}

/** The steps at the borders that so many channels have and fewer have not, with all so far to the right. */
function ownSteps(steps: readonly number[], count: number, shift = 0): number[] {
  const fewer = CHANNEL_COUNTS.findLast((other) => other < count) ?? 1;
  return indices(count)
    .filter((border) => border % (count / fewer) !== 0)
    .map((border) => {
      const at = ((border * steps.length) / count + shift) % steps.length;
      const step = steps[at] ?? 0;
      // The flank of a step elsewhere, or of a band of light, is no border.
      return step >= Math.max(steps[at - 2] ?? 0, steps[at + 2] ?? 0) ? step : 0;
    });
}

function areClear(steps: readonly number[]): boolean {
  return steps.filter((step) => step > CLEAR_STEP).length >= LEAST_SHARE_SEEN * steps.length;
}

/** The most channels whose borders show. */
function channelsIn(steps: readonly number[]): number {
  const shows = (count: number): boolean => areClear(ownSteps(steps, count));
  return CHANNEL_COUNTS.findLast((count) => shows(count) && (count <= 16 || shows(count / 2))) ?? 1;
}

/** How far to the right of their places the borders lie, if they show anywhere. */
function shiftOf(steps: readonly number[], channels: number): number | undefined {
  const sums = indices(steps.length / channels).map((shift) =>
    sum(ownSteps(steps, channels, shift)),
  );
  const shift = sums.indexOf(Math.max(...sums));
  return areClear(ownSteps(steps, channels, shift)) ? shift : undefined;
}

/** Unsorted words repeat the channels' levels every so many columns. */
function interleavedChannels(profile: readonly number[]): number | undefined {
  const changeOver = (distance: number): number =>
    median(profile.slice(distance).map((level, at) => Math.abs(level - (profile[at] ?? NaN))));
  return CHANNEL_COUNTS.slice(1).find(
    (count) => 4 * changeOver(count) < Math.min(changeOver(count / 2), changeOver(2)),
  );
}

export function checkChannelBorders({ raw, side, channels }: ChipFrames): Finding {
  const problem = (text: string): Finding => ({ verdict: 'PROBLEM', text });
  const columns = profileOf(raw, side, 'x');
  const interleaved = interleavedChannels(columns);
  if (interleaved !== undefined)
    return problem(
      `the levels repeat every ${interleaved} columns, so the words of ${interleaved} channels have not been sorted`,
    );
  const steps = stepsIn(columns);
  const [found, turned] = [channelsIn(steps), channelsIn(stepsIn(profileOf(raw, side, 'y')))];
  if (found === 1 && turned >= 4)
    return problem(
      `${turned} channels lie across the expected direction: the frames are turned by a quarter`,
    );
  const shift = channels >= 16 && found <= channels ? shiftOf(steps, channels) : undefined;
  if (shift)
    return problem(
      `they lie ${counted(shift, 'column')} too far along the rows: words were lost or added`,
    );
  if (found === channels)
    return {
      verdict: 'ok',
      text: `${counted(found, 'channel')} of ${side / found} pixels, as expected`,
    };
  // Borders that are merely faint are no proof of fewer channels.
  const missing = indices(channels)
    .filter((border) => border % (channels / found) !== 0)
    .map((border) => steps[(border * side) / channels] ?? 0);
  const isProven = found > channels || (found > 1 && median(missing) < NO_STEP);
  if (!isProven)
    return { verdict: 'unknown', text: `too few show, though ${channels} channels are expected` };
  return problem(
    `there are ${found} channels, not ${channels}; set CAM_NQCHAN=${found}, or channelsPerChip in the site file`,
  );
}
