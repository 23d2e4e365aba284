// The release of a reset leaves each pixel a random charge, which all reads of the ramp share. A frame
// that is read while the reset is held lacks it, so its difference from the next one is the noisier.
import { readPlane } from '../../fits/exact-floats.js';
import type { Track } from '../../fits/raw-series.js';
import type { FloatArray } from '../../native/addon.js';
import { rampsOf } from '../../ramp-files/ramps.js';
import { median, spreadOver } from '../../support/numbers.js';
import type { Finding } from './chip-frames.js';

const SAMPLES = 50_000;
/** Of a dark double read's variance. A reset's is usually three times that, whatever the light. */
const MOST_EXCESS = 0.44;
/** Of the whole variance, which is known to about 1%. With less, photon noise could hide the excess. */
const LEAST_DARK_SHARE = 0.15;
const EVEN_TOLERANCE = 0.01;
const SIGMA_PER_MEDIAN = 1.4826;

/** Between pixels two columns apart, which share light, drift and the pattern of odd and even ones. */
function stepOf(before: FloatArray, after: FloatArray): { rise: number; noise: number } {
  const riseAt = (at: number): number => (after[at] ?? NaN) - (before[at] ?? NaN);
  const places = spreadOver(before.length - 2, SAMPLES);
  const changes = places.map((at) => Math.abs(riseAt(at + 2) - riseAt(at))).filter(Number.isFinite);
  // The median of whole numbers is coarse, so it only says which changes to keep.
  const limit = 4 * SIGMA_PER_MEDIAN * Math.max(median(changes), 1);
  const kept = changes.filter((change) => change <= limit);
  return {
    rise: median(places.map(riseAt).filter(Number.isFinite)),
    noise: Math.sqrt(kept.reduce((total, change) => total + change ** 2, 0) / kept.length / 2),
  };
}

export async function checkFirstRead(track: Track): Promise<Finding> {
  const [ramp] = rampsOf(track, {});
  const [start = 0, middle = 0, end = NaN] = ramp?.times ?? [];
  if (!ramp || !(Math.abs((end - middle) / (middle - start) - 1) < EVEN_TOLERANCE))
    return {
      verdict: 'unknown',
      text: "it shows only in a ramp of three reads at even times; take 'ctype srr 3'",
    };
  const plane = async (frame: number): Promise<FloatArray> =>
    (await readPlane(ramp.track, Float32Array, frame)).data;
  const [first, second, third] = [await plane(0), await plane(1), await plane(2)];
  const [early, late] = [stepOf(first, second), stepOf(second, third)];
  if (early.rise > 2 * late.rise + 10 * late.noise || !(late.noise > 0))
    return { verdict: 'unknown', text: 'the pixels saturate; take less light' };
  // The two steps have the second frame's read noise twice, and the step over both lacks it.
  const darkVariance = early.noise ** 2 + late.noise ** 2 - stepOf(first, third).noise ** 2;
  const noises = `${early.noise.toFixed(1)} ADU from it to the second, and ${late.noise.toFixed(1)} from there to the third`;
  if (darkVariance < LEAST_DARK_SHARE * late.noise ** 2)
    return {
      verdict: 'unknown',
      text: `the noise is ${noises}, and nearly all of it is the light's; take less light`,
    };
  if (early.noise ** 2 - late.noise ** 2 < MOST_EXCESS * darkVariance)
    return { verdict: 'ok', text: `the noise is ${noises}` };
  return {
    verdict: 'PROBLEM',
    text: `the noise is ${noises}, so the reset is held during the first frame, and double reads keep its noise; on an Archon, set firstFrame = reset`,
  };
}
