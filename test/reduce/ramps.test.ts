import { describe, expect, test } from 'vitest';
import { expectValidFits, writeRaw } from '../support/fits.js';
import { start } from '../support/instance.js';
import {
  awkwardRamp,
  fitted,
  largestDifference,
  mean,
  noise,
  range,
  spread,
} from '../support/maths.js';
import { astropy } from '../support/python.js';
import { borrow } from '../support/shared.js';

const jumpShare = (flags) => flags.filter((flag) => flag & 4).length / flags.length;

describe('save -E', () => {
  test('gives errors that describe the scatter, in every mode and at every flux', async () => {
    const geirs = await start('aip');
    await geirs.send('subwin auto 1 444 100 1600 16; sim scene flat ideal on');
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
    const geirs = await borrow('carmenes');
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
      const geirs = await borrow(name);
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
    const geirs = await borrow();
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
  const geirs = await borrow('luci1');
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
