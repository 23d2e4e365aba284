// The smaller programs, and the tools on files and systems that could make them do harm.
import { chownSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { colourAt } from '../../src/support/colour-maps.js';
import { readFits, writeRaw } from '../support/fits.js';
import { Home, root } from '../support/home.js';
import { Instance } from '../support/instance.js';
import { astropy } from '../support/python.js';

test('geirs_start asks again after a mistake, prints the equivalent command, and starts', async () => {
  const home = await Home.create({ MOTPORT: 'tcp://127.0.0.1:1' });
  expect(await home.run('geirs_start', [], { input: 'panic\n' })).toMatchObject({ status: 1 });
  expect(home.daemons()).toEqual({});
  const answers = [
    'pan1c',
    'PANIC',
    "O'Neil; quit",
    'nonsense',
    '',
    'my scripts',
    'none',
    '',
    '',
    'y',
  ];
  const { status, stdout } = await home.run('geirs_start', [], {
    input: `${answers.join('\n')}\n`,
  });
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/the instrument must.*CAMPORT must.*runs PANIC/s),
  ]);
  const [, command] = /form:\n +(.*)/.exec(stdout);
  expect(command).toMatch(/^TECS_SCRIPT='my scripts' MOTPORT= geirs_start_panic && /);
  for (const next of [() => home.shell(command), () => undefined]) {
    const geirs = await new Instance(home, undefined).connect();
    expect(await geirs.send('observer; tele')).toMatch(
      /^observer: O'Neil; quit\ntelescope: unknown/,
    );
    await geirs.quit();
    await next();
  }
});

test('geirs_tempplot draws the log without an instance, and cleanup -p tidies that folder', async () => {
  const home = await Home.create();
  expect((await home.run('geirs_tempplot')).stderr).toContain('panictemp.log is missing');
  const lineAt = (time) => `2026-01-01 ${time} 4e-7 NaN 99 108 102 77 104 105 81 103 79 79.5\n`;
  home.write('GEIRS/log/panictemp.log', ['10:00', '10:05', '12:00'].map(lineAt).join(''));
  expect((await home.run('geirs_tempplot')).status).toBe(0);
  const page = home.read('tmp/geirs_tempplot.html');
  expect([page.match(/<svg/g).length, page.match(/h0/g).length]).toEqual([11, 33]);

  const kept = [`.geirs-${process.pid}-ab.part`, 'mine'];
  for (const name of [...kept, '.geirs-99999999-ab.part', 'geirsLstAbort'])
    home.write(`other/${name}`, '');
  await home.run('geirs_cleanup', ['-a', '-p', 'other']);
  expect(home.files('other')).toEqual(kept);
});

test('every installed executable has a man page that says what --help says', async () => {
  const home = await Home.create({ MANPATH: `${root}/man`, MANWIDTH: '999' });
  const { bin } = JSON.parse(readFileSync(`${root}/package.json`, 'utf8'));
  const pages = readdirSync(`${root}/man/man1`);
  expect(Object.keys(bin).filter((name) => !pages.includes(`${name}.1`))).toEqual([]);
  const words = (text) => text.replace(/\s+/g, ' ');
  const page = await home.run('man', ['--warnings', 'fitsImg2Asc']);
  const [, options] = (await home.run('fitsImg2Asc', ['--help'])).stdout.split('Options:');
  expect([page.stderr, words(page.stdout)]).toEqual(['', expect.stringContaining(words(options))]);
  expect(words((await home.run('man', ['7', 'geirs-commands'])).stdout)).toContain(
    'abort -tag word Stops the read',
  );
});

test('fedithead edits packed files whatever their names, keeps the owner, and leaves others alone', async () => {
  const home = await Home.create();
  const plain = readFits(writeRaw(home.path('plain.fits'), [40, 30], (x, y) => x * y));
  home.write('edit', 'SEEING = 0.8');
  const owner = process.getuid() === 0 ? 4711 : process.getuid();
  for (const [name, pack] of Object.entries({
    'a.fits.bz2': 'bzip2',
    'a.fits.GZ': 'gzip',
    'a.fits': 'gzip',
    'b.fits': 'bzip2',
    'c.fits.gz': 'cat',
  })) {
    await home.shell(`${pack} <plain.fits >${name}; chmod 640 ${name}`);
    chownSync(home.path(name), owner, process.getgid());
    const unpack = pack === 'cat' ? pack : `${pack} -d`;
    expect(
      (await home.shell(`fedithead ${name} edit && ${unpack} <${name} >out`)).status,
      name,
    ).toBe(0);
    const [{ header, data }, { uid, mode }] = [
      readFits(home.path('out')),
      statSync(home.path(name)),
    ];
    expect([header.SEEING, data, uid, mode & 0o777], name).toEqual([0.8, plain.data, owner, 0o640]);
  }
  await home.shell("bzip2 <plain.fits | head -c 300 >cut.fits; printf '\\37\\235 old' >old.fits.Z");
  const files = home.files('');
  for (const name of ['cut.fits', 'old.fits.Z']) {
    const before = readFileSync(home.path(name));
    expect((await home.run('fedithead', [name, 'edit'])).status).toBe(1);
    expect([readFileSync(home.path(name)), home.files('')]).toEqual([before, files]);
  }
});

test('names are taken literally, and a picture has the format that its name says', async () => {
  const home = await Home.create();
  const names = ['a.fits', ' a.fits', '~a.fits', '!a.fits'];
  for (const [index, name] of names.entries()) writeRaw(home.path(name), [1, 1], () => index);
  for (const [index, name] of names.entries())
    expect((await home.run('fitsImg2Asc', [name])).stdout, name).toBe(`0 0 ${index}\n\n`);
  expect((await home.shell('gzip a.fits; fitsImg2Asc a.fits')).stderr).toMatch(
    /a.fits: No such file/,
  );
  await home.run('fitsImg2Asc', ['-h', '-o', 'h.eps', '~a.fits']);
  expect(home.read('h.eps')).toMatch(/^%!PS-Adobe-3.0 EPSF.*lineto.*\(~a.fits\).*%%EOF\n$/s);
  expect((await home.run('fitsImg2Asc', ['-h', '-o', 'h.png', '~a.fits'])).stderr).toContain(
    '.svg or .eps',
  );
});

test('pipFits_ls lists only what pipFits_ols can fit, 32-bit frames too', async () => {
  const home = await Home.create();
  const write = (name, shape, stop) =>
    writeRaw(home.path(name), shape, () => 100 * stop, { STRT_INT: 5, STOP_INT: 5 + stop });
  write('cube.fits', [4, 4, 3], 3);
  expect(await home.run('pipFits_ls', ['cube.fits'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("'geirs reduce' fits a cube"),
  });
  for (const stop of [1, 2]) write(`raw${stop}.fits`, [4, 4], stop);
  write('window.fits', [2, 2], 1);
  await astropy("fits.writeto(args[0], np.zeros((2, 4, 4), 'f4'))", home.path('linear'));
  const { stdout } = await home.shell(
    'for n in 1 2; do pipFits_nonl raw$n.fits linear wide$n.fits; done; for f in cube wide2; do pipFits_ls $f.fits; done; rm raw?.fits; pipFits_ls wide2.fits',
  );
  expect([readFits(home.path('wide1.fits')).header.BITPIX, stdout]).toEqual([
    expect.toBeOneOf([32, -32]),
    'raw1.fits raw2.fits\nraw1.fits raw2.fits\nwide1.fits wide2.fits\n',
  ]);
});

test('a cfitsio without thread safety, and a compiler that is too old, are named', async () => {
  const home = await Home.create();
  await home.shell(
    "echo 'int fits_is_reentrant(void) { return 0; }' | c++ -shared -x c -o unsafe.so -",
  );
  const env = { LD_PRELOAD: home.path('unsafe.so') };
  for (const args of [['doctor'], ['start', 'sidecar']]) {
    const { status, stdout, stderr } = await home.run('geirs', args, { env });
    expect([status, stdout + stderr]).toEqual([
      1,
      expect.stringMatching(/^[^\n]*cfitsio lacks thread safety[^\n]*\n$/),
    ]);
  }
  const CXX = home.write('g++-7', '#!/bin/sh\necho "#define __GNUC__ 7"', 0o755);
  expect(await home.run(`${root}/scripts/build-native`, [], { env: { CXX } })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/GCC 7 is too old.*CXX=g\+\+-13/),
  });
});

test('fits2tiff colours with the table that -v lists under that number', async () => {
  const home = await Home.create();
  writeRaw(home.path('two.fits'), [2, 1], (x) => 100 * x);
  const { stdout } = await home.shell(
    'fits2tiff -v; fits2tiff -c 0:100 -l 1 -o out two.fits >/dev/null',
  );
  const name = /^1 (\S+)/m.exec(stdout)[1];
  const tiff = readFileSync(home.path(home.files('.').find((one) => one.startsWith('out'))));
  expect(tiff.includes(Buffer.from([...colourAt(name, 0), ...colourAt(name, 1)]))).toBe(true);
});
