// From the variables to the file. unscrambler.quick.test.ts has every detector and orientation.
import { describe, expect, test } from 'vitest';
import { expectValidFits } from '../support/fits.js';
import { start } from '../support/instance.js';
import { largestDifference, total } from '../support/maths.js';
import { borrow } from '../support/shared.js';
import {
  awkwardWindows,
  beforeOrientation,
  errorOfFrames,
  stripesIn,
  wordOfCarmenes,
  wordOfMosaic,
  wordOfStripes,
} from '../support/stripes.js';

async function expectStripes(geirs, shape, wordAt) {
  await geirs.send('rotype dgen');
  const cube = await geirs.expose('-S -1');
  expect(cube.shape).toEqual([...shape, 2]);
  const stored = (x, y, read) =>
    cube.data.readInt16BE(2 * ((read * shape[1] + y) * shape[0] + x)) + 32768;
  expect(errorOfFrames(shape, wordAt, stored)).toBe(0);

  const windows = awkwardWindows(shape);
  for (const [at, { x, y, width, height }] of windows.entries())
    await geirs.send(`subwin auto ${at + 1} ${x + 1} ${y + 1} ${width} ${height}`);
  const file = await geirs.expose('-S -1 -M');
  expect(total(file.extensions.map(({ shape: [w, h] }) => w * h))).toBe(
    total(windows.map(({ width, height }) => width * height)),
  );
  for (const extension of file.extensions) {
    const [left, , bottom] = String(extension.header.DETSEC).match(/\d+/g).map(Number);
    const [width, height] = extension.shape;
    const expected = stripesIn({ x: left - 1, y: bottom - 1, width, height }, wordAt, 1);
    expect(largestDifference(extension.plane(1), expected)).toBe(0);
  }
  return file;
}

describe('a file has every word in its place', () => {
  test('for a turned chip, whose cards say how', async () => {
    const env = { CAM_DETROT90: 3, CAM_DETXYFLIP: 2, CAM_HINVDIR: 13, CAM_VINVDIR: 1 };
    const file = await expectStripes(await start('sidecar', env), [2048, 2048], (x, y) =>
      wordOfStripes(...beforeOrientation(x, y, [2048, 2048], 3, 2), { hinvdir: 13, vinvdir: 1 }),
    );
    expect(file.header).toMatchObject({ DETROT90: 3, DETXYFLI: 2, HINVDIR: 13, VINVDIR: 1 });
  });

  test("for CARMENES's two chips, which name the extensions", async () => {
    const file = await expectStripes(await borrow('carmenes'), [4096, 2048], wordOfCarmenes);
    const names = file.extensions.map(({ header }) => header.EXTNAME);
    expect(names).toEqual(['SCA2_1', 'SCA1_1', 'SCA2_2', 'SCA1_2', 'SCA1_3']);
    await expectValidFits(file.path);
  });

  test('for the mosaic', async () => {
    await expectStripes(await start('aip'), [4096, 4096], wordOfMosaic);
  });
});
