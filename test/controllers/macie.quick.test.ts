import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rampOf } from '../../src/controllers/macie/clocking.js';
import { areSamePixels, fingerprintOf } from '../../src/controllers/macie/fingerprint.js';
import { randomNumbers } from '../../src/support/numbers.js';

test('a fingerprint outlasts noise and light, but no shift', () => {
  fc.assert(
    fc.property(fc.integer(), fc.integer({ min: 1, max: 4096 }), (seed, shift) => {
      const random = randomNumbers(seed);
      // Odd and even columns differ by far more than single pixels do.
      const bias = Array.from({ length: 8192 }, (_, at) => 5000 + 900 * (at % 2) + 300 * random());
      const read = (from, light) =>
        fingerprintOf(Uint16Array.from(bias.slice(from), (level) => level + light + 40 * random()));
      expect([0, shift].map((from) => areSamePixels(read(0, 0), read(from, 20_000)))).toEqual([
        true,
        false,
      ]);
    }),
    { numRuns: 30 },
  );
  const level = fingerprintOf(new Uint16Array(4096).fill(65535));
  expect(areSamePixels(level, level)).toBe(false);
});

test('the time in force can be asked for again, and is within half a step of the wish', () => {
  const cycles = fc.constantFrom(['sfr', 1], ['o2dcr', 2], ['mer', 8], ['srr', 7]);
  const times = [
    fc.double({ min: 0.01, max: 50, noNaN: true }),
    fc.double({ min: 7, max: 9999, noNaN: true }),
  ];
  fc.assert(
    fc.property(cycles, ...times, ([mode, reads], frame, frames) => {
      const ramp = rampOf({ mode, reads, requestedSeconds: frames * frame }, frame);
      const requestedSeconds = Number((ramp.integrationFrames * frame).toFixed(6));
      expect(rampOf({ mode, reads, requestedSeconds }, frame)).toEqual(ramp);
      expect(Math.abs(ramp.integrationFrames - frames)).toBeLessThanOrEqual(
        (ramp.groups - 1) / 2 + 1e-6,
      );
      expect(ramp.groups * ramp.reads - ramp.skipped).toBe(reads);
    }),
  );
});
