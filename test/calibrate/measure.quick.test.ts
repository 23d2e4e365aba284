import { expect, test } from 'vitest';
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
