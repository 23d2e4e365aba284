import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rampOf } from '../../src/controllers/macie/clocking.js';
import { areSamePixels, fingerprintOf } from '../../src/controllers/macie/fingerprint.js';
import { StreamClock } from '../../src/controllers/macie/stream-clock.js';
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

const PLAN = {
  ramp: { groups: 2, reads: 2, drops: 3 },
  resets: 2,
  frameSeconds: 1,
  frameWords: 100,
  idleSeconds: 1,
};

test('frames end by the clocks, after the lag of the first fresh words', () => {
  const clock = new StreamClock(PLAN, 5000, 0);
  clock.sawNone(7880);
  clock.saw(50, 7900);
  clock.saw(500, 99_000);
  expect([0, 1, 2, 3, 4].map((frame) => clock.endedMs(frame))).toEqual([
    8400, 9400, 13_400, 14_400, 17_400,
  ]);
});

test('words that have waited for us say nothing of the lag, so the usual one stands in', () => {
  const clock = new StreamClock(PLAN, 5000, 250);
  clock.sawNone(5010);
  clock.saw(200, 9900);
  expect(clock.endedMs(0)).toBe(8250);
});
