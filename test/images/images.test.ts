import { truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectValidFits, writeRaw } from '../support/fits.js';
import {
  awkwardRamp,
  difference,
  fitted,
  fowler,
  largestDifference,
  range,
  total,
} from '../support/maths.js';
import { astropy } from '../support/python.js';
import { borrow, borrowInRealTime, borrowSmall } from '../support/shared.js';

const area = { x: 0, y: 0, width: 75, height: 20 };
const eachPixel = (value) =>
  range(area.width * area.height).map((i) => value(i % area.width, Math.floor(i / area.width)));

async function replay(geirs, frames, reads = frames) {
  const value = (x, y, frame) =>
    awkwardRamp(x + Math.floor(frame / reads), y, frame % reads, reads);
  const path = writeRaw(geirs.home.path('ramps.fits'), [area.width, area.height, frames], value);
  await geirs.send(`rotype replay ${path}`);
  return (x, y, cycle = 0) => range(reads).map((read) => value(x, y, cycle * reads + read));
}

describe('replayed ramps', () => {
  test('give each mode the image of an independent calculation', async () => {
    const geirs = await borrow('luci1');
    const modes = [
      ['sfr', 1, ([only]) => only, { BITPIX: 16, BZERO: 32768, READMODE: 'single.frame.read' }],
      ['rlr', 1, ([only]) => only, { BITPIX: 16, READMODE: 'reset.level.read' }],
      ['lir', 2, difference, { BITPIX: 32, BSCALE: 1, CPAR1: 1, READMODE: 'line.interlaced.read' }],
      ['rrr-mpia', 2, difference, { READMODE: 'fast-reset-read.read' }],
      ['o2dcr', 2, difference, { READMODE: 'o2.double.corr.read' }],
      ['mer 6', 6, fowler, { BSCALE: 2 / 6, CPAR1: 6, READMODE: 'multiple.endpoints' }],
      ['cntsr 5', 5, difference, { BSCALE: 1, READMODE: 'continuous.sampling.read' }],
      ['srr 2', 2, fitted, { BSCALE: 1 / 2, BLANK: 2147483647, BUNIT: 'adu' }],
      ['srr 13', 13, fitted, { BSCALE: 1 / 13, READMODE: 'sample.ramp.read' }],
      ['srre 4', 4, fitted, { BSCALE: 1 / 4, READMODE: 'sample.ramp.read.extended' }],
    ] as const;
    const paths = [];
    for (const [mode, reads, combine, cards] of modes) {
      const ramp = await replay(geirs, reads);
      await geirs.send(`ctype ${mode}`);
      const image = await geirs.expose();
      expect(image.header).toMatchObject({ ...cards, SIMULATE: true, NAXIS1: 2048 });
      const tolerance = combine === fitted ? 0.5 / reads : 0;
      const expected = eachPixel((x, y) => combine(ramp(x, y)));
      expect(largestDifference(image.cut(area), expected), mode).toBeLessThan(tolerance + 1e-8);
      // The file does not reach there, and a fit takes reads of 0 as clipped.
      expect(image.at(1000, 1000)).toBe(combine === fitted ? NaN : 0);
      paths.push(image.path);
    }
    await expectValidFits(...paths);
  });

  test('can be saved again with another skip, limit or mode', async () => {
    const geirs = await borrow();
    const ramp = await replay(geirs, 8);
    await geirs.send('subwin auto 1 1 1 75 20; ctype srr 8; read; sync');
    for (const [skip, limit] of [
      [0, 65535],
      [3, 30_000],
      [7, 65_000],
    ]) {
      await geirs.send(`use srr skip ${skip}; put ADC_SATUR ${limit}`);
      const expected = eachPixel((x, y) => fitted(ramp(x, y), { skip, limit }));
      expect(largestDifference((await geirs.save()).pixels, expected)).toBeLessThan(0.5 / 8 + 1e-8);
    }
    await geirs.send('ctype mer 8');
    const recombined = await geirs.save();
    expect(recombined.header).toMatchObject({
      READMODE: 'sample.ramp.read',
      SAVEMODE: 'multiple.endpoints',
    });
    expect(
      largestDifference(
        recombined.pixels,
        eachPixel((x, y) => fowler(ramp(x, y))),
      ),
    ).toBe(0);
    await geirs.send('ctype mer 4');
    expect((await geirs.save()).header.SAVEMODE).toBe('sample.ramp.read');
  });

  test('of 2,000 reads neither wrap nor clip', async () => {
    const geirs = await borrow();
    const value = (x, y, read) =>
      x === 0 ? ([0, 10, 60_000][read] ?? 65_535) : awkwardRamp(x, y, read, 2000);
    const path = writeRaw(geirs.home.path('long.fits'), [40, 3, 2000], value);
    await geirs.send(`rotype replay ${path}; subwin auto 1 1 1 40 3; ctype srr 2000`);
    const image = await geirs.expose();
    const expected = range(120).map((i) =>
      fitted(range(2000).map((read) => value(i % 40, Math.floor(i / 40), read))),
    );
    expect(expected[0]).toBe(59_990 * 1999);
    expect(image.header.BSCALE).toBe(128 / 2000);
    expect(largestDifference(image.pixels, expected)).toBeLessThan(64 / 2000 + 1e-6);
  });

  test('of several cycles make files, a cube or a sum', async () => {
    const geirs = await borrow();
    const ramp = await replay(geirs, 12, 4);
    await geirs.send('subwin auto 1 1 1 75 20; ctype srr 4; itime 2; crep 3; read; sync');
    const images = range(3).map((cycle) => eachPixel((x, y) => fitted(ramp(x, y, cycle))));
    const [third, cube, sum] = [await geirs.save(), await geirs.save('-1'), await geirs.save('-i')];
    expect(geirs.home.files()).toHaveLength(5);
    expect(largestDifference(third.pixels, images[2])).toBeLessThan(0.126);
    expect(largestDifference(cube.pixels, images.flat())).toBeLessThan(0.126);
    expect(
      largestDifference(
        sum.pixels,
        images[0].map((_, i) => total(images.map((one) => one[i]))),
      ),
    ).toBeLessThan(0.126);
    expect(
      [third, cube, sum].map(({ header, comments }) => [
        header.EXPTIME,
        header.NCOADDS,
        comments.FRAMENUM,
      ]),
    ).toEqual([
      [2, 1, 'of 3 saved'],
      [2, 1, 'contains 1 .. 3'],
      [6, 3, 'sum of 3 image(s)'],
    ]);
    await expectValidFits(third.path, cube.path, sum.path);
  });

  test('come back bit for bit from save -S -1, also to astropy', async () => {
    const geirs = await borrow('luci1');
    const path = geirs.home.path('in[1].fits');
    await astropy(
      'fits.writeto(args[0], np.random.default_rng(1).integers(0, 65536, (3, 2048, 2048), dtype=np.uint16))',
      path,
    );
    await geirs.send(`rotype replay in[1].fits; ctype srr 3`);
    const cube = await geirs.expose('-S -1');
    expect(cube.header).toMatchObject({
      READMODE: 'sample.ramp.read',
      SAVEMODE: 'single.frame.read',
    });
    const same = 'answer(np.array_equal(fits.getdata(args[0]), fits.getdata(args[1])))';
    expect(await astropy(same, path, cube.path)).toBe(true);
  });

  test('come from a list of files, are placed by DETSEC, and wrap around', async () => {
    const geirs = await borrow('carmenes');
    const paths = [100, 200, 300].map((level) =>
      writeRaw(geirs.home.path(`f${level}.fits`), [4, 2], (x) => level + x, {
        DETSEC: '[2047:2050,11:12]',
      }),
    );
    await geirs.send(
      `rotype replay ${paths.join(' ')}; subwin auto 1 2046 11 6 1; crep 2; read; sync; read`,
    );
    const cube = await geirs.save('-S -1');
    expect([...cube.plane(0)]).toEqual([0, 100, 101, 102, 103, 0]);
    expect(range(4).map((plane) => cube.at(1, 0, plane))).toEqual([100, 200, 300, 100]);
    await geirs.send(`rotype replay ${(await geirs.save('-S -1 -z')).path}`);
    expect((await geirs.expose('-S -1')).data).toEqual(cube.data);
  });

  test('from a bad file are refused, naming it', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    const cut = writeRaw(home.path('cut.fits'), [100, 100, 4], () => 1);
    truncateSync(cut, 50_000);
    home.write('text.fits', 'not FITS');
    writeRaw(home.path('wide.fits'), [2049, 1], () => 1);
    const causes = {
      gone: 'No such file',
      cut: 'cut short',
      text: 'not a FITS file',
      wide: 'do not fit',
    };
    for (const [name, cause] of Object.entries(causes)) {
      expect(await geirs.error(`rotype replay ${name}.fits`)).toMatch(
        new RegExp(`/${name}\\.fits.*${cause}`),
      );
    }
    await astropy(
      'fits.writeto(args[0], np.array([[[1, 2]], [[3, -4]]], np.int32))',
      home.path('signed.fits'),
    );
    expect(await geirs.error('rotype replay signed.fits; read; sync')).toMatch(
      /signed\.fits.*0 to 65535.*1 of 2 frames/,
    );
    expect(await geirs.send('sync')).toBe('OK');
  });
});

describe('after abort', () => {
  test('the frames that arrived make the image, with the true exposure time', async () => {
    const geirs = await borrow();
    await geirs.send('sim speed 1');
    const ramp = await replay(geirs, 200);
    await geirs.send('subwin auto 1 1 1 75 20; idlemode break; ctype srr 200; itime 19.9; read');
    await geirs.untilFrames(4);
    await geirs.send('abort');
    const reads = (await geirs.status()).exposure.frames;
    const image = await geirs.save();
    expect(image.header).toMatchObject({
      ITIME: 19.9,
      CPAR1: 200,
      BSCALE: 1 / reads,
      ABORTED: true,
    });
    expect(image.header.EXPTIME).toBeCloseTo(0.1 * (reads - 1), 6);
    const expected = eachPixel((x, y) => fitted(ramp(x, y).slice(0, reads)));
    expect(largestDifference(image.pixels, expected)).toBeLessThan(0.5 / reads + 1e-8);
  });

  test('a single frame makes no image, but can be saved raw', async () => {
    const geirs = await borrowInRealTime();
    await geirs.send('itime 500; read; save');
    await geirs.untilFrames(1);
    expect(await geirs.error('abort; sync')).toMatch(/E_nodata.*1 frame.*save -S/);
    expect(await geirs.error('save')).toContain('E_nodata');
    expect((await geirs.save('-S')).path).toMatch(/_0001_win1\.fits$/);
  });
});
