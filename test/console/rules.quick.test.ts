import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { doubtsOf } from '../../src/console/doubts.js';
import { gapsIn } from '../../src/console/gaps.js';
import { endangered, ownerInWords } from '../../src/console/memory.js';
import { micrometresBack, offsetBack } from '../../src/console/way-back.js';
import { keepingOf } from '../../src/dataserver/web/memory.js';
import { spellsOf } from '../../src/dataserver/web/spells.js';
import { csvOf, rowsOf } from '../../src/night/rows.js';
import { acknowledged, carriedOver, failureRaised } from '../../src/store/alarm-book.js';

describe('an exposure in memory', () => {
  const spans = (...all) => ({ detail: 'sum', spans: all });
  test.each([
    ['being read', { stage: 'reading', outcome: 'saved' }, 1],
    ['not saved', {}, 1],
    ['too short for an image', {}, 0],
    ['saved', { outcome: 'saved', unwritten: spans() }, 1],
    ['saved in part', { outcome: 'saved', unwritten: spans({ first: 4, end: 12 }) }, 6],
    ['discarded', { outcome: 'discarded', unwritten: spans({ first: 4, end: 12 }) }, 6],
    [
      'not saved: its save failed',
      { outcome: 'saved', saves: [{ state: 'failed', missing: spans({ first: 0, end: 2 }) }] },
      1,
    ],
  ])('is %s', (keeping, record, images) => {
    expect(keepingOf({ stage: 'ended', outcome: 'unsaved', saves: [], ...record }, images)).toBe(
      keeping,
    );
  });

  const row = (keeping, isNext, savesToRepeat = []) => ({ keeping, isNext, savesToRepeat });
  test('is at stake in one read only if that takes its buffer', () => {
    const rows = [row('not saved', false), row('saved', true)];
    expect([endangered(rows, 'next'), endangered(rows, 'all')]).toEqual([[], [rows[0]]]);
  });

  test('whose save has failed is safe from reads, and is named at quit', () => {
    const rows = [row('not saved: its save failed', true, [''])];
    expect([endangered(rows, 'all'), endangered(rows, 'quit')]).toEqual([[], rows]);
  });

  test.each([
    ['@page-1', 'this page'],
    ['@page-12', 'another page'],
    ['@page-1/7', 'a macro of this page'],
    ['@guider', 'guider'],
    ['#4', 'a script'],
    ['!4', 'a program'],
    ['', 'an earlier start'],
  ])('of %s is of %s', (owner, words) => expect(ownerInWords({ owner }, '1')).toBe(words));
});

describe('the way back to the start of a dither', () => {
  const at = (pointing, eastArcsec = 0) => ({
    pointing,
    offsetSum: { eastArcsec, northArcsec: 0 },
  });
  const pointing = { raDegrees: 10, decDegrees: 0, equinox: 2000 };
  test('follows the pointing, whatever became of the sum', () =>
    expect(
      offsetBack(at(pointing, 50), at({ ...pointing, decDegrees: 0.01 })).northArcsec,
    ).toBeCloseTo(-36));
  test('follows the sum where the pointing was never known', () =>
    expect(offsetBack(at(null, 50), at(null, 70)).eastArcsec).toBe(-20));
  test('is unknown after a move that failed', () =>
    expect(offsetBack(at(pointing), at(null))).toBeUndefined());
});

test('the way back of a focus run leaves the offset of a later filter', () => {
  const at = (focusMm, ofFilter) => ({ telescope: { focusMm }, wheels: { focusMm: ofFilter } });
  expect(micrometresBack(at(1, 0), at(1.1, 0.15))).toBeCloseTo(50);
});

test.each([
  [null, /Autosave is off/],
  ['-i -f 2', /only those images/],
  ['-i', /^$/],
])('reads that count on the autosave %s are asked about: %s', (autosave, text) => {
  const doubts = doubtsOf({ jobs: [], inMemory: [], autosave }, { autosave: 'needed' }, {});
  expect(doubts.map((doubt) => doubt.text).join()).toMatch(text);
});

test('a read amid a macro is told that the macro will overwrite it', () => {
  const [doubt] = doubtsOf(
    { jobs: ['macro'], inMemory: [], autosave: null },
    { reach: 'next' },
    {},
  );
  expect(doubt.text).toMatch(/its reads will overwrite yours/);
});

describe('an alarm', () => {
  const sensor = { name: 'Detector', unit: 'K', valueIn: ({ kelvin }) => kelvin };
  const textOf = (kelvins, seenMs = -1) =>
    spellsOf(
      sensor,
      { lowest: 70, highest: 110 },
      kelvins.map((kelvin, takenMs) => ({ kelvin, takenMs })),
      seenMs,
    )[0].text;
  test('that has passed gives its worst value', () =>
    expect(textOf([79, 140, 111, 79])).toMatch(/was at 140 K;/));
  test('that lasts gives the present value too', () =>
    expect(textOf([40, 69])).toMatch(/is at 69 K, and was at 40 K;/));
  test('speaks for an earlier spell until that is acknowledged', () =>
    expect([-1, 1].map((seenMs) => /\d+/.exec(textOf([150, 79, 120, 79], seenMs))[0])).toEqual([
      '150',
      '120',
    ]));

  test("of an earlier instance is not replaced by a new job's of the same number", () => {
    const stored = JSON.parse(
      readFileSync(new URL('../samples/alarms-1.json', import.meta.url), 'utf8'),
    );
    const book = failureRaised(carriedOver(stored), { name: 'job7', text: 'new', sinceMs: 1 });
    expect(acknowledged(book, { job7: 2 }).failures).toMatchObject([
      { text: 'wheel failed: it is stuck' },
    ]);
  });
});

test('a log has a gap where it is silent for five times its rhythm, or for three hours', () => {
  expect([...gapsIn([0, 300, 600, 1200, 44_400, 44_700]), ...gapsIn([0, 43_200])]).toEqual([3, 0]);
});

describe('a night log', () => {
  const lineOf = (serial, facts) =>
    JSON.stringify({ format: 1, id: `1-${serial}`, number: serial, timeMs: 1e12, ...facts });
  test.each([null, 7, 'text', [null], {}, 1e300])(
    'loses only the fact that is %j',
    async (value) => {
      const keys = [
        'changed',
        'moving',
        'files',
        'moreFiles',
        'timeMs',
        'object',
        'airmass',
        'state',
      ];
      const lines = [
        lineOf(1),
        lineOf(1, Object.fromEntries(keys.map((key) => [key, value]))),
        'null',
        lineOf(2),
      ];
      expect((await csvOf(await rowsOf(lines, 1, new Map()))).match(/^[12],/gm)).toEqual([
        '1,',
        '2,',
      ]);
    },
  );

  test('that is long lets other work in', async () => {
    let turns = 0;
    const timer = setInterval(() => turns++);
    const lines = Array.from({ length: 3000 }, (_, serial) => lineOf(serial));
    await csvOf(await rowsOf(lines, 1, new Map())).finally(() => clearInterval(timer));
    expect(turns).toBeGreaterThan(20);
  });
});
