import { describe, expect, test } from 'vitest';
import { expectValidFits } from '../support/fits.js';
import { Lab } from '../support/lab.js';
import { largestDifference, mean, range } from '../support/maths.js';
import { borrow } from '../support/shared.js';

const [UNUSABLE, SATURATED, JUMP, BAD_CALIBRATION, CLIPPED] = [1, 2, 4, 32, 64];
const times = (count, value) => range(count).map(() => value);
const FITS = ['ols', 'optimal'].flatMap((fit) => [false, true].map((jumps) => ({ fit, jumps })));

/** Reads, the right image, its flags, and whether that takes the search for jumps. */
const RAMPS = [
  [[5000, 20000, 35000, 50000, 65535, 65535, 64000, 62000, 60000, 58000], 135_000, SATURATED],
  [
    [65535, 64000, 63000, 62000, 61000, 60000, 59000, 58000, 57000, 56000],
    NaN,
    UNUSABLE | SATURATED,
  ],
  [[0, 0, 0, 0, 500, 1500, 2500, 3500, 4500, 5500], 9000, CLIPPED],
  [range(10).map((read) => 100 * read), 900, 0],
  [times(10, 0), NaN, UNUSABLE | CLIPPED],
  [[5000, 17000, 29000, 41000, ...times(6, 45000)], 108_000, SATURATED, true],
  [[5000, 17000, 29000, 41000, 45000, 44800, 44500, 44100, 43600, 43000], 108_000, SATURATED, true],
  [[...range(9).map((read) => 5000 + 5000 * read), 47000], 45_000, SATURATED, true],
  [[5000, 40000, ...times(8, 45000)], NaN, UNUSABLE | SATURATED, true],
  [[5000, ...times(9, 45000)], NaN, UNUSABLE | SATURATED, true],
  [[5000, 16000, 27000, 38000, 44000, 44900, ...times(4, 45000)], 99_000, SATURATED, true],
  [[5000, 16000, 27000, 36000, 42000], 44_000, SATURATED, true],
  [[5000, 8000, 11000, 14000, 17000, ...times(5, 45000)], 27_000, SATURATED, true],
  // Hits that a careless search would take for a well.
  [[1000, 1010, ...range(8).map((read) => 9020 + 10 * read)], 90, JUMP, true],
  [[1000, 1010, 6020, 11030, ...range(6).map((read) => 11040 + 10 * read)], 90, JUMP, true],
  [[1000, 1010, 1020, 1530, 1040, 1050, 1060, 1070, 1080, 1090], 90, JUMP, true],
  [[1000, 1010, 1020, 6030, 6040], 40, JUMP, true],
  [[1000, 1010, 6020, 6030, 6540], 40, JUMP, true],
  [[1000, 1010, 1020, 1530, 1040], 40, JUMP, true],
  [[5000, 17000, 29000, 41000, 50000], 48_000, SATURATED, true],
  [[1000, 1010, 1520, 1530, 1540, 2050], 50, JUMP, true],
  [[1000, 1010, 1020, 1530], 30, JUMP, true],
  [[1000, 2000, 3000, 1000], 3000, JUMP, true],
] as const;

test('saturation lasts, wells fill, hits and clipped reads go: in every fit, saved or offline', async () => {
  const geirs = await borrow('luci1');
  const lab = new Lab(geirs.home);
  const lengths = [...new Set(RAMPS.map(([reads]) => reads.length))];
  const ofLength = (length) => RAMPS.filter(([reads]) => reads.length === length);
  await lab.python(`
    for ramps in ${JSON.stringify(lengths.map((length) => ofLength(length).map(([reads]) => reads)))}:
        cube = flat(1000 + 100 * np.arange(len(ramps[0])), (8, 64))
        cube[:, 5, 8:8 + 2 * len(ramps):2] = np.transpose(ramps)
        write(f'{len(cube)}.fits', words(cube))`);
  await geirs.send('subwin auto 1 1 1 64 8');
  for (const length of lengths) {
    await geirs.send(
      `rotype replay ${geirs.home.path(`${length}.fits`)}; ctype srr ${length}; read; sync`,
    );
    for (const { fit, jumps } of FITS.filter(({ jumps }) => jumps || length === 10)) {
      await geirs.send(`use srr fit ${fit}; use srr jumps ${jumps ? 'on' : 'off'}`);
      const offline = await lab.reduce(`${length}.fits --fit ${fit} ${jumps ? '--jumps' : ''}`);
      const [plain, saved] = [await geirs.save(), await geirs.save('-E')];
      for (const [index, [reads, value, flags, needsSearch]] of ofLength(length).entries()) {
        if (needsSearch && !jumps) continue;
        const values = [plain, saved, offline].map((file) => Math.round(file.at(8 + 2 * index, 5)));
        const found = [saved, offline].map((file) => file.extension('DQ').at(8 + 2 * index, 5));
        expect([values, found], `${reads}: ${fit}, jumps ${jumps}`).toEqual([
          times(3, value),
          times(2, flags),
        ]);
      }
    }
  }
});

test('a setting that cannot act on so few reads says so, and the header does not claim it', async () => {
  const geirs = await borrow('luci1');
  await geirs.send('subwin auto 1 101 101 32 16; ctype srr 3; use srr jumps on; read; sync');
  expect(await geirs.send('save')).toMatch(/Attention: no jumps are sought.*use srr skip 0/);
  expect((await geirs.save()).header.JUMPSIG).toBe(0);
  await geirs.send('use srr skip 0');
  expect(await geirs.send('save; sync')).not.toContain('Attention');
  expect((await geirs.save()).header.JUMPSIG).toBe(4.5);
  expect(await geirs.send('use srr skip 2; save')).toContain(
    'Attention: use srr skip 2 is not applied',
  );

  await geirs.send('use srr skip 1; ctype srr 10; itime 20; sim scene flat flux 5000; read; sync');
  expect(await geirs.send('save; sync')).toMatch(
    /Attention: most ramps were taken to have jumps.*use linearity/,
  );
});

test("Fowler's reads saved as a ramp are fitted at their true times", async () => {
  const geirs = await borrow('luci1');
  await geirs.send(
    'subwin auto 1 101 101 64 32; sim scene flat ideal on flux 221; ctype mer 8; itime 100',
  );
  await geirs.send('read; sync');
  const [lab, raw] = [new Lab(geirs.home), await geirs.save('-S -1')];
  const span = 100 + (3 * (raw.header.CTIME - 100)) / 4;
  await geirs.send('ctype srr 8');
  for (const { fit, jumps } of FITS) {
    await geirs.send(`use srr fit ${fit}; use srr jumps ${jumps ? 'on' : 'off'}`);
    const saved = await geirs.save('-E');
    const offline = await lab.reduce(`${raw.path} --fit ${fit} ${jumps ? '--jumps' : ''}`);
    expect(saved.header.EXPTIME).toBeCloseTo(span, 5);
    expect(mean(saved.pixels) / span).toBeCloseTo(100, 1);
    expect(largestDifference(offline.pixels, saved.pixels)).toBeLessThan(0.13);
    expect(offline.header.EXPTIME).toBeCloseTo(span, 5);
  }
});

describe('linearity', () => {
  const FILES = `
    def bent(true): return (np.sqrt(1 + 4 * 3e-6 * true) - 1) / 6e-6
    write('held.fits', words(2000 + bent(flat(3500 + 4000 * np.arange(10), (8, 64)))))
    planes = np.stack([np.full((2048, 2048), 3e-6), np.full((2048, 2048), 2000)]).astype('f4')
    def both(name):
        fits.writeto(f'{name}.fits', planes)
        fits.writeto(f'{name}-window.fits', planes[:, :8, :64])
    both('good')
    write('lower.fits', words(500 + bent(flat(4000 * np.arange(10), (8, 64)))))
    planes[0, 5, 8:13] = 1e4, -1e-3, 2e-4, 3e38, np.nan
    both('wild')`;

  test('counts from the level at reset, and a wild coefficient harms only its own pixel', async () => {
    const geirs = await borrow('luci1');
    const lab = await Lab.with(FILES, geirs.home);
    await geirs.send(`subwin auto 1 1 1 64 8; rotype replay ${geirs.home.path('held.fits')}`);
    const lower = await lab.doubted('lower.fits --linearity good-window.fits');
    expect([Math.round(lower.at(0, 0)), lower.said]).toEqual([
      36_000,
      expect.stringContaining('the bias is not the same'),
    ]);
    for (const mode of ['srr 10', 'cntsr 10']) {
      await geirs.send(`ctype ${mode}; read; sync; use linearity good.fits`);
      const good = await geirs.save('-E');
      await geirs.send('use linearity wild.fits');
      const pairs = [[good, await geirs.save('-E')]];
      if (mode === 'srr 10') {
        pairs.push([
          await lab.reduce('held.fits --linearity good-window.fits'),
          await lab.reduce('held.fits --linearity wild-window.fits'),
        ]);
      }
      for (const [right, wild] of pairs) {
        expect(largestDifference(right.pixels, times(512, 36_000))).toBeLessThan(1);
        const changed = range(512).filter((i) => !Object.is(right.pixels[i], wild.pixels[i]));
        expect(changed).toEqual(range(5).map((i) => 5 * 64 + 8 + i));
        expect(changed.map((i) => wild.extension('DQ').pixels[i])).toEqual([
          ...times(4, UNUSABLE | BAD_CALIBRATION),
          0,
        ]);
        expect(changed.map((i) => Number.isNaN(wild.pixels[i]))).toEqual([
          ...times(4, true),
          false,
        ]);
        await expectValidFits(wild.path);
      }
    }
  });
});

describe('reference pixels', () => {
  test('that are bad do not reach the image, and those that see a drift still do', async () => {
    const lab = await Lab.with(`
      cube = 3000 + rng.normal(0, 3, (3, 1024, 1024))
      cube[:, 4:-4, 4:-4] += flat([0, 500, 1000], (1016, 1016))
      cube += rng.normal(0, 30, (3, 1, 32)).repeat(32, 2)
      cube[2, 300:340] += 200
      write('good.fits', words(cube))
      for rows, columns in [(slice(100, 106), 2), (slice(200, 206), slice(0, 4)), (slice(500, 600), 0),
                            (slice(310, 316), 1021), (1, slice(40, 46)), (slice(1020, 1024), slice(700, 706)),
                            (slice(0, 4), slice(96, 128)), (slice(None), slice(1020, 1022))]:
          cube[2, rows, columns] += 8000
      write('bad.fits', words(cube))`);
    const [good, bad] = [
      await lab.reduce('good.fits --refpix --skip 0'),
      await lab.reduce('bad.fits --refpix --skip 0'),
    ];
    const science = { x: 4, y: 4, width: 1016, height: 1016 };
    expect(largestDifference(good.cut(science), bad.cut(science))).toBeLessThan(3);
    const rows = range(1016).map((y) => mean(bad.cut({ ...science, y: 4 + y, height: 1 })));
    expect(largestDifference(rows, times(1016, 1000))).toBeLessThan(5);
  });

  test('are not made up for a window, which keeps its sky', async () => {
    const lab = await Lab.with(`
      shape, reads = (1024, 1024), np.arange(1, 5)
      write('bright.fits', words(exposed(reads, 100, shape)))
      write('faint.fits', words(exposed(reads, 15, shape)))
      write('inside.fits', words(exposed(reads, 1, shape)), DETSEC='[513:1536,513:1536]', DETSIZE='[1:2048,1:2048]')
      corner = exposed(reads, 100, shape)
      corner[:, :4], corner[:, :, :4] = 1000, 1000
      write('corner.fits', words(corner))
      write('drifting.fits', words(exposed(reads, 0, shape) + flat(40 * reads, shape)))`);
    const inside = { x: 8, y: 8, width: 1000, height: 1000 };
    for (const [name, sky] of Object.entries({ bright: 300, faint: 45, inside: 3, corner: 300 })) {
      const image = await lab.doubted(`${name}.fits --refpix`);
      expect(image.said, name).toMatch(/^Attention: --refpix is not applied[^\n]*\n$/);
      expect(mean(image.cut(inside)), name).toBeCloseTo(sky, 0);
      expect([image.header.REFPIX, image.extension('DQ').at(1023, 500)]).toEqual([false, 0]);
    }
    expect(mean((await lab.reduce('bright.fits --refpix --border 4')).cut(inside))).toBeCloseTo(
      0,
      -0.5,
    );
    expect(mean((await lab.reduce('drifting.fits --refpix')).cut(inside))).toBeCloseTo(0, 0);
  });
});
