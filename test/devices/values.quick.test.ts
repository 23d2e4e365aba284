import { expect, test } from 'vitest';
import { parseLimit } from '../../src/config/alarm-limits.js';
import { goalIn, isNear, isUnmoved, valueIn, wordsOf } from '../../src/devices/drives/values.js';

const listed = (role, more = {}) => ({
  ...{ name: role, role, way: { kind: 'program' }, unit: '', limit: {}, stepsPerMm: 100 },
  ...more,
});
const at = (raDegrees, decDegrees) => ({ raDegrees, decDegrees, equinox: 2000 });

test.each(['', 'nan', 'Infinity', '1e999', '0x10', '1 mm', '1,5'])('%j is no number', (text) => {
  expect(valueIn(text, listed('sensor'), [])).toBeUndefined();
});

test("a position has its list's spelling, and only a filter cannot be at a number", () => {
  expect(valueIn('ks', listed('filter'), ['Ks'])).toBe('Ks');
  expect(valueIn('3', listed('filter'), ['Ks'])).toBeUndefined();
  expect(valueIn('+03.50', listed('device'), ['Ks'])).toBe(3.5);
});

test('a telescope gives two angles that are on the sky', () => {
  expect(valueIn('-10, 20', listed('telescope'), [])).toEqual(at(350, 20));
  for (const text of ['10', '10 20 30', '10 91', '361 0', '05:35:17 20'])
    expect(valueIn(text, listed('telescope'), []), text).toBeUndefined();
});

test('a device with positions goes to no prefix of one, and to no number', () => {
  for (const typed of ['K', '1'])
    expect(() => goalIn(typed, listed('device'), ['Ks'])).toThrow('one of Ks');
});

test('a filter whose list is empty is sent nowhere', () => {
  for (const typed of ['H', '3'])
    expect(() => goalIn(typed, listed('filter'), [])).toThrow('lists no positions');
});

test('a limit itself is a goal', () => {
  const slit = listed('device', { limit: parseLimit('1 2', 'limits') });
  expect(goalIn('2', slit, [])).toBe(2);
  expect(() => goalIn('2.001', slit, [])).toThrow('its limit is 1 to 2');
});

test('ALLOFF is off, unless the lamp has such a position', () => {
  expect(goalIn('ALLOFF', listed('lamp'), ['off', 'on'])).toBe('off');
  expect(goalIn('ALLOFF', listed('lamp'), ['off', 'AllOff'])).toBe('AllOff');
});

test('a program gets a number without the noise of its last bits', () => {
  expect(wordsOf(0.1 + 0.2)).toEqual(['0.3']);
});

test('the tolerance grows with the goal, but not that of a focus', () => {
  expect(isNear(50.05, 50, listed('device'))).toBe(true);
  expect(isNear(50.002, 50, listed('focus'))).toBe(false);
});

test('an INDI focuser may be half a step off', () => {
  const focus = listed('focus', { way: { kind: 'indi' } });
  expect([50.005, 50.01].map((mm) => isNear(mm, 50, focus))).toEqual([true, false]);
});

test("a telescope's tolerance is on the sky, across 0 h too", () => {
  expect(isNear(at(359.995, 80), at(0.005, 80), listed('telescope'))).toBe(true);
  expect(isNear(at(359.995, 0), at(0.005, 0), listed('telescope'))).toBe(false);
});

test('a telescope that is near enough may still have been moved', () => {
  const places = [at(0, 0), at(0, 5 / 3600), listed('telescope')];
  expect([isNear(...places), isUnmoved(...places)]).toEqual([true, false]);
});
