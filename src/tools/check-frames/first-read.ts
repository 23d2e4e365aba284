// The release of a reset leaves each pixel a random charge, which all reads of the ramp share. A frame
// that is read while the reset is held lacks it, so its difference from the next one is the noisier.
import { readPlane } from '../../fits/exact-floats.js';
import type { Track } from '../../fits/raw-series.js';
import type { FloatArray } from '../../native/addon.js';
import { rampsOf } from '../../ramp-files/ramps.js';
import { median, spreadOver } from '../../support/numbers.js';
import type { Finding } from './chip-frames.js';

const SAMPLES = 50_000;
/** The ratio is known to about 1%. A reset's noise usually doubles it. */
const MOST_RATIO = 1.2;
const SIGMA_PER_MEDIAN = 1.4826;

/** Between pixels two columns apart, which share light, drift and the pattern of odd and even ones. */
function stepOf(before: FloatArray, after: FloatArray): { rise: number; noise: number } {
  const riseAt = (at: number): number => (after[at] ?? NaN) - (before[at] ?? NaN);
  const places = spreadOver(before.length - 2, SAMPLES);
  const changes = places.map((at) => Math.abs(riseAt(at + 2) - riseAt(at))).filter(Number.isFinite);
  // The median of whole numbers is coarse, so it only says which changes to keep.
  const limit = 3 * SIGMA_PER_MEDIAN * Math.max(median(changes), 1);
  const kept = changes.filter((change) => change <= limit);
  return {
    rise: median(places.map(riseAt).filter(Number.isFinite)),
    noise: Math.sqrt(kept.reduce((total, change) => total + change ** 2, 0) / kept.length / 2),
  };
}

export async function checkFirstRead(track: Track): Promise<Finding> {
  const ramp = rampsOf(track, {})[0]?.track;
  if (!ramp || ramp.frames < 3)
    return {
      verdict: 'unknown',
      text: "it shows only in a ramp of three reads; take 'ctype srr 3'",
    };
  const plane = async (frame: number): Promise<FloatArray> =>
    (await readPlane(ramp, Float32Array, frame)).data;
  const second = await plane(1);
  const [early, late] = [stepOf(await plane(0), second), stepOf(second, await plane(2))];
  if (early.rise > 2 * late.rise + 10 * late.noise || !(late.noise > 0))
    return { verdict: 'unknown', text: 'the pixels saturate; take less light' };
  const noises = `${early.noise.toFixed(1)} ADU from it to the second, and ${late.noise.toFixed(1)} from there to the third`;
  if (early.noise < MOST_RATIO * late.noise)
    return { verdict: 'ok', text: `the noise is ${noises}` };
  return {
    verdict: 'PROBLEM',
    text: `the noise is ${noises}, so the reset is held during the first frame, and double reads keep its noise; on an Archon, set firstFrame = reset`,
  };
}
