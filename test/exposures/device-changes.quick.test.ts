import { expect, test } from 'vitest';
import { devicesDuring } from '../../src/exposures/device-changes.js';

const filter = (name) => ({ wheels: { positions: [name], filter: name, focusMm: 0 } });
const plan = { mode: 'srr', reads: 2, frameSeconds: 1, leadFrames: 0, integrationSeconds: 4 };

/** The read waits 5 s for its idle cycle, and its frames end after 6 and 10 s. */
function during(kind, first, ...changes) {
  const exposure = {
    plan,
    source: { kind },
    sim: { speed: 1 },
    monotonicMs: 0,
    surroundings: filter(first),
  };
  const list = changes.map(([seconds, name]) => ({
    monotonicMs: 1000 * seconds,
    text: name,
    surroundings: filter(name),
  }));
  const { surroundings, trace, ...names } = devicesDuring(
    exposure,
    list,
    Float64Array.of(6, 10),
    1,
  );
  return { filter: surroundings.wheels.filter, trace: trace.map(({ text }) => text), ...names };
}

test('a detector sees a move that ended before its clocking, and the move is traced', () => {
  expect(during('plx', 'J', [1, 'moving'], [2, 'H'])).toEqual({
    filter: 'H',
    trace: ['moving', 'H'],
    moving: [],
    changed: [],
  });
});

test('simulated pixels and their header keep the state at read', () => {
  expect(during('sim', 'J', [1, 'moving'], [2, 'H'])).toEqual({
    filter: 'J',
    trace: ['moving', 'H'],
    moving: [],
    changed: ['filter'],
  });
});

test('a move that is under way when clocking begins is named', () => {
  expect(during('plx', 'J', [1, 'moving'], [7, 'H'])).toMatchObject({
    filter: 'J',
    moving: ['filter'],
    changed: ['filter'],
  });
});

test('a move that outlasts the read is named, although nothing changes', () => {
  expect(during('sim', 'moving', [11, 'H'])).toEqual({
    filter: 'moving',
    trace: [],
    moving: ['filter'],
    changed: [],
  });
});
