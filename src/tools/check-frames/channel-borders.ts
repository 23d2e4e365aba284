// Each output has a level of its own, so a raw frame has a step wherever two channels meet.
import { indices, median } from '../../support/numbers.js';
import { counted } from '../../support/text.js';
import { profileOf, type ChipFrames, type Finding } from './chip-frames.js';

const CHANNEL_COUNTS = [2, 4, 16, 32, 64];
/** The reference pixels have a level of their own too. */
const MARGIN = 8;
/** In units of the typical step: about 4.5 sigma. */
const LEAST_STEP = 6.5;
/** Neighbours may happen to have the same level. */
const LEAST_SHARE_SEEN = 0.4;

/** For each place, how clearly the level steps between it and the one before; 0 if it does not. */
function stepsIn(profile: readonly number[]): number[] {
  const pair = (at: number): number => (profile[at] ?? NaN) + (profile[at + 1] ?? NaN);
  const steps = profile.map((_, at) =>
    at < MARGIN || at > profile.length - MARGIN ? 0 : Math.abs(pair(at) - pair(at - 2)),
  );
  const least = LEAST_STEP * Math.max(median(steps), 0.5);
  return steps.map((step, at) =>
    step > least && step >= Math.max(steps[at - 1] ?? 0, steps[at + 1] ?? 0) ? step : 0,
  );
}

/** The most channels whose borders show, with all of them so far to the right. */
function channelsIn(steps: readonly number[], shift = 0): number {
  const areSeen = (count: number, borders: readonly number[]): boolean =>
    borders.filter((border) => steps[((border * steps.length) / count + shift) % steps.length])
      .length >=
    LEAST_SHARE_SEEN * borders.length;
  const counts = CHANNEL_COUNTS.filter((count, index) => {
    // Both the borders that fewer channels have too, and those that only so many have.
    const isShared = (border: number): boolean =>
      border % (count / (CHANNEL_COUNTS[index - 1] ?? 1)) === 0;
    const borders = indices(count).slice(1);
    const own = borders.filter((border) => !isShared(border));
    return areSeen(count, own) && (count < 16 || areSeen(count, borders.filter(isShared)));
  });
  return counts.at(-1) ?? 1;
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
  if (turned > Math.max(found, 2))
    return problem(
      `${turned} channels lie across the expected direction: the frames are turned by a quarter`,
    );
  if (found === channels)
    return {
      verdict: 'ok',
      text: `${counted(found, 'channel')} of ${side / found} pixels, as expected`,
    };
  const canShowShift = found < channels && channels >= 16;
  const shift = indices(canShowShift ? side / channels : 0).find(
    (one) => channelsIn(steps, one) === channels,
  );
  if (shift !== undefined)
    return problem(
      `they lie ${counted(shift, 'column')} too far along the rows: words were lost or added`,
    );
  if (found === 1)
    return { verdict: 'unknown', text: `none shows, though ${channels} channels are expected` };
  return problem(
    `there are ${found} channels, not ${channels}; set CAM_NQCHAN=${found}, or channelsPerChip in the site file`,
  );
}
