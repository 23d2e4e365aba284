import fc from 'fast-check';
import { expect, test } from 'vitest';
import { offsetBetween, offsetBy } from '../../src/camera/sky/pointing.js';
import { bestFocusOf } from '../../src/console/best-focus.js';
import { DITHER_PATTERNS, macroOf } from '../../src/console/sequences.js';
import { moveThatBrings } from '../../src/console/sky-view.js';
import { seeingOf } from '../../src/stars/field-seeing.js';
import { measureStar } from '../../src/stars/star.js';
import { randomNumbers } from '../../src/support/numbers.js';

const real = (min, max) => fc.double({ min, max, noNaN: true });

/** A sky of 500 ADU with a noise of 6, and that light, averaged over each pixel. */
function skyWith(light, seed = 1) {
  const parts = [-0.4, -0.2, 0, 0.2, 0.4];
  const valueAt = (x, y) => {
    const random = randomNumbers(seed + 7919 * x + 1_000_003 * y);
    let own = 0;
    for (const dx of parts) for (const dy of parts) own += light(x + dx, y + dy);
    return 500 + own / 25 + 12 * (random() + random() + random() - 1.5);
  };
  return async (grid) => ({
    grid,
    values: new Float32Array(grid.width * grid.height).map((_, at) =>
      valueAt(
        grid.x + (at % grid.width) * grid.bin,
        grid.y + Math.floor(at / grid.width) * grid.bin,
      ),
    ),
  });
}
const gaussian =
  (x0, y0, long, short = long) =>
  (x, y) =>
    5000 * Math.exp(-4 * Math.LN2 * (((x - x0) / long) ** 2 + ((y - y0) / short) ** 2));

test('wherever the pick is, a star is measured rightly or not at all', async () => {
  let measured = 0;
  await fc.assert(
    fc.asyncProperty(
      real(2, 12),
      real(0, 32),
      real(-22, 22),
      fc.nat(999),
      async (fwhm, x, y, seed) => {
        const star = await measureStar(skyWith(gaussian(x, y, fwhm), seed), { x: 0, y: 0 }, 20);
        if ('reason' in star) return void expect(Math.hypot(x, y)).toBeGreaterThan(20);
        measured++;
        expect([star.fwhmPixels / fwhm, star.flux / (5665 * fwhm ** 2)]).toEqual([
          expect.closeTo(1, 1.5),
          expect.closeTo(1, 1.3),
        ]);
        expect(star.centre).toEqual({ x: expect.closeTo(x, 1), y: expect.closeTo(y, 1) });
      },
    ),
    { numRuns: 25 },
  );
  expect(measured).toBeGreaterThan(12);
});

test.each([
  ['noise', () => 0, /no star/],
  [
    'a hot pixel',
    (x, y) => (Math.max(Math.abs(x), Math.abs(y)) < 0.5 ? 30_000 : 0),
    /no star|too sharp/,
  ],
  ['an order of a spectrum', gaussian(0, 0, 900, 6), /too long|no star/],
  ['a full well', (x, y) => Math.min(gaussian(0, 0, 3)(x, y), 900), /flat|shape/],
  [
    'a star far out of focus',
    (x, y) => 3000 / (1 + Math.exp(Math.hypot(x, y) - 8)),
    /out of focus/,
  ],
  ['a ring', (x, y) => gaussian(0, 0, 3)(Math.hypot(x, y) - 8, 0), /shape|long/],
])('%s has no FWHM', async (_what, light, reason) => {
  expect((await measureStar(skyWith(light), { x: 1, y: 1 }, 20)).reason).toMatch(reason);
});

test("a star's ellipticity is that of its axes, and a hot pixel beside it changes nothing", async () => {
  const hot = (x, y) => (Math.max(Math.abs(x - 6), Math.abs(y - 3)) < 0.5 ? 30_000 : 0);
  const star = await measureStar(
    skyWith(
      (x, y) => gaussian(0, 0, 6, 4)((x + y) * Math.SQRT1_2, (x - y) * Math.SQRT1_2) + hot(x, y),
    ),
    { x: 0, y: 0 },
    20,
  );
  expect([star.fwhmPixels, star.ellipticity]).toEqual([
    expect.closeTo(Math.sqrt(24), 1),
    expect.closeTo(1 / 3, 1.7),
  ]);
});

test.each([2.5, 4.7])('a Moffat star with beta %f has its own FWHM', async (beta) => {
  const light = (x, y) => 5000 * (1 + ((2 ** (1 / beta) - 1) * (x * x + y * y)) / 2 ** 2) ** -beta;
  expect((await measureStar(skyWith(light), { x: 3, y: 1 }, 20)).fwhmPixels).toBeCloseTo(4, 1);
});

test.each([3, 7])(
  'in a crowded field of FWHM %d, a star has its own width and flux, or none',
  async (fwhm) => {
    const verdicts = new Set();
    for (const share of [1, 0.25])
      for (const apart of [1.27, 2, 2.3, 2.5, 3.5]) {
        const other = gaussian(0.8 * apart * fwhm, 0.6 * apart * fwhm, fwhm);
        const light = (x, y) => gaussian(0, 0, fwhm)(x, y) + share * other(x, y);
        const star = await measureStar(skyWith(light), { x: 0, y: 0 }, 3);
        verdicts.add(star.reason ? 'refused' : star.flux === null ? 'no flux' : 'measured');
        if (star.reason) continue;
        expect(star.fwhmPixels / fwhm, `${share} at ${apart}`).toBeCloseTo(1, 1);
        expect((star.flux ?? 5665 * fwhm ** 2) / (5665 * fwhm ** 2)).toBeCloseTo(1, 0.8);
      }
    expect([...verdicts]).toEqual(expect.arrayContaining(['refused', 'measured']));
  },
);

test('no faint star is refused for its noise', async () => {
  for (let seed = 0; seed < 60; seed++) {
    const faint = (x, y) => gaussian(seed / 60, ((7 * seed) % 60) / 60, 3)(x, y) / 70;
    const star = await measureStar(skyWith(faint, 104_729 * seed), { x: 0, y: 0 }, 5);
    expect(star.reason ?? star.fwhmPixels, `seed ${seed}`).toEqual(expect.closeTo(3, -0.2));
  }
});

test('a star under the pick is meant, even beside a brighter one', async () => {
  const light = (x, y) => 0.3 * gaussian(0, 0, 3)(x, y) + gaussian(16, 9, 3)(x, y);
  const centreFrom = async (pick) => (await measureStar(skyWith(light), pick, 20)).centre.x;
  expect([await centreFrom({ x: 1, y: 0 }), await centreFrom({ x: 8, y: 0 })]).toEqual([
    expect.closeTo(0, 1),
    expect.closeTo(16, 1),
  ]);
});

test('a star arrives where it is put, also near the pole and after another move', () => {
  fc.assert(
    fc.property(
      real(-89, 89),
      fc.array(fc.nat(4095), { minLength: 4, maxLength: 4 }),
      real(-300, 300),
      (decDegrees, [a, b, x, y], since) => {
        const pointing = { raDegrees: 359.9, decDegrees, equinox: 2000 };
        const chips = [
          { area: { x: 0, y: 0, width: 4096, height: 4096 }, axis: { x: 2048, y: 2048 } },
        ];
        const view = {
          pointing,
          offsetSum: null,
          arcsecPerPixel: 0.375,
          east: { x: -1, y: 0 },
          north: { x: 0, y: 1 },
          chips,
        };
        const now = offsetBy(pointing, { eastArcsec: since, northArcsec: 7 });
        const move = moveThatBrings(view, { x: a, y: b }, { x, y }, { pointing: now });
        const star = offsetBy(pointing, {
          eastArcsec: (2048 - a) * 0.375,
          northArcsec: (b - 2048) * 0.375,
        });
        const { eastArcsec, northArcsec } = offsetBetween(offsetBy(now, move), star);
        expect([2048 - eastArcsec / 0.375, 2048 + northArcsec / 0.375]).toEqual([
          expect.closeTo(x, 0),
          expect.closeTo(y, 0),
        ]);
      },
    ),
  );
});

test('every sequence reads at each position, and ends where it began', () => {
  const shapes = fc.constantFrom(
    { kind: 'focus' },
    ...DITHER_PATTERNS.map((pattern) => ({ kind: 'dither', pattern })),
  );
  fc.assert(
    fc.property(shapes, fc.integer({ min: 3, max: 9 }), real(5, 99), (shape, positions, step) => {
      let place = [0, 0];
      const reads = [];
      for (const line of macroOf({ ...shape, positions, step, saveSwitches: [] }).split('\n')) {
        const [, first = 0, second = 0] = /^telescope \w+ (\S+?)(?: (\S+))?;/.exec(line) ?? [];
        place = [place[0] + +first, place[1] + +second];
        if (line.includes('read;')) reads.push(place.map((part) => Math.round(1e4 * part)).join());
      }
      expect([new Set(reads).size, Math.hypot(...place)]).toEqual([
        positions,
        expect.closeTo(0, 9),
      ]);
    }),
  );
});

test('a sequence begins once every device is at rest', () => {
  const macro = macroOf({ kind: 'focus', positions: 3, step: 50, saveSwitches: [] });
  expect(macro.split('\n')[1]).toBe('sync telescope wheel device');
});

test('the best focus is offered only within the run', () => {
  const run = (best) =>
    [0, 1, 2, 3, 4].map((step) => ({
      focusMm: 30 + step / 20,
      fwhm: Math.hypot(0.8, 8 * (30 + step / 20 - best)),
    }));
  expect(bestFocusOf(run(30.07))).toEqual({
    focusMm: expect.closeTo(30.07, 6),
    fwhm: expect.closeTo(0.8, 6),
  });
  expect(bestFocusOf(run(30.3))).toContain('not within this run');
  expect(bestFocusOf(run(30).map((point) => ({ ...point, fwhm: 1 })))).toContain('hardly changes');
});

test('a field of stripes has no seeing, and is given up after a few fits', async () => {
  const grid = { x: 0, y: 0, width: 192, height: 192, bin: 1 };
  const values = new Float32Array(192 * 192).map((_, cell) => (cell % 48 < 6 ? 5000 : cell % 7));
  let steps = 0;
  const patches = Array(16).fill({ grid, values });
  expect(await seeingOf(patches, async () => steps++)).toBeUndefined();
  expect(steps).toSatisfy((count) => count > 4 && count < 16);
});

test('without a known pointing, the move of a star allows for the offsets since its picture', () => {
  const chips = [{ area: { x: 0, y: 0, width: 100, height: 100 }, axis: { x: 50, y: 50 } }];
  const at = (eastArcsec) => ({ pointing: null, offsetSum: { eastArcsec, northArcsec: 0 } });
  const view = {
    ...at(1),
    arcsecPerPixel: 0.5,
    east: { x: -1, y: 0 },
    north: { x: 0, y: 1 },
    chips,
  };
  const moveTo = (goal) => moveThatBrings(view, { x: 30, y: 58 }, goal, at(4));
  expect([moveTo({ x: 50, y: 50 }), moveTo({ x: 150, y: 50 })]).toEqual([
    { eastArcsec: 7, northArcsec: 4 },
    undefined,
  ]);
});
