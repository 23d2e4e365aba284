// Input that is not what its header or its options say.
import { expect, test } from 'vitest';
import { expectValidFits, readFits } from '../support/fits.js';
import { tool } from '../support/in-process.js';
import { Lab } from '../support/lab.js';

test('geirs reduce looks at the data, and names the cause and the option that mends it', async () => {
  const lab = await Lab.with(`
    steps, shape = np.arange(1, 11), (20, 20)
    good = exposed(steps, 100, shape)
    def cube(name, data, **cards): write(f'{name}.fits', words(data), **cards)
    cube('good', good); cube('dark', exposed(steps, 0, shape)); cube('saturating', exposed(steps, 9000, shape))
    cube('falling', 60000 - good)
    stripe = exposed(steps, 1000 * (np.arange(20) < 4), shape)
    cube('stripe', stripe); cube('stripe-turned', stripe[::-1]); cube('stripe-twice', np.concatenate([stripe, stripe]))
    cube('twice', np.concatenate([good, good]))
    cube('twice-faint', np.concatenate([exposed(steps, 8, shape)] * 2))
    cube('twice-bright', np.concatenate([exposed(steps, 9000, shape)] * 2))
    cube('shuffled', good[[0, 1, 2, 5, 3, 4, 6, 7, 8, 9]])
    cube('uneven', exposed(np.array([1, 2, 3, 4, 101, 102, 103, 104]), 100, shape))
    cube('full', good + 64000); cube('empty', good - 5000)
    cube('wells', np.minimum(exposed(steps, 9000, shape), 45000))
    cube('noisy', exposed(steps, 10, shape, noise=60))
    cube('rates', good, BUNIT='COUNTS/S'); cube('three', good[:3]); cube('other-gain', good, GAIN=3.0)
    cube('images', good, READMODE='sample.ramp.read', SAVEMODE='sample.ramp.read')
    cube('corrected', good, LINCORR=True); cube('counted', good, NFRAMES=4); cube('odd', good, NINTS=2, NGROUPS=4)
    write('large.fits', (good + 2e7).astype('i4')); write('eighteen.fits', exposed(steps, 20000, shape).astype('i4'))
    write('floats.fits', np.maximum(good - 1350, 0).astype('f4'))
    fits.writeto('nothing.fits', np.full(shape, np.nan, 'f4')); fits.writeto('wild.fits', np.ones(shape, 'f4'))
    for k, t in enumerate([1, 2, 2, 3]): cube(f'same{k}', good[k], INTTIME=float(t))
    for k in range(4): cube(f'some{k}', good[k], INTTIME=float(k) if k else None)`);
  for (const args of [
    'good.fits --jumps',
    'dark.fits',
    'stripe.fits',
    'saturating.fits',
    'wells.fits --jumps',
    'three.fits',
  ])
    await lab.reduce(args);

  const doubts = {
    'falling.fits': /100% of the ramps fall.*--invert.*--newest-first/,
    'good.fits --invert': /leave out --invert/,
    'twice.fits': /fall back after read 10.*--reads 10/,
    'stripe-turned.fits': /most ramps that change at all fall/,
    'stripe-twice.fits': /--reads 10/,
    'good.fits --reads 20': /cannot act/,
    'twice-faint.fits': /--reads 10/,
    'twice-bright.fits': /--reads 10/,
    'shuffled.fits': /out of order, give --times/,
    'uneven.fits': /rise by 9\d\d\d after read 4, where even spacing would give \d+.*--times/,
    'full.fits': /above the saturation limit of 65000.*--saturation/,
    'empty.fits': /clipped at 0/,
    'wells.fits': /flat near 45000.*--saturation 4\d\d00/,
    'noisy.fits --jumps': /taken to have jumps.*--read-noise/,
    'large.fits': /begin beyond the usual saturation limit.*--saturation/,
    'eighteen.fits': /beyond 16 bits.*--saturation/,
    'floats.fits': /--floor 0/,
    'rates.fits': /holds rates/,
    'images.fits': /holds images.*save -S/,
    'counted.fits': /--nframes 4/,
    'odd.fits': /do not fit the 10 planes.*--reads/,
    'some?.fits': /INTTIME is not used, since some0.fits lacks it/,
    'good.fits other-gain.fits': /other-gain.fits has another gain/,
    'good.fits --times 0,1,2,4,3,5,6,7,8,9': /times are out of order/,
    'good.fits --skip 9': /--skip 9 is not applied/,
    'three.fits --jumps': /no jumps are sought.*--skip 0/,
    'good.fits --combine': /only one ramp/,
    'good.fits --saturation 70000': /cannot act/,
    'good.fits --linearity nothing.fits': /corrects nothing/,
    'good.fits --linearity wild.fits': /beyond belief/,
    'corrected.fits --linearity nothing.fits': /now twice/,
  };
  for (const [args, words] of Object.entries(doubts)) {
    const { said } = await lab.doubted(args);
    expect(said, args).toMatch(words);
    expect(said, args).toMatch(/^(Attention: .*\n){1,2}$/);
  }
  const refusals = {
    'good.fits --rate': /--rate needs the times.*--frame-time/,
    'good.fits --times 0,1,2': /3 times, but a ramp has 10 reads/,
    'three.fits --times 0,1,1': /1 twice/,
    'three.fits --times 0,1,x': /must be a number, not 'x'/,
    'same?.fits': /same1.fits and same2.fits have the same INTTIME/,
    'three.fits --times 0,1,2 --nframes 4 --frame-time 1': /4 reads of 1 s do not fit/,
  };
  for (const [args, words] of Object.entries(refusals))
    expect(await lab.refusal(args)).toMatch(words);

  const onTerminal = await lab.home.run('script', [
    '-qec',
    'geirs reduce good.fits -o shown.fits --frame-time 2',
    '/dev/null',
  ]);
  expect(onTerminal.stdout).toMatch(
    /100%\r\nassumed: 1 ramp of 10 reads, evenly spaced over 18 s \(--frame-time\); 1 skipped; gain 2 \(GAIN\).*above 65000\r\n$/,
  );
});

test.each([
  ['i4', 20_000_001, 3],
  ['u4', 4_000_000_001, 3],
  ['f8', 20_000_000.125, 0.25],
])(
  'pixels of type %s pass through every tool exactly, with their unit',
  async (type, first, step) => {
    const lab = await Lab.with(`
    cube = flat(${first} + ${step} * np.arange(3)).astype('${type}')
    cube[:, 0, 1] += 1
    extensions('cube.fits', [image(cube, BUNIT='electron')])
    for k in range(3): write(f'frame{k}.fits', cube[k], FRAMENUM=k + 1, BUNIT='electron')
    fits.writeto('straight.fits', np.zeros((2, 6, 8), 'f4'))`);
    const { home } = lab;
    const lines = [
      'pipFits_cube cube.fits steps.fits',
      'pipFits_zech -P cube.fits joined.fits',
      'pipFits_nonl cube.fits straight.fits same.fits',
      'pipFits_noise -m cube.fits mean.fits',
      'pipFits_noise cube.fits noise.fits',
      'pipFits_flat -p 0 frame0.fits level.fits',
      'pipFits_ols -F frame?.fits line.fits',
      'geirs reduce cube.fits --saturation 1e10 -o fit.fits',
      `fitsImg2Asc -m ${first + 0.5} -i frame0.fits mask.fits`,
    ];
    const expectSuccess = async (line, stdout) =>
      expect(await tool(home, line), line).toEqual({ status: 0, stdout, stderr: '' });
    for (const line of lines) await expectSuccess(line, '');
    await expectSuccess(
      'geirs_srreConfig -f frame0.fits -N 1 -w 8 -h 6 -r -o copy.fits',
      expect.any(String),
    );
    await expectSuccess('fitsImg2Asc -r 0 1 0 0 frame0.fits', `0 0 ${first}\n1 0 ${first + 1}\n\n`);
    const expected = {
      steps: [step, step],
      joined: [first, first + 1],
      same: [first, first + 1],
      copy: [first, first + 1],
      mean: [first + step, first + step + 1],
      noise: [step, step],
      level: [0, 1],
      line: [Math.round(2 * step - 0.01), Math.round(2 * step - 0.01)],
      fit: [2 * step, 2 * step],
      mask: [1, 0],
    };
    for (const [name, values] of Object.entries(expected)) {
      const file = readFits(home.path(`${name}.fits`));
      const image = file.shape.length > 0 ? file : file.extensions[0];
      expect([image.at(0, 0), image.at(1, 0), image.header.BUNIT], name).toEqual([
        ...values,
        'electron',
      ]);
    }
    await expectValidFits(...Object.keys(expected).map((name) => home.path(`${name}.fits`)));
  },
);

test('a tool that takes only a part of a file, or hides one, says so', async () => {
  const { home } = await Lab.with(`
    frame = words(flat(1000))
    ramp('cube.fits', [1000, 1100, 1200]); ramp('four.fits', [[1000, 1100], [1000, 1100]])
    write('small.fits', frame.astype('i4')); write('large.fits', frame.astype('i4') + 20000001)
    extensions('two.fits', [image(frame, DETSEC='[1:8,1:6]'), image(frame, DETSEC='[5:12,1:6]')])`);
  const doubts = {
    'fitsImg2Asc cube.fits': /only the first of the 3 planes of cube.fits/,
    'fitsImg2Asc -h -s two.fits': /only the first of the 2 images of two.fits/,
    'geirs_srreConfig -f cube.fits -N 1 -w 2': /only the first of the 3 planes/,
    'pipFits_zech two.fits joined.fits': /overlap.*2 hides 1/,
    'pipFits_cube four.fits steps.fits': /4 axes/,
    'fits2tiff -r large.fits': /only seven digits/,
    'pipFits_zech -P small.fits plain.fits': /^$/,
  };
  for (const [command, words] of Object.entries(doubts))
    expect(await tool(home, command), command).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(words),
    });
  expect(readFits(home.path('plain.fits')).header.BITPIX).toBe(-32);
});
