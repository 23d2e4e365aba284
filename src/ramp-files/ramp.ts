import type { Track } from '../fits/raw-series.js';

/** The frames between two resets, earliest first. */
export interface Ramp {
  readonly track: Track;
  /** Of each frame: in seconds, or else in steps of unknown length. */
  readonly times: readonly number[];
  /** The card or option that gave the times, if they are seconds. */
  readonly timeSource: string | undefined;
}

/** Puts frames in the order of their times. */
export function rampOf(track: Track, times: readonly number[], timeSource?: string): Ramp {
  const sorted = times.map((time, frame) => ({ time, frame })).sort((a, b) => a.time - b.time);
  return {
    track: track.pick(sorted.map(({ frame }) => frame)),
    times: sorted.map(({ time }) => time),
    timeSource,
  };
}
