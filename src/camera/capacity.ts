import { readModes } from './read-modes.js';
import { framePixels, type Readout, type ReadoutPlan } from './readout-plan.js';

/** In one read, however small the windows. */
export const MOST_FRAMES = 1_000_000;

export function framesThatFit(plan: Pick<ReadoutPlan, 'regions'>, bufferBytes: number): number {
  return Math.min(Math.floor(bufferBytes / (2 * framePixels(plan))), MOST_FRAMES);
}

/** Cuts the reads by whole groups, then the cycles, to so many frames, but never below the mode's least. */
export function cutToFit(readout: Readout, room: number): Readout {
  const { mode, grouping } = readout;
  const inGroup = Math.min(grouping?.reads ?? 1, Math.max(room, 2));
  const step = readModes[mode].reads === 'even' ? 2 : inGroup;
  const mostReads = Math.max(2, room - (room % step));
  const reads = Math.min(readout.reads, mostReads);
  const cycles = Math.min(readout.cycles, Math.max(1, Math.floor(room / reads)));
  return {
    ...readout,
    reads,
    cycles,
    ...(grouping && { grouping: { ...grouping, reads: inGroup } }),
  };
}

/** The readout after `itime`. Without pauses between frames, time comes in whole frames. */
export function withIntegration(readout: Readout, frameSeconds: number, seconds: number): Readout {
  const requested = { ...readout, requestedSeconds: seconds };
  if (!readModes[readout.mode].gapless || readout.grouping) return requested;
  const intervals = Math.round(seconds / frameSeconds);
  return { ...requested, reads: Math.max(intervals, 1) + 1 };
}
