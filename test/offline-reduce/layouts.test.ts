// Other controllers' files, through `geirs reduce`.
import { describe, expect, test } from 'vitest';
import { expectValidFits } from '../support/fits.js';
import { Lab } from '../support/lab.js';
import { largestDifference, range } from '../support/maths.js';
import { borrow } from '../support/shared.js';

/** The first pixel of each plane. */
const valuesOf = (image) =>
  range(image.shape[2] ?? 1).map((plane) => Number(image.at(0, 0, plane).toFixed(2)));

async function expectImages(lab, cases) {
  const paths = [];
  for (const [args, values, cards = {}] of cases) {
    const image = await lab.reduce(args);
    const header = Object.fromEntries(Object.keys(cards).map((key) => [key, image.header[key]]));
    expect([valuesOf(image), header], args).toEqual([values, cards]);
    paths.push(image.path);
  }
  await expectValidFits(...paths);
}

describe('times', () => {
  test('come from each frame, which is put in its place', async () => {
    const lab = await Lab.with(`
      times = [1, 2, 3, 4, 101, 102, 103, 104]
      for k, t in enumerate(times):
          for r in 1, 2: ramp(f'H2RG_R0{r}_M0{k // 4 + 1}_N0{k % 4 + 1}.fits', 1000 + 100 * r * t, INTTIME=float(t), FRMTIME=1.0, EXPTIME=1.0)
          ramp(f'bare_R01_M0{k // 4 + 1}_N0{k % 4 + 1}.fits', 1000 + 100 * t, FRMTIME=(1000.0, '[ms] frame time'), NREADS=4, NDROPS=96)
          ramp(f'frame{k + 7}.fits', 1000 + 100 * t, EXPTIME=float(t))
          ramp(f'night{k}.fits', 1000 + 100 * t, STOP_INT=(86350.0 + t) % 86400)
          ramp(f'numbered{k}.fits', 1000 + 100 * t, FRAMENUM=t)
          for r in 1, 2: ramp(f'again{r}{k}.fits', 1000 + 100 * r * t, INTTIME=float(t))
      ramp('cube.fits', [1000 + 100 * t for t in times], EXPTIME=104.0)
      ramp('drops.fits', [1000 + 100 * t for t in times], FRMTIME=1.0, NREADS=4, NDROPS=96)
      ramp('backwards.fits', [1000 + 100 * t for t in times[::-1]])
      ramp('even.fits', 1000 + 100 * np.arange(10), EXPTIME=25.0, BUNIT='DN', HIERARCH__AO__FRMTIME=0.001)`);
    const span = { EXPTIME: 103 };
    await expectImages(lab, [
      ['H2RG_R01*', [10_300], { ...span, INTTIME: undefined, FRMTIME: 1, FITTIMES: 'INTTIME' }],
      ['$(ls -r H2RG_R01*) --fit optimal --jumps', [10_300], span],
      ['H2RG_R01* --rate', [100], { ...span, BUNIT: 'adu/s' }],
      ['H2RG_*', [10_300, 20_600], span],
      ['again*', [10_300, 20_600], span],
      ['frame*', [10_300], span],
      ['night*', [10_300], { ...span, STOP_INT: 54 }],
      ['numbered*', [10_300], { EXPTIME: undefined, FRAMENUM: undefined }],
      ['drops.fits', [10_300], span],
      ['bare_R01_M0?_N0[13].fits', [10_200], { EXPTIME: 102 }],
      ['backwards.fits --newest-first --times 1,2,3,4,101,102,103,104', [10_300], span],
      ['cube.fits --times 1,2,3,4,101,102,103,104', [10_300], span],
      ["backwards.fits --times '104, 103, 102, 101, 4, 3, 2, 1' --jumps", [10_300], span],
      ['even.fits', [900], { EXPTIME: undefined, BUNIT: 'DN' }],
      ['even.fits --frame-time 2.5 --rate', [40], { EXPTIME: 22.5, BUNIT: 'DN/s' }],
    ]);
    const [rate, counts] = [await lab.reduce('H2RG_R01* --rate'), await lab.reduce('H2RG_R01*')];
    expect(rate.extension('ERR').at(0, 0) * 103).toBeCloseTo(counts.extension('ERR').at(0, 0), 3);
    expect(rate.extension('ERR').header.BUNIT).toBe('adu/s');
  });

  test("of GEIRS's own frames hold for any choice of them, in any order", async () => {
    const geirs = await borrow('luci1');
    const lab = new Lab(geirs.home);
    await geirs.send(
      'subwin auto 1 101 101 8 6; sim scene flat ideal on; ctype srr 6; itime 10; crep 2',
    );
    const saved = await geirs.expose('-1');
    await geirs.send('save -S raw0001; save -S -1 -f 4 late; sync');
    const frames = (...numbers) =>
      numbers.map((n) => `DATA/raw${String(n).padStart(4, '0')}_win1.fits`).join(' ');
    expect((await lab.reduce(frames(3, 1, 2, 6, 5, 4, 12, 11, 10, 9, 8, 7))).data).toEqual(
      saved.data,
    );
    const late = await lab.doubted('DATA/late_win1.fits');
    expect(late.said).toMatch(/plane 4 of DATA\/late_win1.fits spans another time.*--rate/);
    expect(largestDifference(late.plane(1), saved.plane(1))).toBeLessThan(0.25);
    const ends = await lab.reduce(`${frames(1, 2, 6)} --skip 0`);
    const expected = await lab.python(`
      answer(10 * np.polyfit([0, 2, 10], [fits.getdata(name).ravel() for name in '${frames(1, 2, 6)}'.split()], 1)[0])`);
    expect(largestDifference(ends.pixels, expected)).toBeLessThan(0.17);
    expect(await lab.refusal(frames(1, 2, 2))).toContain('hold the same read');
  });
});

test('an extension for each read is one ramp, in either order', async () => {
  const lab = await Lab.with(`
    times = [0, 3, 28, 53, 153]
    def read(t): return words(flat(1000 + 10 * t))
    def samples(order): return [image(data, name, EXTVER=k + 1, SAMPTIME=float(t), BUNIT='COUNTS') for k, t in enumerate(order)
                                for name, data in [('SCI', read(t)), ('ERR', read(0)), ('DQ', None), ('SAMP', read(7)), ('TIME', read(t))]]
    extensions('newest.fits', samples(times[::-1]), EXPTIME=160.0)
    extensions('oldest.fits', samples(times))
    extensions('bare.fits', [image(read(10 * k)) for k in range(5)])
    extensions('bare-newest.fits', [image(read(40 - 10 * k), f'READ{k}') for k in range(5)])
    extensions('chips.fits', [image(read(10 * k * chip), f'CHIP{chip}.INT{k}') for k in range(5) for chip in (1, 2)])
    for k in range(5): extensions(f'mosaic{k}.fits', [image(read(10 * k * chip), 'SCI', EXTVER=chip) for chip in (1, 2)])`);
  const cards = { EXPTIME: 153, BUNIT: 'COUNTS', SAMPTIME: undefined, EXTVER: undefined };
  await expectImages(lab, [
    ['newest.fits', [1530], cards],
    ['oldest.fits --jumps', [1530], cards],
    ['newest.fits oldest.fits', [1530, 1530], cards],
    ["'newest.fits[SCI,3]' 'newest.fits[sci, 1]'", [1250], { EXPTIME: 125 }],
    ['bare.fits', [400]],
    ['bare-newest.fits --newest-first', [400]],
    ['bare.fits bare.fits --extensions reads', [400, 400]],
  ]);
  const ofChips = ({ extensions }) => [0, 3].map((index) => extensions[index].at(0, 0));
  expect(ofChips(await lab.reduce('chips.fits'))).toEqual([400, 800]);
  expect(ofChips(await lab.reduce('mosaic?.fits --extensions chips'))).toEqual([400, 800]);
  const unsure = await lab.doubted('mosaic?.fits');
  expect([ofChips(unsure), unsure.said]).toEqual([
    [400, 800],
    expect.stringContaining('--extensions reads'),
  ]);
  expect(await lab.refusal("'newest.fits[SCI,9]'")).toContain('has no extension SCI,9');
});

test('several ramps are fitted apart, and --combine gives their weighted mean', async () => {
  const lab = await Lab.with(`
    one, two = 1000 + 100 * np.arange(10), 1000 + 200 * np.arange(10)
    ramp('a.fits', one, FRMTIME=1.0); ramp('b.fits', two, FRMTIME=1.0); ramp('short.fits', one[:4], FRMTIME=1.0)
    ramp('jwst.fits', np.concatenate([one, two]), NINTS=2, NGROUPS=10)
    ramp('near.fits', 1000 + 110 * np.arange(5), FRMTIME=1.0)
    ramp('four.fits', np.stack([one, two]))
    ramp('joined.fits', np.concatenate([one, two]))
    extensions('cubes.fits', [image(words(flat(reads)), 'SCI', EXTVER=k + 1) for k, reads in enumerate([one, one])])
    cube = flat(np.stack([one, one]))
    cube[0, :, 0, 1] = cube[:, :, 0, 2] = 65535
    write('holes.fits', words(cube))`);
  await expectImages(lab, [
    ['a.fits b.fits', [900, 1800]],
    ['jwst.fits', [900, 1800]],
    ['four.fits', [900, 1800]],
    ['joined.fits --reads 10', [900, 1800]],
    ['a.fits short.fits --rate', [100, 100]],
    ['a.fits short.fits --combine', [900], { EXPTIME: 9, NCOMBINE: 2 }],
    ['cubes.fits --combine', [900]],
  ]);
  const [apart, mean] = [
    await lab.doubted('a.fits near.fits --rate'),
    await lab.reduce('a.fits near.fits --combine --rate'),
  ];
  const [first, second] = [0, 1].map((plane) => apart.extension('ERR').at(0, 0, plane) ** -2);
  expect(mean.at(0, 0)).toBeCloseTo((100 * first + 110 * second) / (first + second), 3);
  expect(mean.extension('ERR').at(0, 0)).toBeCloseTo((first + second) ** -0.5, 3);
  const unlike = await lab.doubted('jwst.fits --combine');
  expect([unlike, ...unlike.extensions].map((hdu) => hdu.at(0, 0))).toEqual([1350, 450, 4]);
  expect(unlike.said).toContain('the ramps disagree in 100%');
  const holes = await lab.reduce('holes.fits --combine');
  const three = (hdu) => [...hdu.pixels.subarray(0, 3)];
  expect([three(holes), three(holes.extension('DQ'))]).toEqual([
    [900, 900, NaN],
    [0, 2, 3],
  ]);
});

test('counts may fall, and clip at either end of any integer type', async () => {
  const lab = await Lab.with(`
    steps = np.arange(10)
    ramp('falling.fits', 60000 - 100 * steps)
    ramp('emptied.fits', [60000, 45000, 30000, 15000, 0, 0, 1500, 3500, 5500, 7500])
    ramp('topped.fits', 68000 - 1000 * steps)
    write('signed.fits', flat(np.clip(-50000 + 12000 * steps, -32768, 32767)).astype('i2'))
    write('floats.fits', flat(np.clip(-3000 + 1000 * steps, 0, None)).astype('f4'))`);
  for (const [args, value, flags] of [
    ['falling.fits --invert', 900, 0],
    ['emptied.fits --invert --fit optimal --jumps', 135_000, 2],
    ['emptied.fits --invert --saturation 20000', 135_000, 2],
    ['topped.fits --invert', 9000, 64],
    ['signed.fits', 108_000, 66],
    ['floats.fits --floor 0', 9000, 64],
  ]) {
    const image = await lab.reduce(args);
    expect([image.at(0, 0), image.extension('DQ').at(0, 0)], args).toEqual([value, flags]);
  }
});

test('gain and noise come only from cards that mean them, and are recorded', async () => {
  const lab = await Lab.with(`
    reads, none = 1000 + 100 * np.arange(5), dict(GAIN=None, RDNOISE=None)
    ramp('loop.fits', reads, GAIN=None, HIERARCH__AO__LOOP__GAIN=0.3)
    ramp('old.fits', reads, GAIN=None, HIERARCH__AO__LOOP__GAIN=0.3, ELECGAIN=4.1)
    ramp('eso.fits', reads, **none, HIERARCH__ESO__DET__OUT1__GAIN=0.5, HIERARCH__ESO__DET__OUT1__CONAD=2.2, HIERARCH__ESO__DET__OUT1__RON=7.0)
    ramp('eso-gain.fits', reads, GAIN=None, HIERARCH__ESO__DET__CHIP__GAIN=0.5)
    ramp('guider.fits', reads, RDNOISE=None, HIERARCH__GUIDER__ENOISE=3.0)
    ramp('site.fits', reads, **none, HIERARCH__LBTO__LUCI__DET__EGAIN=2.5, HIERARCH__LBTO__LUCI__DET__ENOISE=8.0)
    ramp('electrons.fits', reads, BUNIT='ELECTRONS')
    for name, gain, noise in ('units', (0.25, '[ADU/e-]'), (3.0, '[ADU]')), ('setting', (12.0, 'preamp gain in dB'), 10.0):
        ramp(f'{name}.fits', reads, GAIN=None, RDNOISE=None)
        with fits.open(f'{name}.fits', 'update') as file: file[0].header['GAIN'], file[0].header['RDNOISE'] = gain, noise`);
  const used = (FITGAIN, FITNOISE) => ({ FITGAIN, FITNOISE });
  await expectImages(lab, [
    ['old.fits', [400], used(4.1, 10)],
    ['eso.fits', [400], used(2.2, 7)],
    ['site.fits', [400], used(2.5, 8)],
    ['electrons.fits', [400], { ...used(1, 10), BUNIT: 'ELECTRONS' }],
    ['units.fits', [400], used(4, 12)],
    ['loop.fits --gain 3 --read-noise 5', [400], used(3, 5)],
  ]);
  expect((await lab.reduce('old.fits')).comments.FITGAIN).toContain('ELECGAIN');
  expect(await lab.refusal('loop.fits')).toMatch(/AO LOOP GAIN is not known to be one.*--gain/);
  expect(await lab.refusal('eso-gain.fits')).toContain('--gain');
  expect(await lab.refusal('setting.fits')).toContain('--gain');
  expect(await lab.refusal('guider.fits')).toContain('--read-noise');
});

test('uneven reads and averaged groups give the dense solution, and errors that fit the scatter', async () => {
  const uneven = [1, 2, 3, 4, 31, 32, 60, 104];
  const layouts = {
    uneven: [uneven.map((time) => [time]), `--times ${uneven}`],
    groups: [range(6).map((group) => range(8).map((read) => 2 * (10 * group + read + 1))), ''],
    gapless: [range(5).map((group) => range(4).map((read) => 4 * group + read + 1)), '--nframes 4'],
    both: [
      [0, 4, 8, 40, 44].map((start) => range(4).map((read) => start + read + 1)),
      '--times 0,4,8,40,44 --nframes 4 --frame-time 1',
    ],
  };
  const rates = [0.2, 10, 400];
  const lab = await Lab.with(`
    for name, (groups, _) in ${JSON.stringify(layouts)}.items():
        reads = np.concatenate([exposed(np.ravel(groups), rate, (40, 100)) for rate in ${JSON.stringify(rates)}], 1)
        cards = dict(NFRAMES=8, GROUPGAP=2, TFRAME=2.0, TGROUP=20.0) if name == 'groups' else {}
        write(f'{name}.fits', reads.reshape(len(groups), -1, 120, 100).mean(1).astype('f4'), **cards)`);
  const cases = [];
  for (const [name, [groups, args]] of Object.entries(layouts)) {
    for (const options of ['--fit ols', '--fit optimal', '--fit optimal --jumps'])
      cases.push([
        name,
        groups,
        options,
        (await lab.reduce(`${name}.fits ${args} ${options} --skip 0`)).name,
      ]);
  }
  const results = await lab.python(`
    def check(name, groups, options, output):
        times, size = np.ravel(groups), len(groups[0])
        average = np.kron(np.eye(len(groups)), np.ones(size) / size)
        middle = average @ times
        line, span = np.stack([middle ** 0, middle], 1), np.ptp(middle)
        covariance = lambda rate: average @ (max(rate, 0) / 2 * np.minimum.outer(times, times) + 25 * np.eye(len(times))) @ average.T
        def dense(y):
            rate = (y[-1] - y[0]) / span
            for _ in range(2):
                weights = np.linalg.inv(covariance(rate)) if 'optimal' in options else np.eye(len(y))
                row = np.linalg.solve(line.T @ weights @ line, line.T @ weights)[1]
                used, rate = rate, row @ y
            return span * rate, span * np.sqrt(row @ covariance(used) @ row)
        cube, (image, errors, flags) = fits.getdata(f'{name}.fits').astype(float), [hdu.data for hdu in fits.open(output)]
        wanted = np.array([dense(cube[:, y, 0]) for y in range(120)])
        pulls = (image - span * np.repeat(${JSON.stringify(rates)}, 40)[:, None]) / errors
        return dict(value=np.max(abs(image[:, 0] - wanted[:, 0]) / wanted[:, 1]), error=np.max(abs(errors[:, 0] / wanted[:, 1] - 1)),
                    scatter=np.max(abs(pulls.reshape(3, -1).std(1) - 1)), jumps=np.mean(flags > 0))
    answer([check(*case) for case in ${JSON.stringify(cases)}])`);
  for (const [index, { value, error, scatter, jumps }] of results.entries()) {
    const [name, , options] = cases[index];
    // The search for jumps starts from another first guess than the oracle.
    const tolerance = options.includes('jumps') ? 0.05 : 1e-3;
    expect(value, `${name} ${options}`).toBeLessThan(tolerance);
    expect(error, `${name} ${options}`).toBeLessThan(tolerance);
    expect(scatter, `${name} ${options}`).toBeLessThan(0.05);
    expect(jumps, `${name} ${options}`).toBeLessThan(1e-3);
  }
});
