import { mkdirSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectValidFits, readFits } from '../support/fits.js';
import { start, startSmall } from '../support/instance.js';
import { median } from '../support/maths.js';
import { astropy } from '../support/python.js';
import { borrow, borrowInRealTime, borrowSmall } from '../support/shared.js';

const paths = (home, folder = 'DATA') => home.files(folder).map((name) => home.path(folder, name));

describe('layouts', () => {
  test('all hold the same pixels, pass fitsverify, and have checksums that verify', async () => {
    const geirs = await borrow('aip');
    const { home } = geirs;
    await geirs.send(
      'subwin auto 2 2000 2030 101 41; subwin auto 7 1 1 33 7; ctype srr 3; crep 2; read; sync',
    );
    await geirs.send('put ADC_SATUR 3050');
    const layouts = ['', '-1', '-M', '-1 -M', '-z', '-1 -z'];
    for (const [index, layout] of layouts.entries()) {
      await geirs.send(`save -C ${layout} image${index}_, -S -C ${layout} raw${index}_; sync`);
    }
    expect(home.files().filter((name) => name.startsWith('image'))).toEqual([
      'image0_0001_win1.fits',
      'image0_0001_win2.fits',
      'image0_0002_win1.fits',
      'image0_0002_win2.fits',
      'image1_0001_win1.fits',
      'image1_0001_win2.fits',
      'image2_0001.fits',
      'image2_0002.fits',
      'image3_0001.fits',
      'image4_0001.fits',
      'image4_0002.fits',
      'image5_0001.fits',
    ]);
    await expectValidFits(...paths(home));
    const isCompressed = (name) =>
      readFits(home.path('DATA', name)).extensions.some(({ header }) => header.ZIMAGE);
    expect(home.files().filter(isCompressed)).toEqual(
      home.files().filter((name) => /^(image|raw)[45]_/.test(name)),
    );
    const report = await astropy(
      `
      import glob, re, warnings
      warnings.simplefilter('error')
      def pixels(root):
          found = {}
          for path in sorted(glob.glob(f'{args[0]}/{root}_*')):
              with fits.open(path, disable_image_compression=True, do_not_scale_image_data=True) as stored:
                  assert all(h.verify_checksum() == 1 and h.verify_datasum() == 1 for h in stored), path
              with fits.open(path) as hdus:
                  for hdu in hdus:
                      if hdu.data is None: continue
                      x, _, y, _ = map(int, re.findall(r'\\d+', hdu.header['DETSEC']))
                      planes = hdu.data.reshape(-1, *hdu.data.shape[-2:]).astype(float)
                      for (k, j, i), value in np.ndenumerate(planes):
                          found[hdus[0].header['FRAMENUM'] + k, y + j, x + i] = value
          return np.array([found[key] for key in sorted(found)])
      report = {}
      for kind in 'image', 'raw':
          first = pixels(kind + '0')
          report[kind] = [len(first), bool(np.isnan(first).any())]
          report[kind] += [np.allclose(pixels(kind + str(n)), first, 0, 1e-9, True) for n in range(1, 6)]
      answer(report)`,
      home.path('DATA'),
    );
    const count = 101 * 41 + 33 * 7;
    const allEqual = [true, true, true, true, true];
    expect(report).toEqual({
      image: [2 * count, true, ...allEqual],
      raw: [6 * count, false, ...allEqual],
    });
  });

  test('extensions are named for their chips, and carry percentiles', async () => {
    const mosaic = await (await borrow('aip')).expose('-M');
    expect(mosaic.header).toMatchObject({
      NAXIS: 0,
      NEXTEND: 4,
      EXPTIME: expect.any(Number),
      CHIPID: 'unknown',
    });
    expect(
      mosaic.extensions.map(({ header }) => [
        header.EXTNAME,
        header.DET_ID,
        header.DETSEC,
        header.DATASEC,
      ]),
    ).toEqual([
      ['Q1', 'SG1', '[2049:4096,1:2048]', '[5:2044,5:2044]'],
      ['Q2', 'SG2', '[2049:4096,2049:4096]', '[5:2044,5:2044]'],
      ['Q3', 'SG3', '[1:2048,2049:4096]', '[5:2044,5:2044]'],
      ['Q4', 'SG4', '[1:2048,1:2048]', '[5:2044,5:2044]'],
    ]);
    const geirs = await borrow('luci1');
    await geirs.send('ctype mer 4');
    const file = await geirs.expose('-M');
    const { header } = file.extension('win1_1');
    const expected = await astropy(
      'answer(np.percentile(fits.getdata(args[0]), [2.5, 50, 97.5]))',
      file.path,
    );
    expect([header.PERCT025, header.PERCT500, header.PERCT975]).toEqual(
      expected.map((v) => expect.closeTo(v, 3)),
    );
    expect(Object.keys(header).filter((key) => key.startsWith('PERCT'))).toHaveLength(39);
  });

  test('ranges choose images or frames, and are clamped', async () => {
    const geirs = await borrowSmall();
    await geirs.send('crep 5; read; sync');
    const all = await geirs.save('-1');
    expect([...(await geirs.save('-1 -r 2 3')).pixels]).toEqual([...all.plane(1), ...all.plane(2)]);
    expect((await geirs.save('-i -f 4 -l -1')).pixels).toEqual(
      all.plane(3).map((v, i) => v + all.plane(4)[i]),
    );
    expect((await geirs.save('-S -f 10')).header.FRAMENUM).toBe(10);
    expect(await geirs.send('save -f 0 -l 9')).toContain('Attention: the range is cut to 1 .. 5');
    expect(await geirs.error('save -r 3 2')).toContain('backwards');
  });

  test('windows are clipped or refused at the edge, and hardware ones alone are kept', async () => {
    const geirs = await borrow();
    expect(await geirs.send('subwin HW 3 2040 -4 20 10')).toContain(
      'clipped to the detector: [2040:2048,1:5]',
    );
    expect(await geirs.error('subwin SW 1 2049 1 5 5')).toContain('outside the detector');
    expect(await geirs.send('subwin SW on')).toContain('Attention: no such window');
    await geirs.send('subwin HW on');
    expect((await geirs.expose()).header).toMatchObject({
      DETSEC: '[2040:2048,1:5]',
      DATASEC: '[2040:2044,5:5]',
    });
    expect(await geirs.send('status subwin')).toBe('subwin: on (SW off, HW on)\nHW 3 2040 1 9 5');
  });
});

describe('names', () => {
  test('count on by digit, by letter or from a root, stepping over files', async () => {
    const geirs = await borrow();
    geirs.home.write('DATA/hah_0041.fits', '');
    geirs.home.write('DATA/tst0010_win1.fits', '');
    await geirs.send('subwin auto 1 1 1 4 4; read; sync');
    const series = {
      tst0009: ['tst0009', 'tst0011'],
      'a9999.fits': ['a9999', 'a10000'],
      fullf: ['fullf', 'fullg'],
      quiz: ['quiz', 'quiza'],
      hah_: ['hah_0042', 'hah_0043'],
      '"!odd [name] $(x)-"': ['!odd [name] $(x)-0001', '!odd [name] $(x)-0002'],
    };
    for (const [name, stems] of Object.entries(series)) {
      expect(await geirs.send(`next ${name}`)).toBe(`next: ${stems[0]}.fits`);
      for (const stem of stems)
        expect(basename((await geirs.save('-M')).path)).toBe(`${stem}.fits`);
    }
  });

  test.each([
    [
      'carmenes',
      /^car-\d{8}T\d\dh\d\dm\d\ds-nir\.fits$/,
      /^car-\d{8}T\d\dh\d\dm\d\ds-nir_0002\.fits$/,
    ],
    ['ntespec', /^TS[J-Z][a-l]\d\d0001\.fits$/, /^TS[J-Z][a-l]\d\d0002\.fits$/],
  ])("follow %s's convention, even if files are moved away", async (instrument, first, second) => {
    const geirs = await startSmall(instrument);
    const { path } = await geirs.expose('-M');
    rmSync(path);
    expect([basename(path), basename((await geirs.save('-M')).path)]).toEqual(
      [first, second].map((form) => expect.stringMatching(form)),
    );
  });

  test('that are explicit never overwrite, unless told to', async () => {
    const geirs = await borrowSmall();
    const path = geirs.home.write('DATA/keep.fits', 'precious');
    expect(await geirs.error('read; sync; save -M keep')).toMatch(/^ERROR 48 .*keep\.fits exists/);
    expect(geirs.home.read('DATA/keep.fits')).toBe('precious');
    expect((await geirs.save('-M -c keep')).path).toBe(path);
    expect(await geirs.send('clobber yes; save -M keep.fits; sync; ls k*.fit?')).toMatch(
      /^clobber: on\nls: .*\nkeep\.fits$/,
    );
  });

  test('a folder that cannot be written is refused, and the frames stay', async () => {
    const geirs = await borrowSmall();
    expect(await geirs.error('set savepath /proc/geirs')).toMatch(/E_fopen.*\/proc\/geirs/);
    expect(await geirs.error('read; sync; save /dev/null/x')).toMatch(/E_fopen.*\/dev\/null/);
    expect(await geirs.error('cd nowhere')).toContain('no such file');
    expect(await geirs.send('cd ..; pwd')).toContain(`pwd: ${geirs.home.folder}`);
    expect((await geirs.save('sub/dir/one')).path).toBe(geirs.home.path('sub/dir/one_win1.fits'));
  });
});

describe('two buffers', () => {
  test('a save overlaps the next read, and the read after that waits for it', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    home.hook('QueueAFiles', 'until [ -e ~/go ]; do sleep 0.02; done');
    await geirs.send('itime 1; read; sync; save; itime 2; read; sync read');
    const third = geirs.send('itime 3; read; sync');
    const other = await geirs.connect();
    await expect.poll(async () => (await other.status()).jobs).toEqual(['read', 'save']);
    expect([await other.send('counter EXPO_NO'), home.files()]).toEqual(['counter: EXPO_NO 3', []]);
    home.write('go', '');
    await third;
    await geirs.send('save -p; save; sync');
    expect(paths(home).map((path) => readFits(path).header.ITIME)).toEqual([1, 2, 3]);
  });

  test.each([
    ['luci1', 'read; sync; read', 'save -p'],
    ['carmenes', 'read', 'save'],
  ])(
    'on %s a failed save protects its frames until they are saved or discarded',
    async (name, reads, save) => {
      const geirs = await borrowSmall(name);
      const { home } = geirs;
      const failSave = async () => {
        const hook = home.hook('QueueAFiles', 'rm -r ~/DATA');
        expect(await geirs.error('read; save; sync')).toMatch(
          /E_fopen.*save failed: cannot write.*frames are kept/,
        );
        rmSync(hook);
        expect(await geirs.error(reads)).toContain(`'${save} -d'`);
      };
      await failSave();
      await geirs.send(`${save}; sync; read; sync`);
      expect(home.files()).toHaveLength(1);
      expect(readFits(paths(home)[0]).header.EXPO_NO).toBe(1);
      await failSave();
      mkdirSync(home.path('DATA'));
      await geirs.send(`${save} -d; read; sync`);
      expect(home.files()).toEqual([]);
    },
  );

  test('setters and ctype during a read apply to the next one', async () => {
    const geirs = await borrowInRealTime();
    await geirs.send(
      'itime 0.5; read; ctype rrr-mpia; itime 9; subwin off; object first; save; object second; sync',
    );
    expect((await geirs.save()).header).toMatchObject({
      ITIME: 0.5,
      NAXIS1: 32,
      SAVEMODE: 'line.interlaced.read',
    });
    expect(readFits(paths(geirs.home)[0]).header.OBJECT).toBe('first');
    expect(await geirs.status()).toMatchObject({ ctype: 'rrr-mpia', itime: 9, windows: [] });
  });

  test('after an endless read, save takes its last whole exposure', async () => {
    const geirs = await borrowInRealTime();
    await geirs.send('itime 0.3; read -c; itime 500');
    await expect.poll(() => geirs.send('counter EXPO_NO')).toContain('3');
    expect(await geirs.send('abort; save')).toContain('last whole exposure');
    expect((await geirs.save()).header.ITIME).toBe(0.3);
  });

  test('autosave writes each exposure of an endless read', async () => {
    const geirs = await borrowSmall();
    expect(await geirs.send('crep 2; autosave on -i, -S -1')).toContain('autosave: on -i, -1 -S');
    await geirs.send('read -c');
    await expect.poll(() => geirs.home.files().length).toBeGreaterThan(10);
    await geirs.send('abort; sync');
    const headers = paths(geirs.home)
      .slice(0, 6)
      .map((path) => readFits(path).header);
    expect(headers.map(({ EXPO_NO, BITPIX }) => [EXPO_NO, BITPIX])).toEqual(
      [1, 2, 3].flatMap((n) => [
        [n, 32],
        [n, 16],
      ]),
    );
    expect(await geirs.send('autosave no; save -a -M; autosave')).toContain('autosave: on -M');
  });
});

describe('hooks', () => {
  test('all four run at their moments, with file names as plain text', async () => {
    const geirs = await startSmall();
    const { home } = geirs;
    for (const name of ['QueueEFiles', 'QueueAFiles', 'QueueZFiles']) {
      home.hook(name, `echo "${name} $# $(ls ~/DATA | wc -l)" >>~/calls`);
    }
    home.hook(
      'QueueFiles',
      'test -s "$1" && echo "QueueFiles ${1##*/} $2 $(geirsCmd last | wc -l)" >>~/calls',
    );
    await geirs.send('read; sync; put GEIRS_FLAGS 8; crep 2; read; save -M "a b;`x`_"; sync');
    await geirs.quit();
    expect(home.read('calls').split('\n')).toEqual([
      'QueueEFiles 0 0',
      'QueueAFiles 0 0',
      'QueueFiles a b;`x`_0001.fits 2 1',
      'QueueFiles a b;`x`_0002.fits 2 1',
      'QueueZFiles 0 2',
      '',
    ]);
  });

  test('one that fails is reported and costs no image', async () => {
    const geirs = await borrowSmall();
    geirs.home.hook('QueueAFiles', 'echo no weather >&2; exit 3');
    geirs.home.write('GEIRS/scripts/QueueFiles', 'not executable');
    expect(await geirs.send('read; save; sync')).toMatch(
      /^Attention: .*QueueAFiles ended with exit code 3: no weather\nAttention: .*QueueFiles cannot be run \(permission denied\)\nOK$/,
    );
    expect(geirs.home.files()).toHaveLength(1);
    geirs.home.write('GEIRS/scripts/QueueAFiles', '#!/bin/sh\r\n');
    expect(await geirs.send('save; sync')).toContain('ends in CR LF');
  });

  test.each(['QueueAFiles', 'QueueFiles'])(
    'kill save ends a %s that hangs, and the image is written',
    async (name) => {
      const geirs = await borrowSmall();
      geirs.home.hook(name, 'sleep 60 & echo $! >~/hanging; wait');
      await geirs.send('crep 2; read; save');
      await expect.poll(() => geirs.home.read('hanging') ?? '').toMatch(/^\d+\n$/);
      expect(await geirs.send('kill save; sync')).toContain(`${name} was stopped`);
      // A process that nobody has collected yet is in state Z.
      const state = () => geirs.home.shell('ps -o stat= -p $(cat hanging)');
      await expect
        .poll(state)
        .toMatchObject({ stdout: expect.stringMatching(/^(Z|$)/), stderr: '' });
      expect(geirs.home.files()).toHaveLength(2);
    },
  );
});

describe('looking at pixels', () => {
  test('median gives that of the image, or of its first and last frame', async () => {
    const geirs = await start();
    expect(await geirs.error('median')).toContain('E_nodata');
    await geirs.send('subwin auto 1 9 9 31 15; ctype srr 4; itime 9; crep 2');
    const [image, frames] = [await geirs.expose(), await geirs.save('-S -1')];
    expect(await geirs.send('median')).toBe(`median: ${median(image.pixels)}`);
    expect(await geirs.send('median -raw -stdout')).toBe(
      `${median(frames.plane(4))},${median(frames.plane(7))}`,
    );
  });

  test('satcheck warns at the next sync, and the log keeps it', async () => {
    const geirs = await borrowSmall();
    expect(await geirs.send('satcheck on; read; sync')).toBe('satcheck: on 65000\nOK');
    expect(await geirs.send('sim flux 1e9; read; sync')).toContain(
      'Attention: saturation: 512 pixels above 65000',
    );
    expect(geirs.home.read('GEIRS/log/cmd.log')).toContain('saturation');
    await geirs.send('log cmd 0; crep 77; crep');
    expect(await geirs.send('history')).toMatch(
      /\nsim flux 1e9; read; sync\nlog cmd 0; crep 77; crep$/,
    );
  });
});
