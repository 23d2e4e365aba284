// The extensions and cards of particular instruments.
import { expect, test } from 'vitest';
import { Lab } from '../support/lab.js';

test("PFS's reads are taken from among its reference and reset frames", async () => {
  const lab = await Lab.with(`
    def pair(prefix, n, level): return [image(words(flat(level)), f'{prefix}IMAGE_{n}'), image(words(flat(900)), f'{prefix}REF_{n}')]
    for name, rate in ('a', 10), ('b', 20):
        reads = [hdu for n in range(1, 13) for hdu in pair('', n, 1000 + 7 * rate * n)]
        extensions(f'{name}.fits', pair('RESET_', 1, 1200) + reads, W_H4FRMT=7.0)
    extensions('mixed.fits', [image(words(flat(1000 + n)), f'{kind}{n}') for n in range(3) for kind in ('SIG', 'BIAS')])`);
  for (const args of ['a.fits', 'a.fits --extensions reads']) {
    const image = await lab.reduce(`${args} --rate`);
    expect(image.at(0, 0), args).toBeCloseTo(10, 4);
    expect(image.header).toMatchObject({ EXPTIME: 77, FITTIMES: 'W_H4FRMT' });
  }
  const both = await lab.reduce('a.fits b.fits');
  expect([both.at(0, 0, 0), both.at(0, 0, 1)]).toEqual([770, 1540]);
  expect((await lab.doubted('mixed.fits --extensions reads')).said).toMatch(/SIG0 and BIAS0/);
});

test("Hubble's gains and MMIRS's times are read", async () => {
  const lab = await Lab.with(`
    reads, amplifiers = 1000 + 100 * np.arange(5), dict(ATODGNA=2.34, ATODGNB=2.37, ATODGNC=2.31, ATODGND=2.38)
    ramp('wfc3.fits', reads, GAIN=None, CCDGAIN=2.5, **amplifiers)
    ramp('unfilled.fits', reads, GAIN=None, CCDGAIN=2.5, **dict.fromkeys(amplifiers, 0.0))
    ramp('nicmos.fits', reads, GAIN=None, ADCGAIN=5.4)
    for name, time in ('mmirs', 5.0), ('milli', (5000.0, '[ms]')):
        extensions(f'{name}.fits', [image(words(flat(read)), f'IM{k + 1}') for k, read in enumerate(reads)], GRPTIME=time, FRMTIME=1.475)`);
  for (const [name, gain, source] of [
    ['wfc3', 2.35, 'ATODGN'],
    ['unfilled', 2.5, 'CCDGAIN'],
    ['nicmos', 5.4, 'ADCGAIN'],
  ]) {
    const { header, comments } = await lab.reduce(`${name}.fits`);
    expect(header.FITGAIN, name).toBeCloseTo(gain, 6);
    expect(comments.FITGAIN).toContain(source);
  }
  for (const name of ['mmirs', 'milli']) {
    const image = await lab.reduce(`${name}.fits --rate`);
    expect([image.at(0, 0), image.header.FITTIMES], name).toEqual([20, 'GRPTIME']);
  }
});
