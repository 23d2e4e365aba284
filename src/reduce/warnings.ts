// Warnings for a reduction that did not do what the user will think it did.
import type { Tally } from '../native/addon.js';
import { keysOf } from '../support/lists.js';
import { FEWEST_READS_FOR_JUMPS, fittedReads, type Combination } from './series.js';
import { defaultReduction } from './settings.js';

export const emptyTally: Tally = {
  pixels: 0,
  unusable: 0,
  saturated: 0,
  jumps: 0,
  clipped: 0,
  badCalibration: 0,
  falling: 0,
  rising: 0,
  changedLight: 0,
};

export function addTally(total: Tally, more: Tally): Tally {
  const sums = { ...total };
  for (const key of keysOf(emptyTally)) sums[key] += more[key];
  return sums;
}

/** Such as `73% of the ramps`, if more than half are of that kind. */
export function majorityOf(tally: Tally, kind: keyof Tally): string | undefined {
  const share = tally[kind] / tally.pixels;
  return share > 0.5 ? `${Math.floor(100 * share)}% of the ramps` : undefined;
}

/** The same for falling ramps, which also count if they far outnumber those that rise. */
export function fallingShareOf(tally: Tally): string | undefined {
  const { falling, rising, pixels } = tally;
  // Noise beyond ERR makes more fall than rise, as only those that rise are allowed photon noise.
  const outnumber = falling > Math.max(30 * rising, pixels / 1000, 10);
  return majorityOf(tally, 'falling') ?? (outnumber ? 'most ramps that change at all' : undefined);
}

/** The settings of a fit that cannot act on a ramp of so many reads. */
export function unappliedFitSettings(
  combination: Combination,
  reads: number,
  { prefix = 'use srr ', isSkipGiven = combination.skip > defaultReduction.skip } = {},
): string[] {
  const { estimator, skip, jumpSigma } = combination;
  if (estimator !== 'fit') return [];
  const fitted = fittedReads(combination, reads);
  const warnings: string[] = [];
  if (isSkipGiven && fitted === reads) {
    warnings.push(
      `${prefix}skip ${skip} is not applied: it would leave fewer than two of ${reads} reads`,
    );
  }
  if (jumpSigma > 0 && fitted < FEWEST_READS_FOR_JUMPS) {
    const advice =
      reads >= FEWEST_READS_FOR_JUMPS
        ? `; ${prefix}skip ${reads - FEWEST_READS_FOR_JUMPS} leaves enough`
        : '';
    warnings.push(
      `no jumps are sought: that takes ${FEWEST_READS_FOR_JUMPS} reads, and the fit has only ${fitted}${advice}`,
    );
  }
  return warnings;
}

export function unappliedCorrections(combination: Combination): string[] {
  const { estimator, calibrationFile, linearityFile, referencePixels, mode } = combination;
  const settings = [
    calibrationFile && 'use calibration',
    linearityFile && 'use linearity',
    referencePixels && 'use refpix',
  ].filter(Boolean);
  if (estimator !== 'frame' || settings.length === 0) return [];
  return [`${settings.join(' and ')} cannot act: ${mode} frames are saved raw`];
}

export function changedLightWarning({ changedLight }: Tally): string | undefined {
  return changedLight > 0
    ? 'the light changed during a ramp, as under a cloud: the image holds the light that arrived'
    : undefined;
}

/** What a save should say of the pixels that it has written. */
export function savedPixelWarnings(tally: Tally): string[] {
  return [
    changedLightWarning(tally),
    majorityOf(tally, 'falling') &&
      'most ramps fall: check the bias voltages, or the order of the frames that are replayed',
    majorityOf(tally, 'jumps') &&
      "most ramps were taken to have jumps: either they bend, which 'use calibration' or 'use linearity' mends, or the detector's gain and noise are not those in the header",
    majorityOf(tally, 'badCalibration') &&
      majorityOf(tally, 'unusable') &&
      'most pixels are BLANK, since their linearity correction is beyond belief: the file may be for another detector',
  ].filter((warning) => warning !== undefined);
}
