import { describe, expect, test } from 'vitest';
import { expectValidFits } from '../support/fits.js';
import { start } from '../support/instance.js';
import { largestDifference, noise, range, total } from '../support/maths.js';

/** The data generator's word, as docs/simulator.md gives it. */
const stripe = (channel, line, pixel, read) =>
  1000 + 100 * channel + pixel + 2 * line + read * (20 + 3 * channel + (pixel >> 3) + (line >> 5));

/** Which word shows at a pixel of an unturned RG chip. */
function wordOfStripes(x, y, { side = 2048, channels = 32, hinvdir = 0, vinvdir = 0 }) {
  const width = side / channels;
  const channel = Math.floor(x / width);
  const reversed = (hinvdir >> (channel % (side === 4096 ? 2 : 8))) & 1;
  return [channel, vinvdir ? y : side - 1 - y, reversed ? width - 1 - (x % width) : x % width];
}

/** Undoes the flip, then turns back anticlockwise. */
function beforeOrientation(x, y, [width, height], turns, flip) {
  if (flip & 1) x = width - 1 - x;
  if (flip & 2) y = height - 1 - y;
  for (let i = 0; i < turns; i++) [x, y, width, height] = [height - 1 - y, x, height, width];
  return [x, y];
}

async function expectStripes(geirs, shape, wordAt) {
  await geirs.send('rotype dgen');
  const cube = await geirs.expose('-S -1');
  expect(cube.shape).toEqual([...shape, 2]);
  const places = range(20_000).map((i) => [
    Math.floor(noise(i, 1) * shape[0]),
    Math.floor(noise(i, 2) * shape[1]),
    i % 2,
  ]);
  const stored = ([x, y, read]) =>
    cube.data.readInt16BE(2 * ((read * shape[1] + y) * shape[0] + x)) + 32768;
  expect(
    largestDifference(
      places.map(stored),
      places.map(([x, y, read]) => stripe(...wordAt(x, y), read)),
    ),
  ).toBe(0);

  // Windows in a corner, across the middle and on top of each other show the same words.
  const [midX, midY] = [shape[0] / 2, shape[1] / 2];
  const windows = [
    [0, 0, 3, 70],
    [midX - 40, midY - 9, 131, 17],
    [midX, midY, 1, 1],
    [shape[0] - 9, 500, 9, 9],
  ];
  await geirs.send(
    windows.map(([x, y, w, h], i) => `subwin auto ${i + 1} ${x + 1} ${y + 1} ${w} ${h}`).join(';'),
  );
  const file = await geirs.expose('-S -1 -M');
  expect(total(file.extensions.map(({ shape: [w, h] }) => w * h))).toBe(
    total(windows.map(([, , w, h]) => w * h)),
  );
  for (const extension of file.extensions) {
    const [left, , bottom] = String(extension.header.DETSEC).match(/\d+/g).map(Number);
    const [width, height] = extension.shape;
    const expected = range(width * height).map((i) =>
      stripe(...wordAt(left - 1 + (i % width), bottom - 1 + Math.floor(i / width)), 1),
    );
    expect(largestDifference(extension.plane(1), expected)).toBe(0);
  }
  return file;
}

describe('the unscrambler puts every word in its place', () => {
  test.each(
    [0, 1, 2, 3].flatMap((turns) => [
      [turns, 0],
      [turns, 1 + (turns >> 1)],
    ]),
  )('with %i quarter turns and flip %i', async (turns, flip) => {
    const [hinvdir, vinvdir] = [[0, 170, 13, 255][turns], flip & 1];
    const env = {
      CAM_DETROT90: turns,
      CAM_DETXYFLIP: flip,
      CAM_HINVDIR: hinvdir,
      CAM_VINVDIR: vinvdir,
    };
    const file = await expectStripes(await start('sidecar', env), [2048, 2048], (x, y) =>
      wordOfStripes(...beforeOrientation(x, y, [2048, 2048], turns, flip), { hinvdir, vinvdir }),
    );
    expect(file.header).toMatchObject({
      DETROT90: turns,
      DETXYFLI: flip,
      HINVDIR: hinvdir,
      VINVDIR: vinvdir,
    });
  });

  test.each([
    ['panic', { CAM_HINVDIR: 2 }, { side: 4096, channels: 64, hinvdir: 2 }, 2, 0],
    ['panic', { CAM_NQCHAN: 16 }, { side: 4096, channels: 16 }, 2, 0],
    ['luci2', { CAM_NQCHAN: 4 }, { side: 2048, channels: 4, hinvdir: 170 }, 1, 1],
    ['carmenes', { CAM_NDET: 1 }, { side: 2048 }, 1, 2],
  ])('on %s with %o', async (name, env, chip, turns, flip) => {
    const shape = [chip.side, chip.side];
    await expectStripes(await start(name, env), shape, (x, y) =>
      wordOfStripes(...beforeOrientation(x, y, shape, turns, flip), chip),
    );
  });

  test("on CARMENES's two chips, whose scans start at the outer edges", async () => {
    const file = await expectStripes(await start('carmenes'), [4096, 2048], (x, y) =>
      x >= 2048 ? [y >> 6, 4095 - x, y % 64] : [32 + ((2047 - y) >> 6), x, (2047 - y) % 64],
    );
    const names = file.extensions.map(({ header }) => header.EXTNAME);
    expect(names).toEqual(['SCA2_1', 'SCA1_1', 'SCA2_2', 'SCA1_2', 'SCA1_3']);
    await expectValidFits(file.path);
  });

  test('on the mosaic, with Q1 at the lower right', async () => {
    await expectStripes(await start('aip'), [4096, 4096], (x, y) => {
      const chip = y < 2048 ? (x < 2048 ? 3 : 0) : x < 2048 ? 2 : 1;
      const [across, line] = y < 2048 ? [2047 - (x % 2048), y] : [x % 2048, 4095 - y];
      return [32 * chip + (across >> 6), line, across % 64];
    });
  });

  test("on HAWAII-2's pinwheel", async () => {
    await expectStripes(await start('nirvana'), [2048, 2048], (x, y) => {
      const quadrant = x < 1024 ? (y < 1024 ? 0 : 1) : y < 1024 ? 3 : 2;
      const [across, line] = beforeOrientation(x, y, [2048, 2048], quadrant, 0);
      return [8 * quadrant + (across >> 7), line, across % 128];
    });
  });
});
