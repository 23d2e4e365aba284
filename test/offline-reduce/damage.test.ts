// Inputs that have changed since they were written.
import { expect, test } from 'vitest';
import { tool } from '../support/in-process.js';
import { Lab } from '../support/lab.js';

const DARKS = `
    for k in range(3): fits.writeto(f'dark{k}.fits', words(exposed(np.arange(1, 21), 0, (32, 32))), header(), checksum=True)`;

test('a failed DATASUM or CHECKSUM is named, however the file is packed', async () => {
  const lab = await Lab.with(`${DARKS}
    import gzip
    def changed(source, name, at):
        data = bytearray(open(source, 'rb').read())
        data[at(data)] ^= 1
        open(name, 'wb').write(data)
    cube, large = words(exposed(np.arange(1, 6), 10, (21, 31))), words(exposed(np.arange(1, 6), 10, (600, 600)))
    fits.writeto('plain.fits', cube, header(OBSERVER='lab'), checksum=True); fits.writeto('large.fits', large, header(), checksum=True)
    fits.writeto('data.fits', cube, header(), checksum='datasum')
    fits.HDUList([fits.PrimaryHDU(header=header()), fits.CompImageHDU(cube)]).writeto('rice.fits', checksum=True)
    fits.HDUList([fits.PrimaryHDU(header=header()), *[image(read, 'SCI') for read in cube]]).writeto('reads.fits', checksum=True)
    for name in 'plain', 'large', 'data', 'reads': changed(f'{name}.fits', f'bad-{name}.fits', lambda data: len(data) - 2879)
    changed('rice.fits', 'bad-rice.fits', lambda data: len(data) - 1)
    changed('plain.fits', 'edited.fits', lambda data: data.index(b'lab ')); changed('dark0.fits', 'bad-dark.fits', lambda data: 9001)
    for name in 'plain', 'large', 'bad-plain', 'bad-large': open(f'{name}.fits.gz', 'wb').write(gzip.compress(open(f'{name}.fits', 'rb').read(), 1))
    write('blank.fits', cube, DATASUM='', CHECKSUM='')`);
  for (const name of ['plain.fits', 'data.fits', 'reads.fits', 'rice.fits']) {
    await lab.reduce(name);
    const { said } = await lab.doubted(`bad-${name}`);
    expect(said).toMatch(new RegExp(`^Attention: bad-${name}.* DATASUM.*\n$`));
  }
  for (const name of ['plain.fits.gz', 'large.fits.gz']) {
    await lab.reduce(name);
    expect((await lab.doubted(`bad-${name}`)).said, name).toContain('DATASUM');
  }
  await lab.reduce('blank.fits');
  expect((await lab.doubted('edited.fits')).said).toMatch(/edited.fits.*CHECKSUM.*header/);
  expect((await lab.doubted('bad-plain.fits plain.fits bad-data.fits')).said).toMatch(
    /^Attention: bad-plain.fits.*1 more file.*\n$/,
  );
  const made = await tool(
    lab.home,
    'geirs calibrate --darks bad-dark.fits dark[12].fits -o c.fits',
  );
  expect(made).toMatchObject({ status: 0, stderr: expect.stringMatching(/bad-dark.*DATASUM/) });
});

test('a calibration with an impossible figure is refused', async () => {
  const lab = await Lab.with(DARKS);
  const calibrate = () => lab.home.shell('geirs calibrate --darks dark* -o cal.fits --json');
  const [made, again] = [await calibrate(), await calibrate()];
  expect([made.status, JSON.parse(made.stdout).chips.length, again.status]).toEqual([0, 1, 1]);
  const figures = [
    ['GAIN', -2],
    ['GAIN', 0],
    ['GAIN', 'high'],
    ['NOISADU', 0],
    ['SHARED', -1],
    ['QUARTIC', 'none'],
  ];
  await lab.python(`
    for k, (keyword, value) in enumerate(${JSON.stringify(figures)}):
        with fits.open('cal.fits') as file:
            file[0].header[keyword] = value
            file.writeto(f'cal{k}.fits', checksum=True)`);
  for (const [index, [keyword, value]] of figures.entries()) {
    expect(await lab.refusal(`dark0.fits --calibration cal${index}.fits`)).toContain(
      `cal${index}.fits is damaged: ${keyword} = ${value}`,
    );
  }
});
