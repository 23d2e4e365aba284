// `--fit cds` and `--fit fowler`.
import { expect, test } from 'vitest';
import { Lab } from '../support/lab.js';
import { largestDifference } from '../support/maths.js';
import { borrow } from '../support/shared.js';

test('cds and fowler give the differences, their time, and errors that fit the scatter', async () => {
  const times = [1, 2, 3, 5, 20, 21, 22, 30];
  const lab = await Lab.with(`
    cube = words(exposed(np.array(${JSON.stringify(times)}), 40, (60, 60)))
    write('uneven.fits', cube); write('odd.fits', words(exposed(np.arange(7), 40, (6, 8))), FRMTIME=2.0)`);
  const expected = await lab.python(`
    cube, odd = [fits.getdata(name).reshape(-1, size).astype(float) for name, size in (('uneven.fits', 3600), ('odd.fits', 48))]
    answer([cube[-1] - cube[0], cube[4:].mean(0) - cube[:4].mean(0), odd[3:6].mean(0) - odd[:3].mean(0)])`);
  for (const [index, [fit, span]] of Object.entries({ cds: 29, fowler: 20.5 }).entries()) {
    const args = `uneven.fits --times ${times} --fit ${fit}`;
    const [image, rate] = [await lab.reduce(args), await lab.reduce(`${args} --rate`)];
    expect(largestDifference(image.pixels, expected[index]), fit).toBeLessThan(1e-3);
    expect([image.header.EXPTIME, image.header.RAMPFIT]).toEqual([span, undefined]);
    const errors = rate.extension('ERR').pixels;
    const squares = [...rate.pixels].map((value, at) => ((value - 40) / errors[at]) ** 2);
    expect(Math.sqrt(squares.reduce((a, b) => a + b) / 3600), fit).toBeCloseTo(1, 1);
    const idle = await lab.doubted(`${args} --jumps --skip 2`);
    expect(idle.pixels).toEqual(image.pixels);
    expect(idle.said).toMatch(/--skip is not applied.*\n.*--jumps is not applied/);
  }
  const odd = await lab.doubted('odd.fits --fit fowler');
  expect(largestDifference(odd.pixels, expected[2])).toBeLessThan(1e-3);
  expect([odd.header.EXPTIME, odd.said]).toEqual([6, expect.stringContaining('last of 7 reads')]);
  expect(await lab.refusal('odd.fits --fit mean')).toContain('fowler');
});

test('they give the pixels of save, also where the header names no read mode', async () => {
  const geirs = await borrow('luci1');
  const lab = new Lab(geirs.home);
  await geirs.send('subwin auto 1 101 101 8 6; sim scene flat');
  for (const [fit, mode] of Object.entries({ cds: 'cntsr 6', fowler: 'mer 6' })) {
    await geirs.send(`ctype ${mode}`);
    const saved = await geirs.expose();
    await geirs.send(`save -S -1 ${fit}; sync`);
    await lab.python(`write('${fit}.fits', fits.getdata('DATA/${fit}_win1.fits'))`);
    const own = await lab.reduce(`DATA/${fit}_win1.fits --fit ${fit}`);
    expect(own.data, fit).toEqual(saved.data);
    expect(own.header.SAVEMODE).toBe(saved.header.SAVEMODE);
    expect(own.header.EXPTIME).toBeCloseTo(saved.header.EXPTIME, 4);
    expect((await lab.reduce(`${fit}.fits --fit ${fit}`)).data, fit).toEqual(saved.data);
  }
});
