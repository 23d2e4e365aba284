import { describe, expect, test } from 'vitest';
import { astropy, expectValidFits, writeRaw } from './support/fits.js';
import { GAIN, hunt, READ_NOISE_ADU } from './support/jump-hunt.js';
import { start } from './support/instance.js';
import {
  awkwardRamp,
  fitted,
  largestDifference,
  mean,
  noise,
  range,
  spread,
} from './support/maths.js';
import { gain, normal, readNoiseAdu, reduce } from './support/reducer.js';

const jumpShare = (flags) => flags.filter((flag) => flag & 4).length / flags.length;

describe('the optimal fit', () => {
  test('and its variance equal the dense solution from 3 to 2,000 reads, at zero flux too', async () => {
    const cases = [];
    for (const reads of [3, 4, 30, 300, 2000]) {
      // No light, a falling ramp, little, much, and much with samples to leave out.
      const totals = reads < 2000 ? [0, -300, 20, 50_000, 50_000] : [5];
      const value = (pixel, read) =>
        pixel === 4 && read % 7 === 3
          ? NaN
          : Math.round(1000 + (totals[pixel] * read) / reads + readNoiseAdu * normal(pixel, read));
      const { values, errors } = await reduce(reads, totals.length, value);
      cases.push(
        ...totals.map((_, pixel) => ({
          ramp: range(reads).map((read) => value(pixel, read)),
          got: [values[pixel], errors[pixel]],
        })),
      );
    }
    const expected = await astropy(
      `
      def solve(ramp):
          y = np.array(ramp, float)
          keep = np.flatnonzero(np.isfinite(np.diff(y)))
          d, later, earlier = np.diff(y)[keep], keep + 1, keep
          rate = d.mean()
          for _ in range(2):
              reads = lambda a, b: max(rate, 0) / ${gain} * np.minimum.outer(a, b) + ${readNoiseAdu}**2 * np.equal.outer(a, b)
              covariance = reads(later, later) - reads(later, earlier) - reads(earlier, later) + reads(earlier, earlier)
              weights = np.linalg.solve(covariance, np.ones(len(d)))
              rate = weights @ d / weights.sum()
          return [rate * (len(y) - 1), (len(y) - 1) / np.sqrt(weights.sum())]
      answer([solve(ramp) for ramp in json.loads(args[0])])`,
      JSON.stringify(cases.map(({ ramp }) => ramp)),
    );
    for (const [index, { got, ramp }] of cases.entries()) {
      const [value, error] = expected[index];
      expect(Math.abs(got[0] - value) / error, `value, ${ramp.length} reads`).toBeLessThan(1e-3);
      expect(Math.abs(got[1] / error - 1), `error, ${ramp.length} reads`).toBeLessThan(1e-3);
    }
  });

  test.each([
    [0, true],
    [50, true],
    [50, false],
  ])(
    'finds a 10-sigma jump anywhere at %i ADU a read, without bias (optimal: %s)',
    async (rate, optimal) => {
      const [reads, pixels] = [30, 29 * 500];
      const photons = Math.sqrt(rate / gain);
      const sigma = Math.sqrt(2 * readNoiseAdu ** 2 + photons ** 2);
      const charge = new Float64Array(pixels);
      const clean = await reduce(
        reads,
        pixels,
        (pixel, read) =>
          (charge[pixel] += rate + photons * normal(pixel, read, 3)) +
          readNoiseAdu * normal(pixel, read, 4),
        { optimal, jumpSigma: 4.5 },
      );
      const hit = await reduce(
        reads,
        pixels,
        (pixel, read) =>
          clean.samples[read * pixels + pixel] + (read > pixel % 29 ? 10 * sigma : 0),
        { optimal, jumpSigma: 4.5 },
      );
      expect(jumpShare(clean.flags)).toBeLessThan(0.001);
      for (const position of range(29)) {
        expect(
          jumpShare(hit.flags.filter((_, pixel) => pixel % 29 === position)),
        ).toBeGreaterThanOrEqual(0.99);
      }
      const pulls = hit.values.map((value, pixel) => (value - rate * 29) / hit.errors[pixel]);
      expect(Math.abs(mean(hit.values) - rate * 29) / mean(hit.errors)).toBeLessThan(0.03);
      expect(spread(pulls)).toBeCloseTo(1, 1);
    },
  );

  test.each([3, 4, 5, 10, 50])(
    'finds no fewer hits in %i reads than a plain test, at equal false alarms',
    async (reads) => {
      const findJumps = async (samples, _reads, jumpSigma) => {
        const recipe = { jumpSigma, gain: GAIN, readNoiseAdu: READ_NOISE_ADU, saturationAdu: 1e9 };
        return jumpShare((await reduce(reads, samples.length / reads, samples, recipe)).flags);
      };
      for (const rate of [0, 2000]) {
        const trial = { count: 24_000, reads, rate, hitSigmas: 4, falseAlarms: 0.01 };
        const { ours, plain } = await hunt(findJumps, trial);
        expect(plain).toBeGreaterThan(0.2);
        // With 3 reads both are the same test, so chance decides.
        expect(ours, `${rate} ADU a read`).toBeGreaterThan(plain - 0.005);
      }
    },
  );

  test('leaves out any number of hits, and does not cut up a ramp that is only noisy', async () => {
    const [reads, pixels] = [256, 600];
    const read = (pixel, index, scale) => 1000 + scale * readNoiseAdu * normal(pixel, index);
    const hitsBy = (pixel, index) => Math.floor((index + (pixel % 8)) / 8);
    const recipe = { jumpSigma: 4.5 };
    const hit = await reduce(
      reads,
      pixels,
      (pixel, index) => read(pixel, index, 1) + 400 * hitsBy(pixel, index),
      recipe,
    );
    const noisy = await reduce(reads, pixels, (pixel, index) => read(pixel, index, 5), recipe);
    for (const { values, errors, flags } of [hit, noisy]) {
      const pulls = values.map((value, pixel) => value / errors[pixel]);
      // Not the pulls' mean: without light, only the values above 0 have photon noise in their error.
      expect(Math.abs(mean(values)) / spread(values)).toBeLessThan(0.15);
      expect(jumpShare(flags)).toBe(1);
      expect(spread(pulls)).toSatisfy((scatter) => scatter > 0.75 && scatter < 1.1);
    }
    expect(spread(noisy.values)).toBeLessThan(1.2 * 5 * readNoiseAdu * Math.sqrt(12 / reads));
  });

  test.each([true, false])(
    'gives pixels with 0, 1 or 2 usable reads a flagged result (optimal: %s)',
    async (optimal) => {
      const { values, errors, flags } = await reduce(
        6,
        3,
        (usable, read) => (read < usable ? 100 * read : 65_535),
        { optimal, jumpSigma: 4.5 },
      );
      expect([[...values], [...flags], [...errors].map(Number.isFinite)]).toEqual([
        [NaN, NaN, 500],
        [3, 3, 2],
        [false, false, true],
      ]);
    },
  );
});

describe('save -E', () => {
  test('gives errors that describe the scatter, in every mode and at every flux', async () => {
    const geirs = await start('aip');
    await geirs.send('subwin auto 1 1980 100 64 400; sim scene flat ideal on');
    const modes = [
      'lir',
      'rrr-mpia',
      'o2dcr',
      'mer 8',
      'cntsr 5',
      'srr 12',
      'srr 12; use srr fit optimal',
      'srr 12; use srr jumps on; crep 2',
    ];
    for (const mode of modes) {
      for (const electronsPerRead of [1, 50, 3000]) {
        await geirs.send(`ctype ${mode}`);
        const { itime, reads, crep } = await geirs.status();
        const flux = (electronsPerRead * (reads - 1)) / itime;
        await geirs.send(`sim flux ${flux}`);
        const image = await geirs.expose('-E -i');
        const truth = (flux * itime * crep) / 5.45;
        const errors = image.extension('ERR').pixels;
        const pulls = image.pixels.map((value, i) => (value - truth) / errors[i]);
        expect(Math.abs(spread(pulls) - 1), `${mode} at ${electronsPerRead}`).toBeLessThan(0.025);
        expect(Math.abs(mean(pulls))).toBeLessThan(0.12);
      }
    }
  });

  test("keeps the original's image bit for bit, in every layout", async () => {
    const geirs = await start('carmenes');
    const cube = writeRaw(
      geirs.home.path('in.fits'),
      [80, 9, 9],
      (x, y, read) => awkwardRamp(x, y, read, 9),
      { DETSEC: '[2001:2080,1:9]' },
    );
    await geirs.send(
      `rotype replay ${cube}; subwin auto 1 2001 1 80 9; ctype srr 9; crep 2; read; sync`,
    );
    const [plain, withErrors] = [await geirs.save('-1'), await geirs.save('-1 -E')];
    expect(withErrors.data).toEqual(plain.data);
    const flags = withErrors.extension('DQ');
    expect([flags.at(5, 5), flags.at(5, 0), flags.at(45, 8) & 16, flags.shape]).toEqual([
      3,
      19,
      16,
      [80, 9, 2],
    ]);
    expect(withErrors.extension('ERR').pixels.map((value) => +Number.isNaN(value))).toEqual(
      plain.pixels.map((value) => +Number.isNaN(value)),
    );

    expect(plain.at(5, 5)).toBeNaN();

    const [extensions, packed, raw] = [
      await geirs.save('-E -M'),
      await geirs.save('-E -z -C'),
      await geirs.save('-E -S'),
    ];
    expect(extensions.extensions.map(({ header }) => header.EXTNAME)).toEqual([
      'SCA1_1',
      'SCA1_1_ERR',
      'SCA1_1_DQ',
      'SCA2_1',
      'SCA2_1_ERR',
      'SCA2_1_DQ',
    ]);
    expect([raw.header.BITPIX, raw.header.NEXTEND, raw.extension('ERR').at(9, 8)]).toEqual([
      16, 2, 6,
    ]);
    expect(packed.extensions.map(({ header }) => [header.ZIMAGE, 'CHECKSUM' in header])).toEqual(
      range(6).map(() => [true, true]),
    );
    await expectValidFits(withErrors.path, extensions.path, packed.path, raw.path);
    const same =
      'a, b = map(fits.open, args); answer([np.allclose(x.data, y.data, 0, 1e-9, True) for x, y in zip(a[1:], b[1:])])';
    expect(await astropy(same, extensions.path, packed.path)).toEqual(range(6).map(() => true));
  });
});

describe('corrections', () => {
  test.each(['luci1', 'sidecar'])(
    'reference pixels remove the channel offsets on %s',
    async (name) => {
      const geirs = await start(name);
      await geirs.send('sim scene dark; read; sync');
      const offsetsOf = (image) =>
        range(32).map((channel) => {
          const stripe =
            name === 'luci1'
              ? { x: 900, y: 64 * channel + 4, width: 300, height: 56 }
              : { x: 64 * channel + 4, y: 900, width: 56, height: 300 };
          return mean(image.cut(stripe).filter((value) => Math.abs(value) < 60));
        });
      const before = await geirs.save();
      await geirs.send('use refpix on');
      const after = await geirs.save();
      expect([before.header.REFPIX, after.header.REFPIX]).toEqual([false, true]);
      const [offsets, rest] = [before, after].map(offsetsOf);
      expect(spread(offsets)).toBeGreaterThan(2);
      expect(spread(rest) / spread(offsets)).toBeLessThan(0.2);
      expect(Math.abs(mean(rest))).toBeLessThan(0.5);

      const reduced = geirs.home.path('reduced.fits');
      await geirs.home.run('geirs', [
        'reduce',
        (await geirs.save('-S -1')).path,
        '--refpix',
        '-o',
        reduced,
      ]);
      expect(
        await astropy('answer(np.array_equal(*map(fits.getdata, args)))', reduced, after.path),
      ).toBe(true);

      expect(await geirs.send('subwin auto 1 100 100 9 9; read; save')).toContain(
        'Attention: refpix is not applied',
      );
      expect((await geirs.save()).header.REFPIX).toBe(false);
    },
  );

  test('linearity corrects each pixel with its own coefficient, and refuses a foreign file', async () => {
    const geirs = await start();
    const { home } = geirs;
    await astropy(
      `
      c = np.fromfunction(lambda y, x: 1e-7 * (x % 50 + y % 9), (2048, 2048), dtype=np.float32)
      fits.writeto(args[0] + '/good.fits', c)
      fits.writeto(args[0] + '/small.fits', c[:99])
      fits.writeto(args[0] + '/turned.fits', c, fits.Header({'DETROT90': 1}))`,
      home.folder,
    );
    expect(await geirs.error('use linearity small.fits')).toMatch(/small\.fits has 2048 x 99/);
    expect(await geirs.error('use linearity turned.fits')).toContain('DETROT90 = 1, not 0');
    const raw = (x, y, read) => 900 + 4000 * read + Math.round(50 * noise(x, y, read));
    await geirs.send(
      `rotype replay ${writeRaw(home.path('in.fits'), [80, 9, 6], raw)}; subwin auto 1 11 3 70 7`,
    );
    await geirs.send('ctype srr 6; use linearity good.fits');
    const image = await geirs.expose();
    const expected = range(490).map((i) => {
      const [x, y] = [10 + (i % 70), 2 + Math.floor(i / 70)];
      return fitted(
        range(6)
          .map((read) => raw(x, y, read) - raw(x, y, 0))
          .map((signal) => signal + 1e-7 * ((x % 50) + y) * signal ** 2),
      );
    });
    expect(largestDifference(image.pixels, expected)).toBeLessThan(0.09);
    expect(image.header).toMatchObject({
      LINCORR: true,
      LINFILE: 'good.fits',
      RAMPFIT: 'ols',
      RAMPSKIP: 1,
    });
  });
});

test('the simulated detector has its flaws, unless it is ideal', async () => {
  const geirs = await start('luci1');
  const variance = (a, b) => spread(a.map((value, i) => value - b[i])) ** 2 / 2;
  await geirs.send(
    'subwin auto 1 65 65 1000 64; sim scene flat flux 500; itime 10; crep 2; use refpix off',
  );
  const flats = await geirs.expose('-1');
  const signal = mean(flats.pixels);
  const readVariance = 2 * (10.3 / 2.21) ** 2;
  expect(signal / (variance(flats.plane(0), flats.plane(1)) - readVariance) / 2.21).toBeCloseTo(
    1,
    1.22,
  );
  const raw = await geirs.save('-S -1');
  expect(Math.sqrt(variance(raw.plane(0), raw.plane(2))) * 2.21).toBeCloseTo(
    Math.hypot(29, 10.3, 3),
    -0.3,
  );

  await geirs.send('crep 1; sim flux 10000');
  const bent = mean((await geirs.expose()).pixels);
  expect((bent + 2.8e-6 * bent ** 2) / (100_000 / 2.21)).toBeCloseTo(1, 2);

  await geirs.send('sim scene dark cosmics 0; itime 1000');
  const hot = (await geirs.expose()).pixels.filter((value) => value > 200).length;
  expect(hot / 64_000).toBeCloseTo(0.001, 3);
  await geirs.send('sim ideal on cosmics 20; ctype srr 10; use srr jumps on; use srr skip 0');
  const cleaned = await geirs.expose('-E');
  expect(jumpShare(cleaned.extension('DQ').pixels) / (20_000 / 2048 ** 2)).toBeCloseTo(1, 0.4);
  expect(cleaned.pixels.reduce((a, b) => Math.max(a, b))).toBeLessThan(60);
});
