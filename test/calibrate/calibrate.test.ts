import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { DETECTOR } from '../support/detector.js';
import { expectValidFits, readFits } from '../support/fits.js';
import { Home, root } from '../support/home.js';
import { tool } from '../support/in-process.js';
import { startIn } from '../support/instance.js';
import { Lab } from '../support/lab.js';
import { largestDifference, mean, median, range, spread } from '../support/maths.js';
import { borrow } from '../support/shared.js';

const withDetector = (code) => DETECTOR + code.replace(/\n {4}/g, '\n');
const offBy = (value, truth) => Math.abs(value / truth - 1);

async function calibrate(home, args, output = 'cal.fits') {
  const { status, stdout, stderr } = await tool(
    home,
    `geirs calibrate ${args} -o ${output} --overwrite`,
  );
  expect(status, `${args}: ${stderr}`).toBe(0);
  return Object.assign(readFits(home.path(output)), { printed: stdout, said: stderr });
}

function expectFigures(header, truth, chip = '') {
  for (const [keyword, error, most] of [
    ['GAIN', 'GAINERR', 0.02],
    ['RDNOISE', 'RDNERR', 0.03],
    ['DARKCUR', 'DARKERR', 0.15],
    ['IPC', 'IPCERR', 0.15],
  ]) {
    expect(offBy(header[keyword + chip], truth[keyword]), keyword).toBeLessThan(most);
    expect(header[error + chip] / truth[keyword], error).toSatisfy(
      (share) => share > 0 && share < most,
    );
  }
}

test('a detector made with NumPy is measured, and its ramps come out right at every flux', async () => {
  const fluxes = [5, 100, 1000, 2500, 8000];
  const lab = await Lab.with(
    withDetector(`
    d = Detector()
    d.series('dark', 5, 0); d.series('flat', 6, 2200)
    for flux in ${JSON.stringify(fluxes)}: d.save(f'sky{flux}.fits', flux, hits=0)
    d.save('filling.fits', 4950, reads=10, hits=0)
    cube = fits.getdata('sky2500.fits')
    write('window.fits', cube[:, 30:50, 100:164], FRMTIME=2.0, DETSEC='[101:164,31:50]')`),
  );
  const { home } = lab;
  const file = await calibrate(home, '--darks dark?.fits --flats flat?.fits');
  expect([file.said, file.header.CALVERS]).toEqual(['', 1]);
  expectFigures(file.header, { GAIN: 1.8, RDNOISE: 9, DARKCUR: 0.4, IPC: 0.012 });
  expect(Number(/^Gain: ([\d.]+) ± /.exec(file.printed)[1])).toBeCloseTo(file.header.GAIN, 3);
  await expectValidFits(file.path);

  const outputs = [];
  for (const flux of fluxes)
    for (const fit of ['', '--fit optimal --jumps'])
      outputs.push([
        flux,
        (await lab.reduce(`sky${flux}.fits --calibration cal.fits --rate ${fit}`)).name,
      ]);
  const { maps, images } = await lab.python(
    withDetector(`
    d, cal = Detector(), fits.open('cal.fits')
    bits, good = cal['BADPIX'].data, ~d.bad
    def image(flux, name):
        rate, errors, flags = [hdu.data for hdu in fits.open(name)]
        ratio = (rate / d.rate(flux))[good]
        return dict(name=f'{flux} {name}', bias=abs(np.mean(ratio) - 1), scatter=np.std(((rate - d.rate(flux)) / errors)[good]),
                    jumps=np.mean(flags[good] & 4 > 0), flagged=np.array_equal(flags & 32 > 0, bits > 0))
    depth = ((cal['WELL'].data - d.bias) / d.couple(d.well))[good]
    answer(dict(images=[image(*output) for output in ${JSON.stringify(outputs)}], maps=dict(
        found=[np.mean(bits[kind] & bit > 0) for kind, bit in [(d.dead, 1), (d.hot, 2), (d.noisy, 4)]], false=np.mean(bits[good] > 0),
        depth=[depth.min(), depth.max()], reset=np.std((cal['RESET'].data - d.bias)[good]),
        noisy=np.median((cal['NOISE'].data / d.noises)[d.noisy]), dark=np.median((cal['DARK'].data / d.rate(0) / d.gain)[d.hot]))))`),
  );
  expect(Math.min(...maps.found)).toBeGreaterThanOrEqual(0.99);
  expect(maps.false).toBeLessThan(0.003);
  expect(maps.depth).toSatisfy(([least, most]) => least > 0.88 && most < 0.99);
  expect(maps.reset).toBeLessThan(20);
  expect(Math.max(offBy(maps.noisy, 1), offBy(maps.dark, 1))).toBeLessThan(0.04);
  for (const { name, bias, scatter, jumps, flagged } of images) {
    expect([bias < 0.004, jumps < 0.01, flagged], `${name}: ${bias} ${jumps}`).toEqual([
      true,
      true,
      true,
    ]);
    // ERR leaves out the calibration's own noise, which shows in the brightest pixels.
    expect(scatter, name).toSatisfy((ratio) => ratio > 0.85 && ratio < 1.4);
  }

  // Wells that fill in the last step are no sign of wrong times.
  await lab.reduce('filling.fits --calibration cal.fits');
  const [whole, window] = [
    await lab.reduce('sky2500.fits --calibration cal.fits'),
    await lab.reduce('window.fits --calibration cal.fits'),
  ];
  expect(window.pixels).toEqual(whole.cut({ x: 100, y: 30, width: 64, height: 20 }));
  expect(whole.header).toMatchObject({
    CALFILE: 'cal.fits',
    LINCORR: true,
    FITGAIN: file.header.GAIN,
  });
  expect(whole.header.CALSUM).toBe(
    createHash('sha256').update(readFileSync(file.path)).digest('hex'),
  );
});

test('the report is one page with every figure, curve and map, and keeps text as text', async () => {
  const { home } = await Lab.with(
    withDetector(`
    d = Detector(96)
    d.series('<i>dark', 3, 0, cards={'CHIPID': '<b>18</b>'}); d.series('flat', 3, 2200)`),
  );
  const { header } = await calibrate(home, "--darks '<i>'dark?.fits --flats flat?.fits");
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const requests = [];
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(`file://${home.path('cal.html')}`);
  expect(requests.filter((url) => !url.startsWith('data:'))).toHaveLength(1);
  expect(await page.textContent('h1')).toContain('<b>18</b>');
  expect(await page.textContent('table:last-of-type >> nth=-1')).toContain('<i>dark0.fits');
  expect(parseFloat(await page.textContent('dd'))).toBeCloseTo(header.GAIN, 2);
  expect(await page.locator('.grid h3').allTextContents()).toEqual([
    'Photon transfer',
    'Non-linearity',
    'Linearity residuals',
    'Noise against Fowler pairs',
    'Noise by channel',
    'Noise against aperture size',
  ]);
  expect(await page.$$eval('img', (all) => all.map((image) => image.naturalWidth))).toEqual(
    range(7).map(() => 96),
  );
  expect(
    await page.$$eval(
      'svg',
      (all) => all.filter((plot) => !/NaN|Infinity/.test(plot.innerHTML)).length,
    ),
  ).toBe(12);
});

test('flats of any brightness, soft wells, averaged reads, falling counts and two chips are measured too [long]', async () => {
  const lab = await Lab.with(
    withDetector(`
    d = Detector(128, softness=1500)
    d.series('soft-dark', 3, 0)
    for k, flux in enumerate([1000, 1600, 2300, 3400, 5000]): d.save(f'soft-flat{k}.fits', flux, reads=40)
    d.save('soft-sky.fits', 3000, hits=0)
    d = Detector(128)
    grouped = dict(reads=120, step=0.5, change=lambda cube: 65535 - cube.reshape(30, 4, 128, 128).mean(1), cards=dict(NFRAMES=4, GROUPGAP=0))
    d.series('mean-dark', 3, 0, **grouped); d.series('mean-flat', 5, 2200, **grouped)
    d.save('mean-sky.fits', 3000, hits=0, **grouped)
    other = Detector(128, seed=3); other.gain = 2.4
    for name, count, flux, order in ('two-dark', 3, 0, [1, -1, 1]), ('two-flat', 5, 2800, [-1, 1, 1, -1, 1]), ('two-sky', 1, 3000, [-1]):
        for k in range(count): extensions(f'{name}{k}.fits', [image(words(one.expose(flux)), f'SCA{n + 1}') for n, one in enumerate([d, other])][::order[k]], FRMTIME=2.0)
    for n in 1, 2: extensions(f'only{n}.fits', [image(words(d.expose(0, reads=3)), f'SCA{n}')])`),
  );
  const rateOf = (image) => median(image.pixels.filter(Number.isFinite));
  for (const [name, args] of Object.entries({ soft: '', mean: '--invert' })) {
    const { header, said } = await calibrate(
      lab.home,
      `--darks ${name}-dark* --flats ${name}-flat* ${args}`,
    );
    expect(
      [said, offBy(header.GAIN, 1.8) < 0.04, offBy(header.RDNOISE, 9) < 0.05],
      `${name} ${header.GAIN}`,
    ).toEqual(['', true, true]);
    const image = await lab.reduce(`${name}-sky.fits --calibration cal.fits --rate ${args}`);
    expect(offBy(rateOf(image), 3000 / 1.8), name).toBeLessThan(0.004);
  }
  expect(await lab.refusal('soft-sky.fits --calibration cal.fits')).toContain('with --invert');

  const { header } = await calibrate(lab.home, '--darks two-dark* --flats two-flat*');
  expect([offBy(header.GAIN1, 1.8), offBy(header.GAIN2, 2.4)].map((share) => share < 0.04)).toEqual(
    [true, true],
  );
  const chips = await lab.reduce('two-sky0.fits --calibration cal.fits --rate');
  expect(offBy(rateOf(chips.extension('SCA1')), 3000 / 1.8)).toBeLessThan(0.004);
  expect(offBy(rateOf(chips.extension('SCA2')), 3000 / 2.4)).toBeLessThan(0.004);
  expect(chips.extension('SCA2').header.FITGAIN).toBe(header.GAIN2);
  expect(await lab.refusal('only1.fits only2.fits')).toMatch(/chips are mixed.*SCA1.*SCA2/);
});

test('offsets of channels and rows do not change the gain, nor many hits the dark current [long]', async () => {
  const { home } = await Lab.with(
    withDetector(`
    d = Detector(192)
    d.dark = 0.05; d.darks *= 0.05 / 0.4
    stripes = lambda cube: cube + np.repeat(d.random.normal(0, 4, (30, 1, 8)), 24, 2) + d.random.normal(0, 2, (30, 192, 1))
    d.series('dark', 4, 0, step=20.0, hits=2e-3); d.series('flat', 6, 2200, change=stripes)`),
  );
  const { header } = await calibrate(home, '--darks dark* --flats flat*');
  expectFigures(header, { GAIN: 1.8, RDNOISE: 9, DARKCUR: 0.05, IPC: 0.012 });
});

test('bad input is named with what to take instead, and gets no figure that it cannot support [long]', async () => {
  const lab = await Lab.with(
    withDetector(`
    d = Detector(64)
    d.series('dark', 3, 0, cards=dict(CHIPID='A', DETROT90=1, PREAD=10000)); d.series('flat', 4, 2200)
    d.series('faint', 3, 600); d.series('bright', 3, 30000); d.series('leak', 2, 40); d.series('short', 2, 0, reads=3)
    d.series('fast', 2, 2200, cards=dict(PREAD=2000)); d.series('untimed', 2, 0, cards=dict(FRMTIME=None))
    d.series('flicker', 3, 2200, lamp=lambda read: 1 + 0.05 * (read % 5 == 3))
    d.series('warming', 3, 1500, lamp=lambda read: 1 + 0.025 * read)
    for k in range(4): d.save(f'drift{k}.fits', 2200 * (1 - 0.02 * k))
    Detector(80).series('large', 2, 2200)
    d.save('other.fits', 9, cards=dict(CHIPID='B')); d.save('turned.fits', 9, cards=dict(DETROT90=3))
    d.save('lit.fits', 3); d.series('twice', 2, 0, change=lambda cube: np.concatenate([cube, d.expose(0)]))
    d.series('third', 3, 8 * (np.arange(64) < 20)); d.series('slow', 2, 8, step=40.0)
    d.series('reversed', 2, 2200, change=lambda cube: cube[::-1]); d.series('mirrored', 2, 2200, change=lambda cube: cube[:, :, ::-1])
    d.series('lowered', 2, 1000, change=lambda cube: cube - 3000); d.save('raised.fits', 500, change=lambda cube: cube + 5000)
    Detector(64, seed=2).save('stranger.fits', 0)
    fits.writeto('linearity.fits', np.zeros((64, 64), 'f4'))`),
  );
  const { home } = lab;
  const ALL = ['GAIN', 'RDNOISE', 'DARKCUR', 'IPC', 'NOISE', 'DARK', 'WELL', 'LINEARITY'];
  const doubts = {
    '--darks dark*': [
      /without --flats, gain, coupling, wells, linearity.*in ADU/,
      'GAIN RDNOISE DARKCUR IPC WELL LINEARITY',
    ],
    '--darks dark* --gain 1.8': [/without --flats/, 'GAIN IPC WELL LINEARITY'],
    '--darks dark* --flats faint*': [/never saturate.*brighter or longer/, 'WELL LINEARITY'],
    '--darks dark* --flats flat* bright0.fits': [
      /bright0.fits saturates at once, and is left out/,
      '',
    ],
    '--darks leak* --flats flat*': [/light in the darks.*block the beam/, 'DARKCUR DARK'],
    '--darks untimed* --flats flat*': [
      /dark current per second is missing.*--frame-time/,
      'DARKCUR',
    ],
    '--darks dark* --flats flicker*': [
      /lamp drifts or flickers.*take the flats again/,
      'LINEARITY',
    ],
    '--darks dark* --flats warming*': [/lamp drifts.*warm up/, 'LINEARITY'],
    '--darks dark* lit.fits --flats flat*': [/lit.fits gathers.*it is left out/, ''],
    '--darks dark0.fits lit.fits --flats flat*': [/lit.fits gathers/, 'DARKCUR DARK'],
    '--darks twice* --flats flat*': [/after read 30.*--reads 30/, 'DARKCUR DARK'],
    '--darks third* --flats flat*': [/3\d\.\d% of the pixels are hot/, ''],
    '--darks slow* --flats flat*': [/makes the read noise uncertain/, ''],
    '--darks dark* --flats flat[01].fits': [/two flats cannot tell the fourth order/, ''],
    '--darks dark* --flats drift*': [/lamp drifts by 6\.\d% from flat to flat/, ''],
  };
  for (const [args, [words, missing]] of Object.entries(doubts)) {
    const file = await calibrate(home, args);
    expect(file.said, args).toMatch(words);
    expect(file.said.match(/^Attention/gm), args).toHaveLength(1);
    const isThere = (name) => name in file.header || file.extension(name);
    expect(ALL.filter((name) => !isThere(name)).join(' '), args).toBe(missing);
    expect([/^Gain/m.test(file.printed), home.read('cal.html').includes('Attention')]).toEqual([
      isThere('GAIN') === true,
      true,
    ]);
  }

  const before = home.files('');
  const refusals = {
    '--darks dark* --flats bright*': /saturate at once.*dim the lamp/,
    '--darks dark0.fits --flats flat*': /darks are only one ramp.*at least 2/,
    '--darks dark* --flats flat0.fits': /flats are only one ramp/,
    '--darks short*': /only 3 reads/,
    '--darks flat* --flats dark*': /light in the darks.*flat0.fits gathers/,
    '--darks dark0.fits dark1.fits --flats untimed*': /gathers only.*switch the lamp on/,
    '--darks dark* --flats large*': /sizes are mixed.*64 x 64.*80 x 80/,
    '--darks dark* --flats fast*': /modes are mixed.*PREAD = 2000/,
    '--darks dark* other.fits': /another detector.*CHIPID = B, not A/,
    '--darks dark* stranger.fits': /stranger.fits is of another detector or orientation/,
    '--darks dark* --flats mirrored*': /mirrored0.fits is of another detector or orientation/,
    '--darks dark* --flats reversed*': /run backwards.*--newest-first/,
    '--darks dark* --flats lowered*': /short of the darks' level/,
    '--darks dark* --flats flat* flat0.fits': /are the same ramp/,
  };
  for (const [args, words] of Object.entries(refusals)) {
    expect(await tool(home, `geirs calibrate ${args} -o new.fits`), args).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(words),
    });
  }
  expect((await tool(home, 'geirs calibrate --darks dark* -o cal.fits')).stderr).toContain(
    'exists already',
  );
  expect(home.files('')).toEqual(before);

  const misuses = {
    'other.fits --calibration cal.fits':
      /another detector: it has CHIPID = A, not B.*geirs calibrate/,
    'turned.fits --calibration cal.fits': /DETROT90 = 1, not 3/,
    'large0.fits --calibration cal.fits': /has 64 x 64 pixels, but the detector has 80 x 80/,
    'flat0.fits --calibration linearity.fits': /is not from 'geirs calibrate'.*--linearity/,
    'flat0.fits --gain 2 --read-noise 9 --linearity cal.fits': /--calibration/,
  };
  for (const [args, words] of Object.entries(misuses))
    expect(await lab.refusal(args)).toMatch(words);
  const misfits = {
    'stranger.fits': 'does not show the bias pattern',
    'mirrored0.fits': 'does not show the bias pattern',
    'raised.fits': 'more apart than the light explains',
    'lowered0.fits': 'the bias is not the same',
    'fast0.fits': 'taken with PREAD = 10000, not 2000',
  };
  for (const [name, words] of Object.entries(misfits))
    expect((await lab.doubted(`${name} --calibration cal.fits`)).said).toContain(words);
  const bytes = readFileSync(home.path('cal.fits'));
  bytes[bytes.indexOf("EXTNAME = 'LINEARITY") + 9000] ^= 1;
  home.write('damaged.fits', bytes);
  expect(await lab.refusal('flat0.fits --calibration damaged.fits')).toContain(
    'LINEARITY does not match its DATASUM',
  );
  const shown = await home.run('script', [
    '-qec',
    'geirs calibrate --darks dark* -o shown.fits',
    '/dev/null',
  ]);
  expect(shown.stdout).toMatch(/calibrating: \d+%.*assumed: 3 dark ramps/s);
}, 240_000);

describe('with the simulator', () => {
  test('the macro, geirs calibrate and use calibration give right rates from a flawed detector [long]', async () => {
    const geirs = await borrow();
    const { home } = geirs;
    expect(await geirs.send('sim ideal on; sim flaws on')).toMatch(/ideal off flaws on$/);
    await geirs.send(`subwin auto 1 1 1 2048 64; macro ${root}/macros/calibrate.mac; sync`);
    const file = await calibrate(
      home,
      '--darks DATA/caldark* --flats DATA/calflat*',
      'DATA/cal.fits',
    );
    expect(file.said).toBe('');
    expectFigures(file.header, { GAIN: 2, RDNOISE: 12, DARKCUR: 0.01, IPC: 0.01 });
    const bits = file.extension('BADPIX').pixels;
    const shares = [1, 2, 4, 8].map(
      (bit) => bits.filter((value) => value & bit).length / (2040 * 60),
    );
    expect(largestDifference(shares, [0.001, 0.001, 0.002, 0])).toBeLessThan(0.0004);

    const lit = { x: 8, y: 8, width: 2032, height: 50 };
    await geirs.send(
      'ctype srr 20; itime 60; sim cosmics 0; use refpix on; use srr jumps on; use srr fit optimal',
    );
    await geirs.send('sim flux 4000; read; sync');
    const uncalibrated = await geirs.save();
    await geirs.send('use calibration cal.fits');
    const truthOf = (flux) => (60 * flux) / 2;
    expect(offBy(median(uncalibrated.cut(lit)), truthOf(4000))).toBeGreaterThan(0.05);
    expect(await geirs.send('save -E; sync')).not.toContain('Attention');
    for (const flux of [4000, 20, 500, 1500, 9000]) {
      const image = await (flux === 4000
        ? geirs.save('-E')
        : geirs.send(`sim flux ${flux}`).then(() => geirs.expose('-E')));
      const flags = image.extension('DQ').cut(lit);
      // Dead pixels take a little from their neighbours, and hot ones give.
      expect(
        offBy(median(image.cut(lit).filter((_, i) => !(flags[i] & 32))), truthOf(flux)),
        `${flux}`,
      ).toBeLessThan(0.004);
      expect(flags.filter((flag) => (flag & 36) === 4).length / flags.length).toBeLessThan(0.01);
      expect(image.header).toMatchObject({
        CALFILE: 'cal.fits',
        CALSUM: expect.stringMatching(/^[\da-f]{64}$/),
      });
    }

    await geirs.send(
      'use srr jumps off; use srr fit ols; subwin auto 1 1001 11 90 40; sim flux 1900',
    );
    const [saved, plain] = [await geirs.expose('-E'), await geirs.save()];
    const offline = await new Lab(home).reduce(
      `${(await geirs.save('-S -1')).path} --calibration DATA/cal.fits`,
    );
    expect([plain.data, offline.data]).toEqual([saved.data, saved.data]);
    expect(offline.extension('DQ').data).toEqual(saved.extension('DQ').data);
    expect(saved.extension('DQ').pixels.map((flag) => +((flag & 32) > 0))).toEqual(
      file
        .extension('BADPIX')
        .cut({ x: 1000, y: 10, width: 90, height: 40 })
        .map((value) => +(value > 0)),
    );
    await geirs.send('use refpix off; subwin auto 1 1001 55 90 40; read; sync');
    expect(await geirs.send('save -E; sync')).toMatch(
      /Attention: the calibration .* covers only \[1:2048,1:64\]/,
    );
    expect((await geirs.save('-E')).extension('DQ').at(5, 30) & 32).toBe(32);
    expect(await geirs.send('roe pread 20000; read; sync; save; sync')).toMatch(
      /Attention: the calibration .* was taken with PREAD = \d+, not 20000/,
    );
    expect(await geirs.send('ctype sfr; read; sync; save; sync')).toContain(
      'use calibration cannot act',
    );
    expect(await geirs.send('use calibration off')).toMatch(/linearity off$/);
    expect((await geirs.save()).header.CALFILE).toBeUndefined();
  });

  test('flaws leave each pixel a well of its own, after which it sags', async () => {
    const geirs = await borrow();
    await geirs.send(
      'subwin auto 1 1 1 256 2048; sim flaws on scene flat flux 5000; ctype srr 12; itime 60; read; sync',
    );
    const raw = await geirs.save('-S -1');
    const lit = { x: 4, y: 4, width: 60, height: 200 };
    const [first, ...later] = range(12).map((read) => raw.cut(lit, read));
    const peaks = first
      .map((bias, i) => Math.max(...later.map((frame) => frame[i])) - bias)
      .filter((peak) => peak > 9000);
    expect(
      [mean(peaks) / 45_000, spread(peaks) / 1500].map((ratio) => Math.abs(ratio - 1) < 0.1),
    ).toEqual([true, true]);
    expect(median(later.at(-1).map((value, i) => value - later[4][i]))).toBeLessThan(-1000);
    const [early, late] = [0, 11].map((plane) =>
      raw.cut({ x: 0, y: 0, width: 4, height: 2048 }, plane),
    );
    const leaking = late.filter((value, i) => value - early[i] > 1000).length;
    expect(leaking % 6 === 0 && leaking > 0 && leaking < 200).toBe(true);
  });
});

test('a calibration of format 1 still serves, also as the default of a site', async () => {
  const home = await Home.create();
  const site = home.write('GEIRS/admin/instrument.sidecar', 'calibration = My Cal.fits\n');
  expect((await home.run('geirs', ['start', 'sidecar'])).stderr).toMatch(
    /site file names a calibration.*My Cal.fits/,
  );
  copyFileSync(
    `${root}/test/samples/calibration-1.fits`,
    site.replace('instrument.sidecar', 'My Cal.fits'),
  );
  const geirs = await startIn(home);
  const lab = new Lab(home);
  await lab.python("write('wide.fits', words(flat(3500 + 6000 * np.arange(10), (40, 40))))");
  await geirs.send(
    `rotype replay ${home.path('wide.fits')}; subwin auto 1 9 9 16 16; ctype srr 10`,
  );
  const image = await geirs.expose('-E');
  const expected = await lab.python(`
    cal = fits.open('GEIRS/admin/My Cal.fits')
    def fit(y, x):
        raw = 3500 + 6000 * np.arange(1, 10.)
        usable = raw <= cal['WELL'].data[y, x]
        signal, (c2, c3) = raw[usable] - cal['RESET'].data[y, x], cal['LINEARITY'].data[:, y, x]
        return 9 * np.polyfit(np.flatnonzero(usable), signal + c2 * signal ** 2 + c3 * signal ** 3 + cal[0].header['QUARTIC'] * signal ** 4, 1)[0] if usable.sum() > 1 else -1
    answer([fit(y, x) for y in range(16) for x in range(16)])`);
  expect(
    largestDifference(
      image.pixels.map((value) => value || -1),
      expected,
    ),
  ).toBeLessThan(0.1);
  expect(image.header.CALFILE).toBe('My Cal.fits');
});
