import { expect, test } from 'vitest';
import {
  meanPointing,
  horizontalOf,
  offsetBetween,
  offsetBy,
} from '../../src/camera/sky/pointing.js';
import { siderealSeconds } from '../../src/camera/sky/sidereal.js';
import fc from 'fast-check';

test('sidereal time and airmass agree with a header of the original', () => {
  const sidereal = siderealSeconds(new Date(Date.UTC(2022, 3, 29) + 48_463_913.569), 8.724);
  expect(Math.abs(sidereal - 16354.189)).toBeLessThan(2);
  expect(
    horizontalOf({ raDegrees: 13.856732, decDegrees: 49.296, equinox: 2000 }, sidereal, 49.396),
  ).toMatchObject({
    airmass: expect.closeTo(1.214279, 2),
    azimuthDegrees: expect.closeTo(111.107, 1),
    parallacticDegrees: expect.closeTo(68.594, 1),
  });
});

test('an offset can be measured back anywhere on the sky', () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  fc.assert(
    fc.property(
      between(0, 360),
      between(-89.9, 89.9),
      between(-3600, 3600),
      between(-3600, 3600),
      (raDegrees, decDegrees, eastArcsec, northArcsec) => {
        const from = { raDegrees, decDegrees, equinox: 2000 };
        expect(offsetBetween(from, offsetBy(from, { eastArcsec, northArcsec }))).toEqual({
          eastArcsec: expect.closeTo(eastArcsec, 4),
          northArcsec: expect.closeTo(northArcsec, 4),
        });
      },
    ),
    { seed: 8 },
  );
});

test('the mean of places on both sides of 0 h lies between them', () => {
  const places = [359, 3].map((raDegrees) => ({ raDegrees, decDegrees: 0, equinox: 2000 }));
  expect(meanPointing(places)).toMatchObject({ raDegrees: expect.closeTo(1), decDegrees: 0 });
});
