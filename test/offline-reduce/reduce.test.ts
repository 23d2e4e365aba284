import { truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectValidFits, readFits, writeRaw } from '../support/fits.js';
import { Home } from '../support/home.js';
import { tool } from '../support/in-process.js';
import { Lab } from '../support/lab.js';
import { fitted, largestDifference, range } from '../support/maths.js';
import { astropy } from '../support/python.js';
import { borrow } from '../support/shared.js';

const value = (x, y, read) => 1000 + (x + 2 * y) * read + ((x * y + read * read) % 7);
const expected = range(40 * 30).map((i) =>
  fitted(range(6).map((read) => value(i % 40, Math.floor(i / 40), read))),
);

describe('geirs reduce', () => {
  test("takes a lab's ramps in any of their usual forms", async () => {
    const home = await Home.create();
    await astropy(
      `
      import os
      os.chdir(args[0])
      cube = np.fromfunction(lambda k, y, x: 1000 + (x + 2 * y) * k + (x * y + k * k) % 7, (6, 30, 40)).astype(np.uint16)
      head = fits.Header({'GAIN': 2.0, 'RDNOISE': 9.0, 'OBSERVER': 'lab'})
      def save(name, *extensions): fits.HDUList([fits.PrimaryHDU(header=head), *extensions]).writeto(name)
      for name, data in {'words.fits': cube, 'words.fits.gz': cube, 'ints.fits': cube.astype(np.int32), 'floats.fits': cube.astype(float)}.items():
          fits.writeto(name, data, head)
      for k, frame in enumerate(cube): fits.writeto(f'frame{k}.fits', frame, head)
      save('rice.fits', fits.CompImageHDU(cube))
      save('ramps.fits', fits.ImageHDU(np.stack([cube[::-1], cube]), name='SCI'), fits.ImageHDU(cube[0], name='PIXELDQ'))
      save('chips.fits', fits.ImageHDU(cube[::-1], name='SCA1'), fits.ImageHDU(cube, name='SCA2'))`,
      home.folder,
    );
    const inputs = [
      'words.fits',
      'words.fits.gz',
      'ints.fits',
      'floats.fits',
      'frame?.fits',
      'rice.fits',
      'ramps.fits',
      'chips.fits',
    ];
    const outputs = [];
    for (const [index, input] of inputs.entries()) {
      expect(await tool(home, `geirs reduce ${input} -o out${index}.fits`), input).toEqual({
        status: 0,
        stdout: '',
        stderr: '',
      });
      const file = readFits(home.path(`out${index}.fits`));
      const image = file.extension('SCA2') ?? file;
      expect(
        largestDifference(image.plane(input === 'ramps.fits' ? 1 : 0), expected),
        input,
      ).toBeLessThan(0.5 / 6 + 1e-4);
      expect(file.header).toMatchObject({ OBSERVER: 'lab', RAMPFIT: 'ols' });
      expect(file.extensions.slice(-2).map(({ header }) => header.EXTNAME)).toEqual(
        image === file ? ['ERR', 'DQ'] : ['SCA2_ERR', 'SCA2_DQ'],
      );
      outputs.push(file.path);
    }
    await expectValidFits(...outputs);
  });

  test('gives what save -E gives, in strips, and shows progress on a terminal', async () => {
    const geirs = await borrow('carmenes');
    await geirs.send(
      'subwin auto 1 1 1 4096 600; ctype srr 8; sim cosmics 500; use srr fit optimal; use srr jumps on; use refpix on',
    );
    const saved = await geirs.expose('-E');
    const { home } = geirs;
    await home.run('gzip', ['-1', (await geirs.save('-S -1 raw')).path]);
    const filesBefore = home.files('');
    const command = 'geirs reduce DATA/raw_win1.fits.gz -o out.fits --fit optimal --jumps --refpix';
    expect((await home.run('script', ['-qec', command, '/dev/null'])).stdout).toMatch(
      /reducing: \d\d%.*reducing: 100%/s,
    );
    const reduced = readFits(home.path('out.fits'));
    expect(
      [reduced, ...reduced.extensions].map(({ data }, i) =>
        data.equals([saved, ...saved.extensions][i].data),
      ),
    ).toEqual([true, true, true]);
    expect(reduced.header).toMatchObject({
      SIMULATE: true,
      EXPTIME: saved.header.EXPTIME,
      JUMPSIG: 4.5,
      REFPIX: true,
    });
    expect(home.files('')).toEqual([...filesBefore, 'out.fits'].sort());

    await geirs.send('subwin auto 1 9 9 9 9; ctype mer 4; itime 9; crep 2; use refpix off');
    const fowler = await geirs.expose('-E -1');
    await home.run('geirs', [
      'reduce',
      (await geirs.save('-S -1')).path,
      '-o',
      'out.fits',
      '--overwrite',
    ]);
    const again = readFits(home.path('out.fits'));
    expect(again.data).toEqual(fowler.data);
    expect(again.extension('ERR').at(4, 4)).toBeGreaterThan(0);
    expect(
      largestDifference(again.extension('ERR').pixels, fowler.extension('ERR').pixels),
    ).toBeLessThan(1e-4);
  });

  test('writes all planes anew if a later ramp needs a larger step', async () => {
    const home = await Home.create();
    // From the second ramp's first reads on, one pixel rises by 30,000 a read and saturates.
    const steep = (x, _y, frame) =>
      x === 3 && frame >= 400
        ? Math.min(1000 + 30_000 * (frame - 400), 65_535)
        : 1000 + (frame % 400);
    writeRaw(home.path('raw.fits'), [4, 2, 800], steep, { GAIN: 2, RDNOISE: 9 });
    await home.run('geirs', ['reduce', 'raw.fits', '--reads', '400', '-o', 'out.fits']);
    const file = readFits(home.path('out.fits'));
    expect(file.header.BSCALE).toBeCloseTo(4 / 400);
    expect(largestDifference(file.plane(0), Array(8).fill(399))).toBeLessThan(0.01);
    expect(file.plane(1)[3]).toBeCloseTo(399 * 30_000, 1);
  });

  test('names the cause of bad input, and leaves no output', async () => {
    const home = await Home.create();
    const cards = { GAIN: 2, RDNOISE: 9 };
    writeRaw(home.path('cube.fits'), [40, 30, 6], value, cards);
    writeRaw(home.path('one.fits'), [40, 30], value, cards);
    writeRaw(home.path('other.fits'), [40, 31], value, cards);
    writeRaw(home.path('bare.fits'), [40, 30, 6], value);
    truncateSync(writeRaw(home.path('cut.fits'), [40, 30, 6], value, cards), 9000);
    const before = home.files('');
    const causes = {
      'one.fits other.fits': /differ in size.*other\.fits has 40 x 31/,
      'one.fits': /fewer than two reads/,
      'cut.fits': /cut\.fits.*cut short/,
      'none.fits': /none\.fits/,
      'bare.fits --read-noise 9': /gain is unknown.*--gain/,
      'bare.fits --gain 2': /read noise is unknown.*--read-noise/,
      'cube.fits --linearity other.fits': /other\.fits has 40 x 31 pixels/,
      'cube.fits --skip 1,5': /--skip must be a whole number/,
      'cube.fits --fit best': /--fit must be one of/,
    };
    for (const [args, cause] of Object.entries(causes)) {
      expect(await tool(home, `geirs reduce ${args} -o out.fits`)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(cause),
      });
    }
    expect(await home.run('geirs', ['reduce', 'cube.fits', '-o', 'one.fits'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('exists already'),
    });
    expect(home.files('')).toEqual(before);
  });
});

test('--each reduces a folder, skips what is done, and names a bad file at the end', async () => {
  const lab = await Lab.with(`
    os.mkdir('night')
    for n in range(5): ramp(f'night/r{n}.fits' + '.gz' * (n == 4), 1000 + 10 * n * np.arange(6))
    ramp('night/short.fits', [1000, 1100]); ramp('r1.fits', [1000, 1100])`);
  const { home } = lab;
  home.write('night/bad.fits', 'no FITS');
  const each = (args) => home.shell(`geirs reduce --each ${args}`);
  expect(await each('night --jumps -o out/one')).toMatchObject({
    status: 1,
    stdout: '6 reduced, 0 done before, 1 failed\n',
    stderr: expect.stringMatching(
      /^Attention: night.short.fits: .*1 file failed:\nnight.bad.fits: [^\n]*\n$/s,
    ),
  });
  const levels = () => [1, 2, 3, 4].map((n) => readFits(home.path(`out/one/r${n}.fits`)).at(2, 2));
  expect(levels()).toEqual([50, 100, 150, 200]);
  await home.shell('rm out/one/r2.fits night/bad.fits');
  expect(await each('night/* -o out/one')).toMatchObject({
    status: 0,
    stdout: '1 reduced, 5 done before, 0 failed\n',
  });
  expect(await each('night/r[12].fits ./night/r2.fits r1.fits -o out/two')).toMatchObject({
    stdout: '1 reduced, 0 done before, 2 failed\n',
    stderr: expect.stringContaining('would have the same result'),
  });
  expect((await each('r1.fits -o out/one')).stderr).toContain('did not make it from this input');
  expect((await each('night --overwrite -o night/new/..')).stderr).toContain(
    'lies in the folder for the results',
  );
});
