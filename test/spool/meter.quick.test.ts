import { expect, test } from 'vitest';
import { meteredAfter } from '../../src/exposures/meter.js';

function metered(signals, goal = null) {
  let last;
  for (const [at, signal] of signals.entries())
    last = meteredAfter(last?.curve ?? [], { id: 1, frame: at + 2, seconds: at + 1, signal }, goal);
  return last;
}

test('steady light gives its rate, and the time to the goal', () => {
  expect(metered([100, 200, 300], 1000).reading).toMatchObject({ rate: 100, secondsToGoal: 7 });
});

test('a cloud lengthens the time to the goal within two frames', () => {
  expect(metered([500, 1000, 1500, 1550, 1600], 2000).reading).toMatchObject({
    rate: 50,
    secondsToGoal: 8,
  });
});

test('faint light is measured over enough frames to be above the rounding', () => {
  const signals = Array.from({ length: 150 }, (_, at) => Math.round(0.3 * (at + 1)));
  expect(metered(signals).reading.rate).toBeCloseTo(0.3, 1.5);
});

test('without light there is no time to the goal', () => {
  expect(metered([1, -1, 0], 500).reading.secondsToGoal).toBeNull();
});

test('the curve of a long ramp stays short, and keeps its span', () => {
  const { curve } = metered(Array.from({ length: 3000 }, (_, at) => at));
  const gaps = curve.slice(1).map(([seconds], at) => seconds - curve[at][0]);
  expect([curve.length, curve[0][0], curve.at(-1)[0]]).toEqual([200, 0, 3000]);
  expect(Math.max(...gaps)).toBeLessThan(60);
});
