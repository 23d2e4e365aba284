// What sites' scripts and pipelines read beside the commands' replies.
import { mkdirSync, readFileSync, readlinkSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectValidFits, readFits } from '../support/fits.js';
import { bin, Home, root } from '../support/home.js';
import { startIn, startSmall } from '../support/instance.js';
import { largestDifference, median } from '../support/maths.js';
import { astropy } from '../support/python.js';
import { borrow, borrowSmall } from '../support/shared.js';

const DITHER_SCRIPT = `export CAMPATH=$(geirs_build)
for step in 1 2 3 4 5 6; do
  [ $step = 3 ] && $CAMPATH/snd_panic_new 'itime 900; sim speed 1'
  $CAMPATH/snd_panic_new 'tele rel 10 0; sync; read; sync'
  if [ -e ~/tmp/geirsLstAbort ]; then rm ~/tmp/geirsLstAbort; echo "stopped at $step" >&2; exit 3; fi
  $CAMPATH/snd_panic_new 'save; last'
  cat ~/tmp/geirsLstFile >>~/seen
done`;

test("an observer's script dithers, learns its files' names, and stops at an abort from outside", async () => {
  const geirs = await startSmall('panic', { TZ: 'Asia/Kolkata' });
  const { home } = geirs;
  const script = home.shell(DITHER_SCRIPT);
  await expect.poll(() => geirs.send('counter EXPO_NO')).toMatch(/\b4$/);
  await geirs.send('abort');
  expect(await script).toMatchObject({ status: 3, stderr: 'stopped at 3\n' });
  const files = home.files().map((name) => home.path('DATA', name));
  expect([files.length, home.read('seen')]).toEqual([2, `${files.join('\n')}\n`]);
  const log = home
    .read('GEIRS/log/save_CA2.2m.log')
    .trim()
    .split('\n')
    .map((line) => line.split(' '));
  expect(log.map((words) => words[6])).toEqual(files);
  expect(Date.parse(`${log[0][0]}T${log[0][1]}+05:30`)).toBeCloseTo(Date.now(), -5.2);
  expect((await home.run('geirs_build')).stdout).toBe(`${bin}\n`);

  await geirs.send('read -tag mine; abort -tag mine; read -c; abort -r');
  expect(home.read('tmp/geirsLstAbort')).toBeUndefined();

  const other = await geirs.connect();
  const line = geirs.error('sim speed 0.01; tele rel 10 0; sync; read; save');
  await expect.poll(async () => (await other.status()).jobs).toContain('telescope');
  await other.send('abort');
  expect(await line).toMatch(/^ERROR.*'save'.*aborted before it began/s);
  await geirs.send('kill telescope');
  await geirs.quit();
  await startIn(home, 'panic');
  expect(home.read('tmp/geirsLstAbort')).toBeUndefined();
});

test('files for scripts that cannot be written cost no image, and are named', async () => {
  const geirs = await startSmall('sidecar', { GEIRSLSTABORT: 'nowhere/flag' });
  const { home } = geirs;
  for (const name of ['tmp/geirsLstFile', 'GEIRS/log/save_Lab.log']) mkdirSync(home.path(name));
  expect(await geirs.send('read; save; sync; last')).toMatch(
    /save log lacks files.*geirsLstFile is out of date.*fits$/s,
  );
  expect(await geirs.send('abort')).toContain('scripts will not see this abort');
  mkdirSync(home.path('nowhere'));
  expect([await geirs.send('abort'), home.files('nowhere')]).toEqual(['OK', ['flag']]);
});

test('a name typed with .fits is the name, and a folder watcher sees the file moved in', async () => {
  const geirs = await borrow();
  const { home } = geirs;
  await geirs.send('subwin auto 1 1 1 8 8; crep 2; read; sync');
  const events = await astropy(
    `
    import ctypes, os, struct, subprocess
    libc = ctypes.CDLL(None); watcher = libc.inotify_init()
    libc.inotify_add_watch(watcher, args[0].encode(), 0x80)
    subprocess.run([args[1], '-p', args[2], 'save -M flat(2).fits; sync'], capture_output=True)
    os.set_blocking(watcher, False)
    data, names = os.read(watcher, 9999), []
    while data:
        length = struct.unpack_from('4I', data)[3]
        names.append(data[16:16 + length].rstrip(b'\\0').decode()); data = data[16 + length:]
    answer(names)`,
    home.path('DATA'),
    `${bin}/geirsCmd`,
    home.port,
  );
  expect(events).toEqual(['flat(2).fits', 'flat(2)0001.fits']);
  expect(await geirs.error('save -M flat(2).FITS')).toContain('exists already');
  await geirs.send('next dark_.fits; save -i -M; save -i -M; save -i -M sky_; sync');
  expect(home.files().filter((name) => !events.includes(name))).toEqual([
    'dark_.fits',
    'dark_0001.fits',
    'sky_0001.fits',
  ]);
});

test("LUCI's older template counts once, and a card may lack its value", async () => {
  const geirs = await borrowSmall('luci1');
  const { home } = geirs;
  home.write('tmp/fitsheader_lucifer.txt', 'FIELDTYP=          / text\nCOMMENT once\nEQUINOX =');
  symlinkSync('fitsheader_lucifer.txt', home.path('tmp/geirsPhduAdd.luci1_2'));
  expect(await geirs.send('read; save; sync')).toMatch(/^.*line 3 .*EQUINOX must be a number\nOK$/);
  const { path, records } = await geirs.save();
  expect(records.filter((record) => record === 'COMMENT once')).toHaveLength(1);
  const card = await astropy(
    "card = fits.getheader(args[0]).cards['FIELDTYP']\nanswer([isinstance(card.value, fits.Undefined), card.comment])",
    path,
  );
  expect(card).toEqual([true, 'text']);
});

test.each([
  ['nirvana', 'nirvana', 'LN'],
  ['nteimg', 'nte', 'NTE'],
])('the optional template gives %s hierarchical keywords', async (name, family, prefix) => {
  const geirs = await startSmall(name);
  const file = `geirsPhduAdd.${family}`;
  geirs.home.write(`GEIRS/admin/${file}`, readFileSync(`${root}/admin/hierarchical/${file}`));
  expect(await geirs.send('itime 3; read; save; sync')).toBe('itime: 3.000000\nOK');
  const { header, path } = await geirs.save();
  expect(header[`HIERARCH ${prefix} DET ITIME`]).toBe(3);
  await expectValidFits(path);
});

test('geirs_carmen_pip works after a plain save, with hierarchical keywords, and the next read begun', async () => {
  const geirs = await borrow('carmenes');
  const { home } = geirs;
  const template = 'geirsPhduAdd.carmenes';
  home.write(`GEIRS/admin/${template}`, readFileSync(`${root}/admin/hierarchical/${template}`));
  await geirs.send(
    'rotype dgen; ctype srr 3; use srr skip 0; itime 10; crep 2; read; sync; save -f 2; sync',
  );
  expect(home.files('tmp/fits')).toEqual([]);
  await astropy(
    "fits.writeto(args[0], np.zeros((2, 2048, 4096), 'f4'))",
    home.path('tmp/pipNonl.fits'),
  );
  const image = await geirs.save('-f 2');
  await geirs.send('subwin auto 1 1 1 8 8; read; sync');
  expect(await home.run('geirs_carmen_pip', [image.path])).toMatchObject({ status: 0, stderr: '' });
  const fitted = readFits(image.path.replace('.fits', '_P.fits'));
  const row = { x: 0, y: 900, width: 2048, height: 1 };
  expect(fitted.header.EXPTIME).toBeCloseTo(10, 4);
  expect((await home.run('pipFits_ls', [image.path])).stderr).toContain('has no single frames');
  expect(median(image.cut(row))).not.toBe(0);
  expect(largestDifference(fitted.extension('SCA2').cut(row), image.cut(row))).toBeLessThan(1);
});

test('what is ignored or left out is said', async () => {
  const home = await Home.create({ CAMROE_REV: 'r999', TEMPORT: '127.0.0.1' });
  const geirs = await startIn(home, 'panic');
  expect(geirs.startOutput).toContain(`Console: ${(await geirs.client.send('control')).value}\n`);
  expect(geirs.startOutput).toMatch(/Free disk space: [\d.]+ .iB.*CAMROE_REV names no folder/s);
  expect(home.read('GEIRS/log/manager.log')).not.toContain('token');
  expect(readlinkSync(home.path('GEIRS/INFO/fmacros.panic'))).toBe(`${root}admin/fmacros.panic`);
  expect(await geirs.send('ptime 7')).toMatch(/^Attention: ptime changes only the card/);
  const settings = 'subwin auto 1 1 1 64 32; ctype srr 4; itime 5';
  expect(await geirs.send(`${settings}; read; sync`)).toContain('the header has no temperatures');

  await expect.poll(() => home.read('tmp/timing_cmds.log')).toMatch(/5.000000 s +integration/);
  const [, frame, cycle] = home
    .read('tmp/timing_cmds.log')
    .split('\n\n')
    .map((part) => [...part.matchAll(/([\d.]+) s /g)].map(([, seconds]) => +seconds));
  for (const parts of [frame, cycle])
    expect(parts.slice(0, -1).reduce((a, b) => a + b)).toBeCloseTo(parts.at(-1), 5);

  expect(await geirs.send('ctype mer 6; save')).toMatch(/6 frames.*has 4.*combined as srr/);
  const { header } = await geirs.save();
  expect([cycle.at(-1), header.MJDSCALE]).toEqual([expect.closeTo(header.CTIME, 5), 'TT']);
  expect(await home.run('geirs_MChk', [home.write('end.mac', 'read\nquit')])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/end.mac:2: .*Attention: this ends GEIRS itself/),
  });
});

describe('the telescope', () => {
  test('is read back after each order and before each read, by the example for EPICS', async () => {
    const home = await Home.create();
    for (const name of ['t_posit', 't_coord_system', 't_offset', 't_dfocus'])
      home.write(`tecs/${name}`, '#!/bin/sh\necho 0', 0o755);
    home.write('tecs/t_query', readFileSync(`${root}/admin/t_query.epics`), 0o755);
    home.write('bin/caget', '#!/bin/sh\n[ -e ~/hang ] && sleep 60\ncat ~/epics', 0o755);
    home.write('GEIRS/admin/telescope.default', 'queryScript = t_query\nlargestFocusStepMm = 2');
    Object.assign(home.env, { TECS_SCRIPT: 'tecs', PATH: `${home.path('bin')}:${home.env.PATH}` });
    const geirs = await startIn(home, 'panic');
    await geirs.send('subwin auto 1 1 1 8 8');

    home.write('epics', '150.25\n-0.5\n30.125\n');
    expect(await geirs.send('tele focus 0.1; sync; tele')).toMatch(
      /10:01:00.00 -00:30:00.0.*30.125/s,
    );
    expect(await geirs.error('tele focus -2.5')).toContain('beyond the limit of 2 mm');
    home.write('epics', '359.9999\n45\n29.5\n');
    expect((await geirs.expose()).header).toMatchObject({
      RA: expect.closeTo(359.9999, 5),
      T_FOCUS: 29.5,
      POINTSRC: 'measured',
    });

    home.write('tecs/t_query', '#!/bin/sh\necho 0 01:00:00 +02:00:00 2000 28mm');
    expect(await geirs.send('read; sync')).toContain('T_FOCUS is left out');
    expect((await geirs.save()).header).not.toHaveProperty('T_FOCUS');

    home.write('tecs/t_query', readFileSync(`${root}/admin/t_query.epics`));
    home.write('epics', 'Channel connect timed out');
    expect(await geirs.send('tele abs 1 0 0 10 0 0; sync')).toContain('cannot be read back');
    home.write('hang', '');
    expect(await geirs.send('read; sync')).toMatch(/last known pointing.*no answer within 2 s/);
    expect((await geirs.save()).header).toMatchObject({ RA: 15, POINTSRC: 'commanded' });
  });

  test('refuses a focus step beyond 5 mm, also in simulation', async () => {
    const geirs = await startSmall('aip');
    expect(await geirs.error('tele focus 50')).toContain('limit of 5 mm');
    expect(await geirs.send('tele focus 5; sync; tele focus')).toBe('focus: 5.000');
  });
});
