import { copyFileSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { expectValidFits, readFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { tool } from '../support/in-process.js';
import { astropy } from '../support/python.js';
import { borrow } from '../support/shared.js';

/** Five frames across midnight at uneven times, each stored in another way, with the original's old cards. */
const FRAMES = `
import os
os.chdir(args[0])
times = np.array([0, 1.5, 2, 7, 9.25])
random = np.random.default_rng(9)
cube = np.round(1000 + random.uniform(0, 900, (2, 30, 40)) * times[:, None, None, None] + random.normal(0, 9, (5, 2, 30, 40)))
names = ['f0.fits', 'f1.fits.gz', 'f2.fits', 'f3.fits', 'f4.fits']
def write():
    for index, name in enumerate(names):
        primary = fits.PrimaryHDU()
        primary.header.update({'STRT-INT': 86390.5, 'STOP_INT': (86395 + times[index]) % 86400, 'FRAMENUM': index + 1, 'SOFTWARE': 'GEIRS', 'EOFRM000': 1.5,
            'OBJECT': '=HYPERLINK("x", "' + 'long ' * 20 + '")', 'HIERARCH CAHA AMBI TEMP': -3.5, 'COMMENT': "= 'no comment'"})
        hdus = [primary]
        for chip, data in enumerate(cube[index]):
            hdu = fits.CompImageHDU(data.astype('u2')) if index == 2 else fits.ImageHDU(data.astype('u2' if index < 2 else 'f8'))
            if index == 3: hdu.scale('int32', bscale=0.5, bzero=100)
            hdu.header.update(EXTNAME=f'WIN{chip + 1}', DETSEC=f'[{1 + 50 * chip}:{40 + 50 * chip},1:30]')
            hdus.append(hdu)
        fits.HDUList(hdus).writeto(name, checksum=index != 2)
def images(name): return np.array([hdu.data for hdu in fits.open(name) if hdu.data is not None], float)
def worst(name, expected):
    got = images(name)
    return np.nanmax(np.abs(got - expected)) if (np.isnan(got) == np.isnan(np.array(expected, float))).all() else 1e9
`;
const ALL = 'f0.fits f1.fits.gz f2.fits f3.fits f4.fits';

async function withFrames() {
  const home = await Home.create();
  const python = (code) => astropy(`${FRAMES}${code.replace(/\n {4}/g, '\n')}`, home.folder);
  await python('write()');
  const shell = async (script) => {
    const { status, stdout, stderr } = await home.shell(`set -e; ${script}`);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return stdout;
  };
  return { home, python, shell };
}

test('the numeric tools agree with NumPy', async () => {
  const { home, python, shell } = await withFrames();
  await python(
    `fits.writeto('cube.fits', cube[:, 0].astype('u2'), fits.Header({f'{key}{axis}': value for axis in '123' for key, value in [('CTYPE', 'X'), ('CRPIX', 1.), ('CRVAL', 0.), ('CDELT', 1.)]}))`,
  );
  home.write('bad.txt', '\ufeff# ours\r\n7 9\r\n2050 2051 10 12\r\n');
  await shell(`pipFits_ols -a ${ALL}; pipFits_ols -F f4.fits f0.fits f3.fits byNumber.fits; pipFits_noise -a ${ALL}; pipFits_noise -m ${ALL} mean.fits
    pipFits_cube cube.fits steps.fits; pipFits_zech cube.fits moved.fits; pipFits_flat -l 5 -h 60 -p 3 f3.fits flat.fits; pipFits_zech -P f2.fits joined.fits; pipFits_bad -R bad.txt bad.fits
    fitsImg2Asc -i -X '-m 3000' -M 8000 -a '[2:39,1:30]' -t bad.lst 'f4.fits[win2]' mask.fits; fitsImg2Asc -h -m 0 -M 10000 -N 7 -t bins.txt 'f4.fits[1]'
    fitsImg2Asc -r 3 4 5 6 'f3.fits[1]' > pixels.txt; fits2tiff -r -Y 'f2.fits[2]'; fits2tiff -c-100:9000 -o grey f4.fits`);
  const errors = await python(`
    line = lambda t, frames: np.polyfit(t, frames.reshape(len(t), -1), 1)[0].reshape(2, 30, 40) * np.ptp(t)
    y, x = np.mgrid[:30, :40]
    terms = np.stack([x ** i * y ** j for i in range(4) for j in range(4 - i)], -1)
    def flat(image):
        chosen = (image >= np.percentile(image, 5)) & (image <= np.percentile(image, 60))
        return image - terms @ np.linalg.lstsq(terms[chosen], image[chosen], rcond=None)[0]
    bad = np.tile(np.pad(np.zeros((2040, 2040)), 4, constant_values=1), 2)
    bad[8, 6] = bad[9:12, 2049:2051] = 1
    mask = (cube[4, 1, :, ::-1] < 3000) | (cube[4, 1, :, ::-1] > 8000) | (x == 0) | (x == 39)
    answer(dict(
        ols=worst('f4_P.fits', line(times, cube)) - 0.5, byNumber=worst('byNumber.fits', line([1, 4, 5], cube[[0, 3, 4]])) - 0.5,
        noise=worst('f4_N.fits', cube.std(0, ddof=1)), mean=worst('mean.fits', cube.mean(0)),
        median=abs(fits.getval('f4_N.fits', 'PERCT500', 1) - np.median(cube.std(0, ddof=1)[0])),
        moved=worst('moved.fits', cube[:, 0]) + (fits.getdata('moved.fits', 1).ndim != 3),
        cube=worst('steps.fits', np.diff(cube[:, 0], axis=0)), flat=worst('flat.fits', [flat(image) for image in cube[3]]),
        zech=worst('joined.fits', np.hstack([cube[2, 0], np.full((30, 10), np.nan), cube[2, 1]])), bad=worst('bad.fits', bad),
        mask=worst('mask.fits', mask), list=np.abs(np.loadtxt('bad.lst') - np.argwhere(mask)[:, ::-1] - 1).max(),
        bins=np.abs(np.loadtxt('bins.txt')[:, 1] - np.histogram(cube[4, 0], 7, (0, 10000))[0]).max(),
        text=np.abs(np.loadtxt('pixels.txt') - [[i, j, cube[3, 0, j, i]] for j in (5, 6) for i in (3, 4)]).max(),
        raw=np.abs(np.fromfile('f2_WIN2_0.bin', 'f4') - cube[2, 1, ::-1].ravel()).max(),
        tiff=1000 * np.abs(np.fromfile('grey_WIN1_0.tif', 'f4', 1200, offset=8) - np.clip((cube[4, 0, ::-1].ravel() + 100) / 9100, 0, 1)).max()))`);
  for (const [tool, error] of Object.entries(errors)) expect(error, tool).toBeLessThan(0.002);
  expect(readFits(home.path('f4_P.fits')).header.EXPTIME).toBe(9.25);
  await expectValidFits(
    ...['f4_P', 'f4_N', 'steps', 'flat', 'joined', 'moved', 'bad', 'mask'].map((name) =>
      home.path(`${name}.fits`),
    ),
  );
  expect(home.read('f4_hist.svg')).toContain('<svg');
  expect(
    await shell('pipFits_ls f4.fits; pipFits_ls -M 1 f4.fits; pipFits_ls -s 1 -v f4.fits'),
  ).toBe('f0.fits f1.fits.gz f2.fits\nf0.fits f2.fits\nf0.fits\n');
});

test('percentiles of a large float image are exact, with negative and undefined pixels', async () => {
  const { python, shell } = await withFrames();
  const expected = await python(`
    image = random.normal(0, 1e3, (200, 200)).astype('f4')
    image[::7] = np.nan
    fits.writeto('large.fits', image)
    answer(np.nanpercentile(image.astype(float), np.arange(1, 40) * 2.5))`);
  const levels = (await shell('fits2tiff -v large.fits')).match(/(?<=^0\S+ )\S+/gm).map(Number);
  expect(levels).toEqual(expected.map((level) => expect.closeTo(level, 6)));
});

test('headers are listed and edited, with pixels and checksums intact', async () => {
  const { home, python, shell } = await withFrames();
  expect(
    await shell(
      `dfits f0.fits f1.fits.gz | fitsort framenum AMBI.TEMP none; dfits -x 2 f3.fits | fitsort -d EXTNAME`,
    ),
  ).toBe(
    'FILE\tFRAMENUM\tAMBI.TEMP\tNONE\nf0.fits\t1\t-3.5\t\nf1.fits.gz\t2\t-3.5\t\nf3.fits[2]\tWIN2\n',
  );
  home.write('columns', 'OBJECT 0\n# none\n.*temp 0\nEXTNAME 2\n');
  await shell('fits2csv -c columns -o log.csv .; fits2csv -c columns -o log.csv .');
  expect(
    (await home.shell('echo DATE 0 > other; fits2csv -c other -o log.csv .')).stderr,
  ).toContain('other columns');
  const rows = home.read('log.csv').trim().split('\n');
  expect(rows).toHaveLength(11);
  expect(rows[1]).toMatch(/^f0.fits,"'=HYPERLINK\(""x"", ""(long ){20}""\)",-3.5,WIN2$/);

  home.write(
    'edits',
    [
      '-EOFRM.*',
      ':SOFTWARE:CREATOR:',
      ...Array.from({ length: 40 }, (_, i) => `KEY${i} = ${i}`),
    ].join('\n'),
  );
  await shell(
    `chmod 640 f0.fits; fedithead f0.fits edits; fedithead f1.fits.gz edits; fedithead 'f3.fits[WIN1]' edits`,
  );
  expect(statSync(home.path('f0.fits')).mode & 0o777).toBe(0o640);
  expect(
    await python(`
    answer([[worst(name, cube[index]), {hdu.verify_checksum() * hdu.verify_datasum() for hdu in fits.open(name)} == {1}, fits.getval(name, 'KEY39', index // 3)]
        for index, name in enumerate(names) if index in (0, 1, 3)])`),
  ).toEqual(Array(3).fill([0, true, 39]));
  expect(
    Object.keys(readFits(home.path('f0.fits')).header).filter((key) =>
      /EOFRM|SOFTWARE|CREATOR/.test(key),
    ),
  ).toEqual(['CREATOR']);

  const before = readFileSync(home.path('f0.fits'));
  home.write('harm', 'A = 1\nBITPIX = 8\n');
  expect((await home.run('fedithead', ['f0.fits', 'harm'])).stderr).toMatch(
    /harm line 2.*structural/,
  );
  expect(readFileSync(home.path('f0.fits'))).toEqual(before);
});

test('a missing, cut or foreign file is named, and nothing is written', async () => {
  const { home } = await withFrames();
  home.write('cut.fits', readFileSync(home.path('f4.fits')).subarray(0, 10_000));
  home.write('text.fits', 'hello');
  const before = home.files('.');
  for (const [line, name] of [
    ['pipFits_ols f0.fits cut.fits out.fits', 'cut.fits'],
    ['pipFits_noise -a f0.fits none.fits', 'none.fits'],
    ['dfits f0.fits text.fits', 'text.fits'],
    ['fits2tiff cut.fits', 'cut.fits'],
    ['pipFits_flat f0.fits[WIN9] out.fits', 'WIN9'],
    ['pipFits_cube f0.fits out.fits', 'f0.fits'],
    ['pipFits_zech f0.fits f3.fits', 'f3.fits'],
  ]) {
    expect(await tool(home, line), line).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(name),
    });
  }
  expect(home.files('.')).toEqual(before);
});

test('a calibration straightens a flat series, and the CARMENES hook ends in a _P file', async () => {
  const geirs = await borrow('carmenes');
  const { home } = geirs;
  await geirs.send(
    'subwin auto 1 2001 1001 96 32; idlemode break; sim scene flat cosmics 0 flux 6000; ctype srr 16; itime 20',
  );
  await geirs.send('read; sync; save -S -M series_; read; sync; save -S -1 -M check; sync');
  const run = await home.shell(
    'pipFits_nonl -c DATA/series* tmp/pipNonl.fits && pipFits_nonl DATA/check* tmp/pipNonl.fits straight.fits',
  );
  expect(run.stderr).toBe('');
  const bends = await astropy(
    `
    def bend(path):
        signal = np.diff(fits.getdata(path, 1)[:, :, 8:40].astype(float).mean((1, 2))).cumsum()
        frames = np.arange(1, len(signal) + 1)[signal < 0.8 * 61000]
        rates = signal[frames - 1] / frames
        return np.abs(rates / rates.mean() - 1).max()
    answer([bend(path) for path in args])`,
    home.path('DATA', home.files()[0]),
    home.path('straight.fits'),
  );
  expect(bends[0]).toBeGreaterThan(0.03);
  expect(bends[1]).toBeLessThan(0.003);

  copyFileSync('admin/QueueFiles.carmenes', home.hook('QueueFiles', ''));
  const dumps = home.write(
    'dumps',
    readFileSync('admin/sfdump.carmenes', 'utf8')
      .replace('1:2048,1:2048', '2009:2040,1001:1032')
      .replace('2049:4096,1:2048', '2057:2096,1001:1032'),
  );
  expect(
    await geirs.send(
      `sfdump ${dumps}; use linearity ${home.path('tmp/pipNonl.fits')}; use srr skip 0; ctype srr 6; itime 10; read; sync; save -M; sync`,
    ),
  ).not.toContain('Attention');
  const [saved, piped] = home
    .files()
    .filter((name) => name.startsWith('car'))
    .map((name) => readFits(home.path('DATA', name)));
  expect(piped.path).toBe(saved.path.replace('.fits', '_P.fits'));
  const left = saved.extensions.find(({ header }) => header.DETSEC.startsWith('[2001'));
  expect(piped.extensions[0].at(3, 3) / left.at(11, 3)).toBeCloseTo(1, 2);
});

test('old logs are packed, split and removed, and ds9loop calls ds9 for each file', async () => {
  const home = await Home.create();
  const day = (ago) => new Date(Date.now() - ago * 86_400_000).toISOString().slice(0, 10);
  for (const name of [`${day(20)}cmd.log`, `${day(2)}cmd.log`, `${day(800)}roe.log.xz`])
    home.write(`logs/${name}`, 'x');
  home.write('logs/panictemp.log', `${day(9)} old\n${day(0)} new\n`);
  home.write('bin/ds9', '#!/bin/sh\necho "$1" "$(basename "$2")"\n', 0o755);
  home.write('night/a b.fits', '');
  const { stdout } = await home.shell(
    'PATH=$PWD/bin:$PATH ds9loop -zscale night && cd logs && glogRotate.sh && geirs_dropcaches -m 4096',
  );
  expect(stdout).toMatch(/^-zscale a b.fits\nNothing needs dropping/);
  expect(home.files('logs')).toEqual([
    `${day(20)}cmd.log.xz`,
    `${day(9)}panictemp.log`,
    `${day(2)}cmd.log`,
    'panictemp.log',
  ]);
  expect(home.read('logs/panictemp.log')).toBe(`${day(0)} new\n`);
});
