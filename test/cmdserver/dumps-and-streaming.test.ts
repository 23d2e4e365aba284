import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { expectValidFits, readFits } from '../support/fits.js';
import { exchange, start } from '../support/instance.js';
import { largestDifference, range } from '../support/maths.js';
import { borrow, borrowInRealTime, borrowSmall } from '../support/shared.js';

const arrayOf = (Type, bytes) => new Type(Uint8Array.prototype.slice.call(bytes).buffer);

describe('the data port', () => {
  test('gives sizes, images and frames that equal the saved ones', async () => {
    const geirs = await start('carmenes');
    expect(String(await geirs.data('d'))).toBe('4096 2048 0\n');
    expect(String(await geirs.data('i'))).toMatch(/^ERROR .*no exposure/);
    await geirs.send(
      'subwin auto 1 2001 11 100 30; ctype srr 4; crep 2; read; sync; put ADC_SATUR 3300',
    );
    const [images, frames] = [await geirs.save('-1'), await geirs.save('-S -1')];
    const windowOf = (pixels, topFirst) =>
      range(3000).map((i) => {
        const y = 10 + Math.floor(i / 100);
        return pixels[(topFirst ? 2047 - y : y) * 4096 + 2000 + (i % 100)];
      });
    for (const [request, plane] of [
      ['i 1', 0],
      ['i', 1],
      ['iy 2', 1],
    ] as const) {
      const pixels = arrayOf(Int32Array, await geirs.data(request));
      const values = windowOf(pixels, request.includes('y')).map((value) =>
        value === 2147483647 ? NaN : value,
      );
      expect(largestDifference(values, images.plane(plane))).toBeLessThanOrEqual(0.5);
      expect([pixels.length, pixels[0]]).toEqual([4096 * 2048, 0]);
    }
    expect(windowOf(arrayOf(Uint16Array, await geirs.data('f 3')), false)).toEqual([
      ...frames.plane(2),
    ]);
    expect(windowOf(arrayOf(Uint16Array, await geirs.data('fy')), true)).toEqual([
      ...frames.plane(7),
    ]);
    for (const request of ['i 3', 'i 0', 'f 9', 'i 1x', 'image', 'é']) {
      expect(String(await geirs.data(request))).toMatch(/^ERROR [ -~]+\n$/);
    }
    expect((await geirs.data('q')).length).toBe(0);
    expect(String(await exchange(geirs.home.port + 1, 'd'))).toBe('4096 2048 2\n');
  });

  test('lets reads go on past a stalled client, who still gets one exposure whole', async () => {
    const geirs = await borrow();
    const first = await geirs.expose();
    const stalled = connect(geirs.home.port + 1, '127.0.0.1');
    stalled.write('i\n');
    await once(stalled, 'readable');
    await geirs.send('repeat 3 read');
    // Only another client's image could be painted over the one that is waiting.
    expect((await geirs.data('i')).length).toBe(4 * first.pixels.length);
    expect(largestDifference(arrayOf(Int32Array, await buffer(stalled)), first.pixels)).toBe(0);
  });

  test('never sends a frame that the next read has torn', async () => {
    const geirs = await start('carmenes', { CAM_NDET: 1 });
    await geirs.send('rotype dgen; ctype srr 3; read; sync');
    const whole = await geirs.data('i');
    // Between two kinds of exposure, any mixture would show.
    await geirs.send('rotype sim; sim scene flat flux 1e9 seed 1; read; sync');
    const saturated = await geirs.data('i');
    const reading = geirs.send('repeat 1000 "rotype dgen; read; rotype sim; sim seed 1; read"');
    const kinds = new Set();
    // Only a request that a read has overtaken shows that the two have met.
    while (!kinds.has('torn') && !(kinds.has('whole') && kinds.has('overtaken'))) {
      const answer = await geirs.data('i');
      const isWhole = answer.equals(whole) || answer.equals(saturated);
      if (answer.length >= 200) kinds.add(isWhole ? 'whole' : 'torn');
      else if (answer.includes('a new read has replaced')) kinds.add('overtaken');
    }
    await (await geirs.connect()).send('abort');
    await reading;
    expect(kinds).not.toContain('torn');
  });
});

describe('sfdump', () => {
  const dumps = (home, folder = 'tmp/fits') =>
    home.files(folder).filter((name) => /\d{4}/.test(name));

  test('writes windows that equal the raw frames, with zeros where nothing was read', async () => {
    const geirs = await borrowSmall('luci1');
    const { home } = geirs;
    const lines = [
      "WIN05 = '[1:9,1:9]'",
      "win2 '[99:104,201:203]' / partly read",
      "WIN5 = '[110:120,205:216]'",
      'FNAM = sf',
      'VERB = T',
      'PERCT = 0.25',
      "TSTMP = 'last'",
    ];
    home.write('tmp/dump.cfg', lines.join('\n'));
    await geirs.send('sfdump dump.cfg; ctype srr 3; object M 1');
    const cube = await geirs.expose('-S -1');
    expect(dumps(home)).toEqual(['sf0001.fits', 'sf0002.fits', 'sf0003.fits']);
    for (const frame of range(3)) {
      const dump = readFits(home.path('tmp/fits', dumps(home)[frame]));
      expect(dump.header).toMatchObject({
        FRAME: frame + 1,
        OBJECT: 'M 1',
        STOP_INT: cube.header[`EOF0000${frame + 1}`],
      });
      expect(dump.extension('WIN5').pixels).toEqual(
        cube.cut({ x: 9, y: 4, width: 11, height: 12 }, frame),
      );
      expect([...dump.extension('WIN2').pixels.slice(0, 3)]).toEqual([0, 0, cube.at(0, 0, frame)]);
      expect(
        Object.keys(dump.extension('WIN2').header).filter((key) => /PERCT/.test(key)),
      ).toHaveLength(3);
      await expectValidFits(dump.path);
    }
    expect(home.read('tmp/fits/last')).toMatch(/sf0003\.fits \S+Z 2\n$/);

    home.write(
      'tmp/dump.cfg',
      "WIN1 = '[101:102,201:202]'\nWIN2 = '[132:132,216:216]'\nRAWF = T\nFDIR = ''",
    );
    const again = await geirs.expose('-S -1');
    expect([...arrayOf(Uint16Array, readFileSync(home.path('DATA/0002')))]).toEqual(
      [
        [0, 0],
        [1, 0],
        [0, 1],
        [1, 1],
        [31, 15],
      ].map(([x, y]) => again.at(x, y, 1)),
    );
  });

  test('writes as many as SUBSAMP and MAXSAMP allow, and only in modes with ramps', async () => {
    const geirs = await borrowSmall();
    const cases = [
      ['srr 10', 'SUBSAMP = 3', [1, 4, 7, 10]],
      ['srr 10', 'SUBSAMP = 2\nMAXSAMP = 3', [1, 5, 9]],
      ['mer 4', 'MAXSAMP = 9', [1, 2, 3, 4]],
      ['lir', '', [1, 2]],
      ['rrr-mpia', '', []],
    ] as const;
    for (const [index, [mode, settings, frames]] of cases.entries()) {
      const path = geirs.home.write(
        'dump.cfg',
        `WIN1 = '[1:2,1:2]'\nFDIR = 'case${index}'\n${settings}`,
      );
      await geirs.send(`sfdump ${path}; ctype ${mode}; read; sync read`);
      expect(dumps(geirs.home, `tmp/case${index}`).map((name) => parseInt(name))).toEqual(frames);
    }
  });

  test('gives CALLB the name as text, however it is quoted', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    const name = `a b;touch X $(touch Y) "''\`touch Z\`_`;
    const callback = `printf "[%%s]" %s "%s" ''%s'' %d >>~/calls`;
    await geirs.send(
      `sfdump ${home.write('dump.cfg', `WIN1 = '[1:2,1:2]'\nFNAM = '${name}'\nCALLB = '${callback}'\nMAXSAMP 1`)}; read; sync`,
    );
    const path = home.path('tmp/fits', `${name.replace("''", "'")}0001.fits`);
    expect(home.read('calls')).toBe(`[${path}][${path}][${path}][1]`);
    expect(home.files('tmp/fits')).toHaveLength(1);
  });

  test('skips and counts what it cannot keep up with; the frames are all there', async () => {
    const geirs = await borrowSmall();
    const path = geirs.home.write('dump.cfg', "WIN1 = '[1:2,1:2]'\nCALLB = 'sleep 0.7'");
    await geirs.send(`sfdump ${path}; ctype srr 50`);
    expect((await geirs.expose('-S -1')).shape[2]).toBe(50);
    const { written, skipped } = (await geirs.status()).sfdump;
    expect([written + skipped, dumps(geirs.home).length, dumps(geirs.home).at(-1)]).toEqual([
      50,
      written,
      '0050.fits',
    ]);
    expect(skipped).toBeGreaterThan(40);
    geirs.home.write('dump.cfg', "WIN1 = '[1:2,1:2]'\nFDIR = '/dev/null/x'");
    expect(await geirs.send(`sfdump ${path}; read; sync; status sfdump`)).toMatch(
      /Attention: sfdump: cannot write.*0 written, 50 skipped/s,
    );
    expect(await geirs.error('sfdump none.cfg')).toContain('E_fopen');
  });
});

test('save -s writes each image while the read goes on', async () => {
  const geirs = await borrowInRealTime();
  await geirs.send('itime 0.2; crep 5000; read; save -s');
  await expect.poll(() => geirs.home.files().length).toBeGreaterThan(2);
  expect((await geirs.status()).jobs).toEqual(['read', 'save']);
  await geirs.send('abort; sync');
  const { images } = (await geirs.status()).exposure;
  expect(geirs.home.files()).toHaveLength(images);
  expect(await geirs.send('next')).toContain(`${String(images + 1).padStart(4, '0')}.fits`);
});
