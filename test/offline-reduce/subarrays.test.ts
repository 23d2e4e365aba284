// Windows that tell their place with SUBSTRT1 and SUBSTRT2.
import { expect, test } from 'vitest';
import { tool } from '../support/in-process.js';
import { Lab } from '../support/lab.js';
import { largestDifference } from '../support/maths.js';

const WINDOW = `
    def window(x, y, rate=5.0, offsets=(0, 14, 0, 2, 2, 47), side=80):
        rows, columns = np.mgrid[y - 1:y - 1 + side, x - 1:x - 1 + side]
        lit = (np.minimum(rows, columns) >= 4) & (np.maximum(rows, columns) < 2044)
        return words([1000 + offset + rate * read * lit for read, offset in enumerate(offsets)])
    def subarray(name, x, y, data=None, **cards):
        extensions(name, [image(window(x, y) if data is None else data, 'SCI')], **{**dict(SUBSTRT1=x, SUBSTRT2=y, NOUTPUTS=1, TFRAME=1.0), **cards})`;

test('a subarray at any edge of its chip gets its reference pixels', async () => {
  const corners = [
    [1, 1],
    [1969, 1969],
    [501, 1],
    [1, 701],
  ];
  const lab = await Lab.with(`${WINDOW}
    for x, y in ${JSON.stringify(corners)}: subarray(f'at{x}-{y}.fits', x, y)
    subarray('many.fits', 501, 1, NOUTPUTS=None)`);
  await tool(lab.home, 'pipFits_zech -P at501-1.fits joined.fits');
  const names = [
    ...corners.map(([x, y]) => `at${x}-${y}.fits`),
    'many.fits --border 4',
    'joined.fits',
  ];
  for (const name of names) {
    const image = await lab.reduce(`${name} --refpix --rate`);
    expect(image.at(40, 40), name).toBeCloseTo(5, 3);
    expect([image.header.REFPIX, image.extension('DQ').at(40, 40)], name).toEqual([true, 0]);
  }
  const flags = (await lab.reduce('at1969-1969.fits --refpix')).extension('DQ');
  expect([flags.at(0, 0), flags.at(75, 75), flags.at(76, 0)]).toEqual([0, 0, 16]);
});

test('where --refpix cannot act, the cause is named, and no option that was given', async () => {
  const lab = await Lab.with(`${WINDOW}
    calm = window(501, 501, offsets=[0] * 6)
    subarray('inner.fits', 501, 501, calm); subarray('corner.fits', 1, 1, window(1, 1, offsets=[0] * 6))
    subarray('lit.fits', 1, 1, window(501, 501, 500, [0] * 6)); subarray('miri.fits', 1, 1, calm, INSTRUME='MIRI')
    for name, x, y in ('nowhere', None, None), ('zero', 0, 1), ('beyond', 1, 2000), ('half', 1, None), ('text', 'N/A', 1), ('broken', 1.5, 1):
        subarray(f'{name}.fits', x, y, calm)
    subarray('cropped.fits', 1, 1, calm, SUBSIZE1=88, SUBSIZE2=88)
    subarray('falling.fits', 1, 1, window(1, 1, -50, [0] * 6))`);
  const causes = {
    'inner.fits': /\[501:580,501:580\] holds none of its chip's reference pixels/,
    'nowhere.fits --border 4': /neither SUBSTRT1 nor DETSEC/,
    'miri.fits': /no whole HxRG/,
    'corner.fits --border 0': /--border 0 says/,
    'zero.fits': /SUBSTRT1 = 0/,
    'beyond.fits': /SUBSTRT2 = 2000/,
    'half.fits': /SUBSTRT2 is missing/,
    'text.fits': /SUBSTRT1 = N\/A/,
    'broken.fits': /SUBSTRT1 = 1.5/,
    'cropped.fits': /SUBSIZE1 = 88/,
  };
  for (const [args, words] of Object.entries(causes)) {
    const { said, header } = await lab.doubted(`${args} --refpix`);
    expect([said, header.REFPIX], args).toEqual([expect.stringMatching(words), false]);
    expect(said, args).not.toContain('--border 4');
  }
  expect((await lab.doubted('lit.fits --refpix')).said).toMatch(/sees light.*--border 4/);
  expect((await lab.doubted('falling.fits --refpix')).said).toMatch(/--invert.*--newest-first\n$/);
  expect(await lab.refusal('inner.fits corner.fits')).toContain('[501:580,501:580]');
});

test('a linearity file may be of the whole chip, or of just the subarray', async () => {
  const lab = await Lab.with(`${WINDOW}
    subarray('raw.fits', 501, 701, window(501, 701, 4000, [0] * 6))
    whole = np.zeros((2048, 2048), 'f4')
    whole[700:780, 500:580] = 1e-6 * rng.uniform(1, 3, (80, 80))
    fits.writeto('whole.fits', whole); fits.writeto('part.fits', whole[700:780, 500:580])
    write('other.fits', whole[:80, :80], SUBSTRT1=1, SUBSTRT2=1)`);
  const expected = await lab.python(
    `answer(20000 + fits.getdata('part.fits').ravel().astype(float) * 20000 ** 2)`,
  );
  for (const name of ['whole', 'part']) {
    const image = await lab.reduce(`raw.fits --linearity ${name}.fits --skip 0`);
    expect(largestDifference(image.pixels, expected), name).toBeLessThan(0.2);
  }
  expect(await lab.refusal('raw.fits --linearity other.fits')).toContain('another subarray');
});

test("a subarray's calibration keeps its place, and one without a place still serves", async () => {
  const lab = await Lab.with(`${WINDOW}
    bias = rng.normal(3000, 200, (80, 80))
    for k in range(3):
        dark = exposed(np.arange(1, 21), 0, (80, 80)) + bias
        dark[:, 30, 20] += 500 * np.arange(20)
        subarray(f'dark{k}.fits', 501, 701, words(dark)); subarray(f'loose{k}.fits', None, None, words(dark))
    subarray('moved.fits', 901, 701, words(dark))`);
  for (const name of ['dark', 'loose']) {
    const made = await tool(lab.home, `geirs calibrate --darks ${name}?.fits -o ${name}-cal.fits`);
    expect(made.status, made.stderr).toBe(0);
    const image = await lab.doubted(`dark0.fits --calibration ${name}-cal.fits`);
    expect(image.said, name).toMatch(/^Attention: \S+ has no wells and no linearity\n$/);
    const flags = image.extension('DQ');
    expect([flags.at(20, 30), flags.at(30, 20)], name).toEqual([32, 0]);
  }
  expect((await lab.doubted('moved.fits --calibration dark-cal.fits')).said).toContain(
    'covers only [501:580,701:780]',
  );
});
