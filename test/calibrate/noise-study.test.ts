import { expect, test } from 'vitest';
import { CLOCKED_NOISE } from '../support/clocked-noise.js';
import { expectValidFits, readFits } from '../support/fits.js';
import { tool } from '../support/in-process.js';
import { Lab } from '../support/lab.js';
import { range } from '../support/maths.js';
import { borrow } from '../support/shared.js';

const withNoise = (code) => CLOCKED_NOISE + code.replace(/\n {4}/g, '\n');

async function calibrate({ home }, args) {
  const { status, stdout, stderr } = await tool(
    home,
    `geirs calibrate ${args} -o cal.fits --overwrite --json`,
  );
  expect(status, `${args}: ${stderr}`).toBe(0);
  const all = JSON.parse(stdout);
  const [chip] = all.chips;
  const missing = Object.fromEntries(chip.notMeasured.map(({ what, why }) => [what, why]));
  return { ...all, ...chip, missing, said: stderr };
}

/** Within its own uncertainty, which must be small enough to mean something. */
function expectNear({ value, error }, truth, mostError) {
  expect(error, `the error of ${value}`).toSatisfy((it) => it > 0 && it < mostError);
  expect(Math.abs(value - truth), `${value} ± ${error} for ${truth}`).toBeLessThan(3.5 * error);
}

test('the spectrum, apertures and cross-talk of 16 outputs are measured, in any orientation [long]', async () => {
  const lab = await Lab.with(
    withNoise(`
    shape, backwards = (128, 1024), lambda channel: channel % 4 in (1, 2)
    rates = np.where(rng.uniform(size=shape) < 0.003, rng.uniform(500, 1800, shape), 0)
    turn = lambda blocks: [block[:, ::-1] if backwards(channel) else block for channel, block in enumerate(blocks)]
    talk = 2e-3 * (np.eye(16, k=1) + np.eye(16, k=-1)) - 3e-4 * (abs(np.subtract.outer(range(16), range(16))) > 1)
    talk[9, 4] = 6e-3
    rates = rates + np.hstack(turn(np.tensordot(talk, np.array(turn(np.hsplit(rates, 16))), 1)))
    hums = [(0.0171, 1.0, range(16)), (0.21, 4.0, [3])]
    stripes = lambda: np.array([clocked(shape, 16, 9, 1.5, 0.6, 1.2, hums, backwards) for read in range(9)])
    darks('dark', shape, rates=rates, more=stripes, NOUTPUTS=16, DETSIZE='[1:1024,1:1024]', DETSEC='[1:1024,1:128]')
    for k in 0, 1:
        cube = fits.getdata(f'dark{k}.fits').swapaxes(1, 2)[:, ::-1]
        write(f'turned{k}.fits', cube, FRMTIME=1.0, DETSIZE='[1:1024,1:1024]', DETSEC='[1:128,1:1024]')
    frames = np.concatenate([stripes(), stripes()]) + rng.normal(0, 6, (18, *shape))
    sums = frames[:, :120, :1020].reshape(18, 12, 10, 102, 10).sum((2, 4))
    open('aperture.txt', 'w').write(str(np.sqrt(sums.var((1, 2)).mean() / 6 ** 2) / 10))`),
  );
  const found = await calibrate(lab, '--darks dark?.fits');
  const { figures, pickUp, directions, crossTalk } = found;
  expect(directions).toEqual({
    reversed: range(16).map((channel) => [1, 2].includes(channel % 4)),
    source: 'data',
  });
  expectNear(figures.lineGap, 9, 3.5);
  expectNear(figures.whiteNoise, 6, 0.06);
  expectNear(figures.sharedPink, 1.5, 0.08);
  expectNear(figures.sharedSlope, 1.2, 0.05);
  expectNear(figures.channelPink, 0.6, 0.04);
  expect(pickUp.map(({ isShared }) => isShared).sort()).toEqual([false, true]);
  const [own, shared] = pickUp.toSorted((a, b) => a.isShared - b.isShared);
  expectNear(shared.frequency, 0.0171, 9e-4);
  expectNear(shared.rms, 1, 0.2);
  expectNear(own.frequency, 0.21, 0.012);
  expectNear(own.rms, 4 / Math.sqrt(16), 0.2);
  expectNear(figures.rawAperture, Number(lab.home.read('aperture.txt')), 0.4);
  expect(figures.referenceAperture.value).toBeLessThan(figures.rawAperture.value);
  expect(figures.destripedAperture.value).toSatisfy((ratio) => ratio > 0.7 && ratio < 1.3);
  expectNear(figures.nextCrossTalk, 2e-3, 3e-5);
  expectNear(figures.otherCrossTalk, -3e-4 + 6.3e-3 / 210, 2e-5);
  expect(crossTalk.strongest).toMatchObject({ from: 5, to: 10 });
  expectNear(figures.strongestCrossTalk, 6e-3, 2e-4);
  expect(Object.keys(found.missing)).toEqual(['telegraph pixels']);
  expect(lab.home.read('cal.html')).toSatisfy(
    (page) =>
      ['Power spectrum', 'Noise against aperture size', 'Cross-talk'].every((title) =>
        page.includes(`<h3>${title}</h3>`),
      ) && !/<svg[^]*?(NaN|Infinity)[^]*?<h2>Maps/.test(page),
  );

  const turned = await calibrate(
    lab,
    '--darks turned?.fits --outputs 16 --line-gap 9 --pixel-time 10 --gain 2',
  );
  expect(turned.figures.whiteNoise.unit).toBe('e');
  expect(lab.home.read('cal.html').split('<h2>Maps')[0].includes('noise, ADU')).toBe(false);
  expectNear(turned.figures.sharedPink, 2 * 1.5, 0.16);
  expectNear(turned.figures.nextCrossTalk, 2e-3, 3e-5);
  expect(turned.figures.destripedAperture.value).toBeLessThan(1.3);
  expect(turned.said).toContain('add SLOWAXIS = 1');
  expect(turned.pickUp).toHaveLength(2);
  expectNear(turned.pickUp.find(({ isShared }) => isShared).frequency, 1710, 5);
});

test('white noise shows no structure, and what cannot be measured is named', async () => {
  const lab = await Lab.with(
    withNoise(`
    shape = (96, 256)
    rates = np.where(rng.uniform(size=shape) < 0.004, 1500, 0)
    ghosts = np.roll(rates.reshape(96, 4, 64), 1, 1)[..., ::-1].reshape(shape)
    darks('white', shape, reads=5, rates=rates + 2e-3 * ghosts * (np.arange(256) >= 64))
    darks('dead', (32, 256), reads=5, NOUTPUTS=16, change=lambda cube: cube * (np.arange(256) // 16 != 2))
    darks('window', (32, 64), NOUTPUTS=32, DETSIZE='[1:2048,1:2048]', DETSEC='[101:164,101:132]')`),
  );
  const { figures, pickUp, missing } = await calibrate(lab, '--darks white?.fits --outputs 4');
  expectNear(figures.whiteNoise, 6, 0.06);
  expectNear(figures.sharedPink, 0, 0.2);
  expectNear(figures.channelPink, 0, 0.3);
  expectNear(figures.rawAperture, 1, 0.06);
  // One way only, and found although nothing tells the directions.
  expectNear(figures.nextCrossTalk, 1e-3, 2e-4);
  expect([pickUp, figures.sharedSlope, figures.lineGap]).toEqual([[], undefined, undefined]);
  expect(Object.keys(missing)).toEqual([
    'scan directions',
    'gap after each line',
    'telegraph pixels',
  ]);

  const one = await calibrate(lab, '--darks white?.fits --outputs 1');
  expect([one.figures.sharedPink, one.missing['cross-talk']]).toEqual([
    undefined,
    'there is only one output',
  ]);
  const dead = await calibrate(lab, '--darks dead?.fits --outputs 16');
  expect(dead.said).not.toContain('--outputs');
  expect(dead.missing['power spectrum']).toContain('channel 3');
  const window = await calibrate(lab, '--darks window?.fits --outputs 16');
  expect(window.said).toContain('--outputs is 16, but the header says 32');
  expect(window.missing['power spectrum']).toContain('whole lines');
  expect([window.pickUp, window.figures.whiteNoise]).toEqual([undefined, undefined]);
  const { stdout } = await tool(lab.home, 'geirs calibrate --darks white?.fits -o plain.fits');
  expect(stdout).toMatch(/^Not measured: power spectrum and cross-talk: .*--outputs$/m);
});

test('telegraph pixels are told from noisy, wandering and hit ones', async () => {
  const kinds = `kind = np.minimum(np.arange(128 * 128).reshape(128, 128) * 37 % 101, 5)`;
  const lab = await Lab.with(
    withNoise(`
    ${kinds}
    def more():
        cube, size = rng.normal(0, 8, (40, 1, 1)).cumsum(0) + np.zeros(kind.shape), lambda k: (40, np.sum(kind == k))
        cube[:, kind == 0] += 18 * switching(*size(0), 0.1, 0.1)
        cube[:, kind == 1] += 30 * switching(*size(1), 0.5, 0.5)
        cube[:, kind == 2] += rng.normal(0, 12, size(2))
        cube[:, kind == 3] += rng.normal(0, 4, size(3)).cumsum(0)
        cube[:, kind == 4] += ((rng.uniform(size=size(4)) < 0.01) * rng.uniform(20, 3000, size(4))).cumsum(0)
        return cube
    darks('dark', kind.shape, 5, 40, rates=0.2, more=more)`),
  );
  const { pixels, figures } = await calibrate(lab, '--darks dark?.fits');
  const { telegraph, noisy, count } = await lab.python(`
    ${kinds}
    bits = fits.getdata('cal.fits', 'BADPIX')
    share = lambda bit: [np.mean(bits[kind == k] & bit > 0) for k in range(6)]
    answer(dict(telegraph=share(16), noisy=share(4), count=int(np.sum(bits & 16 > 0))))`);
  const [slow, quick, white, wandering, hit, good] = telegraph;
  expect([slow > 0.9, quick > 0.95], `${telegraph}`).toEqual([true, true]);
  expect([white < 0.02, wandering < 0.15, hit < 0.03, good < 2e-4], `${telegraph}`).toEqual(
    range(4).map(() => true),
  );
  expect([noisy[1] < 0.05, noisy[2] > 0.95, pixels.telegraph.count]).toEqual([true, true, count]);
  expect(figures.telegraphStep.value).toSatisfy((step) => step > 18 && step < 30);
});

test('conditions are recorded, and files or frames at others get an Attention', async () => {
  const lab = await Lab.with(
    withNoise(`
    usual = dict(B_DSUB1=0.6, HIERARCH__BIAS__VDDA=3.3, ASICGAIN=8, TEMP_B=77.0, TDET=(80.0, '[K] sensor'), TDOME=(280.0, '[K] sensor'))
    others = dict(dark={}, near=dict(TEMP_B=77.6, TDOME=(290.0, '[K] sensor')), cold=dict(TEMP_B=76.3), bias=dict(HIERARCH__BIAS__VDDA=3.2),
                  gain=dict(ASICGAIN=9, TDET=(85.0, '[K] sensor')))
    for name, cards in others.items(): darks(name, (32, 32), **{**usual, **cards})
    darks('warm', (32, 32), rates=40)`),
  );
  const mixed = await calibrate(lab, '--darks dark0.fits near0.fits cold0.fits bias0.fits');
  expect(mixed.attentions.slice(0, -1)).toEqual([
    expect.stringMatching(/^bias0.fits .* another bias \(BIAS VDDA = 3.2, not 3.3\) than dark0/),
    expect.stringMatching(/^cold0.fits .* temperature \(TEMP_B = 76.3, not 77.6\) than near0/),
  ]);
  const { conditions, said } = await calibrate(lab, '--darks dark?.fits near0.fits --gain 2');
  expect(said).not.toContain('taken at');
  expect(conditions).toEqual({
    B_DSUB1: 0.6,
    'BIAS VDDA': 3.3,
    ASICGAIN: 8,
    TEMP_B: 77,
    TDET: 80,
    TDOME: 280,
  });
  await expectValidFits(lab.home.path('cal.fits'));
  const reduce = async (files) =>
    (await lab.doubted(`${files} --calibration cal.fits --gain 2`)).said;
  expect(await reduce('near1.fits warm0.fits')).not.toContain('taken at');
  expect(await reduce('dark0.fits gain1.fits')).toContain(
    'another preamplifier gain and temperature (ASICGAIN = 8, not 9; TDET = 80, not 85)',
  );

  const lit = await calibrate(lab, '--darks warm?.fits --gain 2');
  expect([lit.figures.darkCurrent, lit.said]).toEqual([undefined, expect.stringMatching(/--warm/)]);
  const warm = await calibrate(lab, '--darks warm?.fits --gain 2 --warm');
  expect(warm.figures.darkCurrent.value).toBeCloseTo(80, 0);
  expect(readFits(lab.home.path('cal.fits')).header.WARMDARK).toBe(true);
});

test('a save says that a bias has changed since the calibration, whose directions come from cards', async () => {
  const geirs = await borrow('luci1');
  await geirs.send('subwin auto 1 1 1 40 2048; ctype srr 6; crep 2; read; sync');
  const { path } = await geirs.save('-S -1');
  const { directions } = await calibrate(geirs, `--darks ${path} --outputs 32`);
  expect(directions.reversed).toHaveLength(32);
  await geirs.send(`crep 1; use calibration ${geirs.home.path('cal.fits')}`);
  expect(await geirs.send('read; sync; save; sync')).not.toContain('taken at');
  expect(await geirs.send('observer master; bias det1 DSUB 100; read; sync; save; sync')).toMatch(
    /Attention: the calibration .* was taken at another bias \(B_DSUB1 = /,
  );
});
