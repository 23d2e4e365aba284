import { expect, test } from 'vitest';
import { flatMapsOf } from '../../src/calibrate/measure/flat-maps.js';
import { SIGNAL_UNIT_ADU } from '../../src/calibrate/measure/typical-curve.js';
import { realCard, textCard } from '../../src/fits/card.js';
import { Header } from '../../src/fits/header.js';
import { conditionsOf, otherConditions } from '../../src/reduce/conditions.js';

function conditions(values) {
  const cardOf = ([keyword, value]) =>
    (typeof value === 'string' ? textCard : realCard)(keyword, value, '');
  return conditionsOf(new Header(Object.entries(values).map(cardOf)));
}
const between = (one, other) => otherConditions(conditions(one), conditions(other));

test('conditions are compared as numbers, and may differ by their whole tolerance', () => {
  const usual = { ASICGAIN: 8, DETTEMP: '77.01', B_DSUB1: 0.5 };
  expect(between(usual, { ASICGAIN: '8', DETTEMP: '77.02', B_DSUB1: 0.502 })).toBeUndefined();
  expect(between(usual, { DETTEMP: '79' })).toContain('DETTEMP = 77.01, not 79');
  expect(between({ ASICGAIN: 'low' }, { ASICGAIN: 'high' })).toContain('low, not high');
});

test('a stated gain is compared with the stated one, never with the measured one', () => {
  expect(between({ EGAIN: 2 }, { EGAIN: 4 })).toBe('another gain (EGAIN = 2, not 4)');
  for (const EGAIN1 of [1.8, 0]) expect(between({ EGAIN1: 2 }, { EGAIN1 })).toBeUndefined();
  const measured = [realCard('CALVERS', 1, ''), realCard('GAIN', 4, '')];
  const kept = conditions({ GAIN: 2 }).map(({ card }) => card);
  const applied = (cards, GAIN) =>
    otherConditions(conditionsOf(new Header(cards)), conditions({ GAIN }));
  expect(applied([...measured, ...kept], 4)).toContain('GAIN = 2, not 4');
  expect([applied([...measured, ...kept], 2), applied(measured, 2)]).toEqual([
    undefined,
    undefined,
  ]);
});

test('where no pixel has filled, each is usable as far as it got', () => {
  const sums = new Proxy(
    {},
    { get: (_, name) => new Float32Array(4).fill(name === 'peak' ? 0.5 : 0) },
  );
  const { depthAdu } = flatMapsOf(sums, { quadratic: 0, cubic: 0, usableShare: 1 }, 0, () => true);
  expect(depthAdu[0]).toBe(SIGNAL_UNIT_ADU / 2);
});
