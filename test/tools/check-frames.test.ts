import { expect, test } from 'vitest';
import { tool } from '../support/in-process.js';
import { start } from '../support/instance.js';
import { Lab } from '../support/lab.js';

const check = async (home, args) => {
  const { status, stdout, stderr } = await tool(home, `geirs check-frames ${args}`);
  expect(status, args).toBe(Number(/PROBLEM/.test(stdout) || stderr !== ''));
  return stdout + stderr;
};

test('finds nothing wrong with frames of a turned mosaic, and takes only raw ones [long]', async () => {
  const geirs = await start('carmenes', { CAM_HINVDIR: '170' });
  await geirs.send('sim scene flat flux 100; ctype rrr-mpia');
  const said = await check(geirs.home, await geirs.client.expose('-S -1'));
  expect(
    said.match(/^ok +(Channel borders: 32 channels|Reference pixels|Scan directions)/gm),
  ).toHaveLength(6);
  expect(await check(geirs.home, (await geirs.save()).path)).toContain('not a raw frame');
});

test('names what would explain frames in a wrong order [long]', async () => {
  const lab = await Lab.with(`
    side, width = 1024, 64
    lit = np.pad(np.ones((side - 8, side - 8)), 4)
    bias = 9000 + rng.normal(0, 200, (side, side)) + rng.normal(0, 700, 16).repeat(width)
    def stripes(frames, which):
        frames = frames.reshape(-1, side, 16, width).copy()
        frames[:, :, which] = frames[:, :, which, ::-1]
        return frames.reshape(-1, side, side)
    def pink():
        spectrum = np.fft.rfft(rng.normal(0, 1, side * 72))
        series = np.fft.irfft(spectrum / np.sqrt(np.arange(1, len(spectrum) + 1)))
        return np.tile((8 * series / series.std()).reshape(side, 72)[:, :width], 16)
    shared = stripes(np.array([pink(), pink()]), slice(1, None, 2))
    right = bias + shared + rng.normal(0, 6, shared.shape) + [0 * lit, 300 * lit]
    files = dict(right=right, turned=np.rot90(right, axes=(1, 2)), flipped=right[:, ::-1],
        mirrored=stripes(right, slice(1, None, 2)), single=stripes(right, slice(5, 6)), shifted=np.roll(right, 3), dark=right - [0 * lit, 300 * lit],
        unsorted=right.reshape(2, side, 16, width).swapaxes(2, 3).reshape(right.shape), inverted=65535 - right,
        reference=np.concatenate([bias[:, :width] + 0 * right[:, :, :width], right[:, :, :-width]], axis=2))
    for name, frames in files.items(): write(name, words(frames), HINVDIR=170, NQCHAN=16)
  `);
  for (const [args, finding] of Object.entries({
    right:
      /^ok.*16 channels of 64.*\nok.*border of 4.*\nok.*and so do the rows\nunknown.*three reads.*\n$/,
    dark: /^ok.*\nunknown.*50 ADU.*\nok/,
    'right --channels 2': /PROBLEM.*there are 16 channels, not 2/,
    turned: /PROBLEM.*turned by a quarter/,
    flipped: /^ok.*\nok.*\nPROBLEM.*flipped/,
    mirrored: /PROBLEM.*1-4, 961-964.*even channels.*170.*\nPROBLEM.*every other channel/,
    single: /^ok.*\nok.*\nPROBLEM.*channel 6,/,
    'right --channels 32': /PROBLEM.*there are 16 channels, not 32/,
    shifted: /PROBLEM.*3 columns too far.*\nPROBLEM.*shifted/,
    unsorted: /PROBLEM.*16 channels have not been sorted/,
    inverted: /PROBLEM.*inverted/,
    reference: /PROBLEM.*1-68.*reference output/,
  }))
    expect(await check(lab.home, args), args).toMatch(finding);
});

test('tells a first frame that was read while the reset was held', async () => {
  const lab = await Lab.with(`
    shape = (1024, 1024)
    bias, reset = 9000 + rng.normal(0, 200, shape), rng.normal(0, 14, shape)
    def ramp(rate, early, late): return words(bias + exposed([0, 1, 2], rate, shape) + [early * reset, late * reset, late * reset])
    write('valid', ramp(150, 1, 1))
    write('dark', ramp(0, 0, 1))
    write('lit', ramp(300, 0, 0.5))
    write('bright', ramp(2000, 0, 1))
    write('full', words(np.minimum(bias + exposed([0, 1, 2], 60000, shape), 65535)))
  `);
  for (const [name, verdict] of Object.entries({
    valid: 'ok',
    dark: 'PROBLEM',
    lit: 'PROBLEM',
    bright: 'unknown',
    full: 'unknown',
  }))
    expect(await check(lab.home, name), name).toMatch(RegExp(`^${verdict} +First read`, 'm'));
});
