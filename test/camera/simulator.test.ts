import { describe, expect, test } from 'vitest';
import { instrumentNames } from '../../src/camera/instruments.js';
import { expectValidFits } from '../support/fits.js';
import { start } from '../support/instance.js';
import { largestDifference, mean, median, spread } from '../support/maths.js';
import { borrow } from '../support/shared.js';

const inner = { x: 8, y: 8, width: 400, height: 400 };

describe('the simulator', () => {
  test.each(instrumentNames)('lets %s take a valid image', async (name) => {
    const geirs = await start(name);
    await geirs.send('itime 10');
    const image = await geirs.expose();
    const shape = { panic: [4096, 4096], aip: [4096, 4096], carmenes: [4096, 2048] }[name] ?? [
      2048, 2048,
    ];
    expect(image.shape).toEqual(shape);
    expect(String(image.header.INSTRUME).toLowerCase()).toBe(name);
    const gain = image.header.EGAIN4 ?? image.header.EGAIN1;
    expect(
      (await geirs.number('subwin auto 1 9 9 99 99; read; sync; median')) /
        (2000 / (gain ?? image.header.GAIN)),
    ).toBeCloseTo(1, 1);
    await expectValidFits(image.path);
  });

  test('shows stars above the sky, and none in a flat', async () => {
    const geirs = await borrow('luci1');
    const brightShare = ({ pixels }) => {
      const sky = median(pixels.subarray(1e6, 1.1e6));
      return pixels.filter((value) => value > 2 * sky).length / pixels.length;
    };
    expect(brightShare(await geirs.expose())).toBeGreaterThan(0.002);
    await geirs.send('sim scene flat');
    expect(brightShare(await geirs.expose())).toBeLessThan(0.0005);
  });

  test("has the header's gain and read noise, blind reference pixels, and saturates", async () => {
    const geirs = await borrow('panic');
    await geirs.send('subwin auto 1 1 1 408 408; itime 10; sim scene dark ideal on');
    const dark = await geirs.expose();
    expect(spread(dark.cut(inner)) / ((Math.SQRT2 * 16) / 4)).toBeCloseTo(1, 1);
    await geirs.send('sim scene flat flux 1000');
    const flat = await geirs.expose();
    expect(mean(flat.cut(inner))).toBeCloseTo(10_000 / 4, 0);
    expect(spread(flat.cut(inner)) / (Math.sqrt(10_000 + 2 * 16 ** 2) / 4)).toBeCloseTo(1, 1);
    expect(Math.abs(mean(flat.cut({ ...inner, y: 0, height: 4 })))).toBeLessThan(1);
    await geirs.send('sim flux 1e6');
    expect(new Set((await geirs.expose('-S')).cut(inner))).toEqual(new Set([65535]));
  });

  test('repeats a series from its seed, and a window shows the pixels of the full frame', async () => {
    const geirs = await borrow('luci1');
    await geirs.send('itime 5; sim seed 7');
    const [first, second] = [await geirs.expose(), await geirs.expose()];
    expect(first.data.equals(second.data)).toBe(false);
    await geirs.send('sim seed 7; subwin auto 1 9 9 400 400');
    expect(largestDifference((await geirs.expose()).pixels, first.cut(inner))).toBe(0);
    expect(largestDifference((await geirs.expose()).pixels, second.cut(inner))).toBe(0);
  });
});
