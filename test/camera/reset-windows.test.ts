import { describe, expect, test } from 'vitest';
import { expectValidFits, readFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { start, startIn } from '../support/instance.js';
import { mean, range } from '../support/maths.js';
import { astropy } from '../support/python.js';
import { borrow } from '../support/shared.js';
import { typedVariants } from '../support/variants.js';

const resetCards = ({ header }) =>
  Object.keys(header)
    .filter((key) => /^RESWN/.test(key))
    .map((key) => header[key]);
const coming = async (geirs) => (await geirs.send('fits')).match(/(?<=RESWN\d+= ')[^' ]+/g) ?? [];

describe('srre', () => {
  test('really resets its windows, which are flagged, named, and kept across restarts', async () => {
    const geirs = await start('luci1');
    const { home } = geirs;
    home.write('tmp/srre.cfg', "WIN1 = '[101:140,201:260]'\nWIN2 = '[1:10,2040:2048]'");
    await geirs.send('sim scene flat flux 1000; ctype srre 5 srre.cfg; itime 20');
    const image = await geirs.expose('-E');
    expect(resetCards(image)).toEqual(['[101:140,201:260]', '[5:10,2040:2044]']);
    const window = { x: 100, y: 200, width: 40, height: 60 };
    expect(Math.abs(mean(image.cut(window)))).toBeLessThan(20);
    expect(mean(image.cut({ ...window, x: 140 }))).toBeGreaterThan(8000);
    expect(
      [
        [100, 200],
        [99, 200],
        [139, 259],
        [139, 260],
      ].map(([x, y]) => image.extension('DQ').at(x, y)),
    ).toEqual([8, 0, 8, 0]);
    await expectValidFits(image.path);
    expect(await geirs.error('subwin auto 1 1 1 9 9')).toContain('exclude each other');
    expect(await geirs.error('ctype srr; subwin auto 1 1 1 9 9; ctype srre')).toContain(
      'exclude each other',
    );

    await geirs.quit();
    home.env.CAM_DETXYFLIP = '0';
    const mirrored = await startIn(home, 'luci1');
    await mirrored.send('ctype srre');
    expect(await coming(mirrored)).toEqual(['[1909:1948,201:260]', '[2039:2044,2040:2044]']);
  });

  test('keeps a line from saturating, with windows that geirs_srreConfig found', async () => {
    const geirs = await borrow('luci1');
    await geirs.send('sim scene spectrum; ctype srr 10; itime 15; next first; read; save');
    const saturated = async () =>
      (await geirs.save('-S -f 10')).pixels.filter((value) => value > 65000).length;
    expect(await saturated()).toBeGreaterThan(20);
    const script =
      'geirs_srreConfig -f DATA/first.fits -N 80 -w 12 >w.cfg && geirs_srreConfig -i w.cfg -p "$(geirsCmd version -p)"';
    expect(await geirs.home.shell(script)).toMatchObject({ status: 0, stderr: '' });
    await geirs.send('ctype srre 10; read');
    expect(await saturated()).toBe(0);
  });

  test('names each line that it cannot use, and keeps to chips and limits', async () => {
    const geirs = await borrow('carmenes');
    const { home } = geirs;
    const bad = [
      'WIN1 = [1:9,1:9]',
      "WIN2 = '[9:8,1:9]'",
      "WIN3 = '[5000:5001,1:9]'",
      "WIN4 = '[1:4,9:9]'",
      'NDET = two',
    ];
    const path = home.write(
      'w.cfg',
      [...bad, "WIN9 = '[2000:2100,9:9]'", 'WINDSPD = 4', "COMMENT WIN8 = '[9:9,9:9]'"].join('\n'),
    );
    const reply = await geirs.send(`ctype srre 3 ${path}`);
    expect(reply.match(/(?<=^Attention: .*w\.cfg line )\d/gm).sort()).toEqual([
      '1',
      '2',
      '3',
      '4',
      '5',
    ]);
    expect(await coming(geirs)).toEqual(['[2000:2044,9:9]']);

    const many = range(150).map(
      (i) => `WIN${i} = '[${i < 135 ? 9 : 3000}:${i < 135 ? 9 : 3000},${9 + i}:${9 + i}]'`,
    );
    expect(await geirs.send(`ctype srre 3 ${home.write('w.cfg', many.join('\n'))}`)).toMatch(
      /imposing a limit of 137.*13 are ignored.*line 129/,
    );
    expect(await coming(geirs)).toHaveLength(137);

    const clean = "# Größe\nWin01 = '[11:20,31:40]' / é\nFNAM = 'x'\nwin1 = '[11:20,31:41]'\n";
    for (const [name, bytes] of Object.entries(typedVariants(clean))) {
      expect(
        await geirs.send(`ctype srre 3 ${home.write('w.cfg', bytes)}; sfdump ~/w.cfg`),
        name,
      ).not.toContain('Attention');
      expect(await coming(geirs)).toEqual(['[11:20,31:41]']);
    }
  });
});

describe('geirs_srreConfig', () => {
  test('installs and lists with no instance', async () => {
    const home = await Home.create();
    home.write('w.cfg', "WIN7 = '[1:20,31:40]'\nWIN8 = oops");
    const { stdout, stderr } = await home.shell(
      'p=$(geirs_patterns Luci2) && geirs_srreConfig -i w.cfg -p $p && geirs_srreConfig -p $p',
    );
    expect(stdout).toBe("DETROT90 = 1\nDETXYFLI = 1\nWIN7 = '[5:20,31:40]'\n");
    expect(stderr).toContain('w.cfg line 2');
    expect(
      (await home.shell('geirs_srreConfig -i w.cfg -p $(geirs_patterns panic)')).stderr,
    ).toContain('no reset windows');
  });

  test.each([
    ['sum', []],
    ['median', ['-M']],
  ])('finds the regions that a scan by %s finds', async (kind, flags) => {
    const home = await Home.create();
    const expected = await astropy(
      `
      random = np.random.default_rng(4)
      image = random.normal(100, 5, (300, 400)).astype(np.float32)
      for _ in range(9):
          y, x = random.integers(0, 290, 2)
          image[y:y + 8, x:x + 8] += random.uniform(20, 200)
          image[x, y] += 9000 * random.random()
      fits.writeto(args[0], image, fits.Header({'DETSEC': '[2049:2448,1:300]'}))
      windows = np.lib.stride_tricks.sliding_window_view(image.astype(float), (5, 7))
      sums = windows.sum((2, 3))
      score = sums if args[1] == 'sum' else np.median(windows, (2, 3)) + 1e-12 * sums
      found = []
      for n in range(14):
          y, x = np.unravel_index(score.argmax(), score.shape)
          score[max(y - 4, 0):y + 5, max(x - 6, 0):x + 7] = -1
          found.append(f"WIN{n + 1} = '[{x + 2049}:{x + 2055},{y + 1}:{y + 5}]'")
      answer(found)`,
      home.path('in.fits'),
      kind,
    );
    const { stdout } = await home.run('geirs_srreConfig', [
      ...'-f in.fits -N 14 -w 7 -h 5 -o out.fits -r'.split(' '),
      ...flags,
    ]);
    expect(stdout.trim().split('\n')).toEqual(expected);
    expect(readFits(home.path('out.fits')).pixels.filter((value) => value !== 0)).toHaveLength(
      14 * 35,
    );
    await expectValidFits(home.path('out.fits'));
  });
});
