import { expect, test } from 'vitest';
import { select } from '../../src/cmdserver/saving/selection.js';
import { rawCombination } from '../../src/reduce/series.js';
import { defaultReduction } from '../../src/reduce/settings.js';
import { warnerOf } from '../../src/support/warnings.js';

const ramp = { ...defaultReduction, mode: 'srr', estimator: 'fit', readsPerImage: 5 };

function selected(options, frames, combination = ramp) {
  const said = [];
  const warn = warnerOf(({ text }) => said.push(text));
  return { ...select({ first: -1, last: -1, ...options }, combination, frames, warn), said };
}

test('a ramp that was cut short stays out of a cube, which has one exposure time', () => {
  const { at, said } = selected({ cube: true }, 13);
  expect([at(0).stack.frames, said]).toEqual([
    { first: 0, count: 10 },
    [expect.stringContaining("'save -f 3'")],
  ]);
});

test('as single files, it is the last', () => {
  const { count, at, said } = selected({}, 13);
  expect([count, at(2).stack.frames, said]).toEqual([3, { first: 10, count: 3 }, []]);
});

test('a sum of raw frames stands in for them only if there is just one', () => {
  const detailOf = (frames) =>
    selected({ raw: true, sum: true }, frames, rawCombination(ramp)).coverageOf(Infinity).detail;
  expect([1, 2].map(detailOf)).toEqual(['frames', 'sum']);
});
