// What holds for every telescope.
import { siteOf, type Sited } from '../../camera/sites.js';
import type { Offset, Pointing } from '../../camera/sky/pointing.js';
import { seenFrom } from '../../camera/sky/sidereal.js';
import { GeirsError } from '../../support/errors.js';

export const NO_OFFSET: Offset = { eastArcsec: 0, northArcsec: 0 };

export function isNoOffset({ eastArcsec, northArcsec }: Offset): boolean {
  return eastArcsec === 0 && northArcsec === 0;
}

export function sumAfter(sum: Offset, offset: Offset, zeroesSum: boolean): Offset {
  const { eastArcsec, northArcsec } = zeroesSum ? NO_OFFSET : sum;
  return {
    eastArcsec: eastArcsec + offset.eastArcsec,
    northArcsec: northArcsec + offset.northArcsec,
  };
}

export function requireSmallStep(millimetres: number, limit: number): void {
  if (Math.abs(millimetres) <= limit) return;
  throw new GeirsError(
    'range',
    `a focus step of ${millimetres} mm is beyond the limit of ${limit} mm, largestFocusStepMm in admin/telescope.default`,
  );
}

export function requireHighEnough(camera: Sited, target: Pointing): void {
  const { lowestAltitudeDegrees: lowest = -Infinity } = siteOf(camera);
  const { altitudeDegrees = 90 } = seenFrom(camera, target, new Date()) ?? {};
  if (altitudeDegrees >= lowest) return;
  throw new GeirsError(
    'range',
    `the target's altitude is ${altitudeDegrees.toFixed(1)} degrees, below the site's lowestAltitude of ${lowest}`,
  );
}
