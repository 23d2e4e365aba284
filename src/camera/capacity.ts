import { readModes } from './read-modes.js';
import { framePixels, type Readout, type ReadoutPlan } from './readout-plan.js';

/** In one read, however small the windows. */
export const MOST_FRAMES = 1_000_000;

export function framesThatFit(plan: Pick<ReadoutPlan, 'regions'>, bufferBytes: number): number {
  return Math.min(Math.floor(bufferBytes / (2 * framePixels(plan))), MOST_FRAMES);
}

/** Cuts the reads, then the cycles, to so many frames, but never below the mode's least. */
export function cutToFit(readout: Readout, room: number): Readout {
  const rule = readModes[readout.mode].reads;
  const mostReads = Math.max(2, rule === 'even' ? room - (room % 2) : room);
  const reads = Math.min(readout.reads, mostReads);
  const cycles = Math.min(readout.cycles, Math.max(1, Math.floor(room / reads)));
  return { ...readout, reads, cycles };
}

/** The readout after `itime`. Without pauses between frames, time comes in whole frames. */
export function withIntegration(readout: Readout, frameSeconds: number, seconds: number): Readout {
  const requested = { ...readout, requestedSeconds: seconds };
  if (!readModes[readout.mode].gapless) return requested;
  const intervals = Math.round(seconds / frameSeconds);
  return { ...requested, reads: Math.max(intervals, 1) + 1 };
}
