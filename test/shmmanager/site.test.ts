// What a start prepares for a site's scripts, and what it says of the site's settings.
import { readlinkSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bin, Home } from '../support/home.js';
import { start, startIn, startSmall } from '../support/instance.js';
import { borrowSmall } from '../support/shared.js';

const attentionsOf = (output) => output.match(/(?<=^Attention: ).*/gm) ?? [];

test("hooks and `system` get GEIRS's variables, also those that nobody has set", async () => {
  const geirs = await startSmall('luci1', { GEIRS_ALLOW_SYSTEM: '1' });
  const { home } = geirs;
  home.hook('QueueFiles', 'echo "$CAMERA $TELESCOPE $TMPDIR $CAMDATAPORT" >$CAMHOME/log/mine');
  await geirs.send('read; save; sync');
  expect(home.read('GEIRS/log/mine')).toBe(`Luci1 LBT ${home.path('tmp')} ${home.port + 1}\n`);
  expect(await geirs.send("system 'echo $CAMLOG; $CAMBIN/geirs_build'")).toContain(
    `${home.path('GEIRS/log')}\n${bin}`,
  );
});

test("a start links the executables into $CAMHOME/scripts, and leaves a user's own files", async () => {
  const home = await Home.create();
  home.hook('fedithead', 'echo mine');
  const inScripts = (name) => home.path('GEIRS/scripts', name);
  symlinkSync('/gone/dist/bin/geirsCmd', inScripts('geirsCmd'));
  const own = home.write('mine/dist/bin/fits2csv', '');
  symlinkSync(own, inScripts('fits2csv'));
  const { startOutput } = await startIn(home, 'panic');
  expect(attentionsOf(startOutput)).toEqual([expect.stringMatching(/: fedithead fits2csv$/)]);
  expect([home.read('GEIRS/scripts/fedithead'), readlinkSync(inScripts('fits2csv'))]).toEqual([
    '#!/bin/sh\necho mine\n',
    own,
  ]);
  for (const name of ['geirsCmd', 'snd_panic_new'])
    expect((await home.run(inScripts(name), ['crep'])).stdout).toBe('crep: 1\n');
});

test('fitsGeirsWritten lists each file with the local time and its zone', async () => {
  const geirs = await startSmall('sidecar', { TZ: 'America/St_Johns' });
  await geirs.send('crep 2; read; save; sync');
  const lines = geirs.home.read('tmp/fitsGeirsWritten').trimEnd().split('\n');
  const [times, paths] = [0, 1].map((column) => lines.map((line) => line.split(' ')[column]));
  expect(paths).toEqual(geirs.home.files().map((name) => geirs.home.path('DATA', name)));
  expect(times[0]).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d-0[23]30$/);
  expect(Math.abs(Date.parse(times[0]) - Date.now())).toBeLessThan(600_000);
});

test('-gui and -disp beside a running instance open its console, and start nothing', async () => {
  const { home, startOutput } = await start('luci1');
  const [daemons, [address]] = [home.daemons(), /Console: .*/.exec(startOutput)];
  for (const flags of [['-gui'], ['-disp'], ['-gui', '-disp'], ['-data']]) {
    expect(await home.run('start_luci1_new', flags)).toMatchObject({
      status: 0,
      stdout: `${address}\n`,
    });
  }
  expect((await home.run('start_luci2_new', ['-gui'])).status).toBe(1);
  expect((await home.run('start_luci1_new', ['-gui', '-cmd'])).status).toBe(1);
  expect(home.daemons()).toEqual(daemons);
});

test('geirs_dataServer names the port that is served, and geirs_quitXterm.sh harms nothing', async () => {
  const home = await Home.create();
  expect((await home.run('geirs_dataServer')).stderr).toContain('its start also starts');
  const geirs = await startIn(home);
  expect((await home.run('geirs_dataServer')).stdout).toContain(`port ${home.port + 1}`);
  expect((await home.run('geirs_dataServer', ['-p', '1'])).stderr).toContain('CAMDATAPORT');
  expect(await home.run('geirs_quitXterm.sh')).toEqual({ status: 0, stdout: '', stderr: '' });
  expect(await geirs.send('crep')).toBe('crep: 1');
});

test('a variable or site file that cannot act is named by the start and by the doctor', async () => {
  const home = await Home.create({
    MOTPORT: 'garbage',
    DATAINPORT1: '00',
    CAM_NQCHANS: '4',
    CAM_NQCHAN: '4',
  });
  const files = ['wheel0.sidecar', 'instrument.sidcar', 'instrument.luci', 'darks.fits'];
  for (const name of files) home.write(`GEIRS/admin/${name}`, '');
  const expected = [
    `${home.path('GEIRS/admin/instrument.sidcar')} has no effect: its name must end in .sidecar`,
    `${home.path('GEIRS/admin/wheel0.sidecar')} has no effect: sidecar has no wheels`,
    'CAM_NQCHANS has no effect: GEIRS has no such variable',
    'DATAINPORT1 has no effect: CAMPORT is not set',
    'MOTPORT has no effect: sidecar has no wheels',
  ];
  expect((await home.run('geirs', ['doctor'])).stdout.match(/(?<=^note {5}).*/gm)).toEqual(
    expected,
  );
  expect(attentionsOf((await startIn(home)).startOutput)).toEqual(expected);
});

test("so is a site file that another hides or whose name is slightly off, and the original's spare variables", async () => {
  const home = await Home.create({
    CAMERA: 'Panic',
    CAMWWW: 'x',
    CAMAUDIOPLAY: 'x',
    CAMBIN: '/old',
  });
  const files = 'instrument.luci instrument.luci1 biases biases_luci1 biases2.luci1 QueueFiles';
  for (const name of [...files.split(' '), 'wheel7.panic']) home.write(`GEIRS/admin/${name}`, '');
  const notesOn = async (instrument) =>
    (await home.run('geirs', ['doctor', instrument])).stdout
      .match(/(?<=^note {5}.*)[^/ ]+ has no effect.*/gm)
      .join('\n')
      .replaceAll(' has no effect', '');
  expect((await notesOn('luci1')).split('\n')).toEqual([
    'QueueFiles: hooks belong in $CAMHOME/scripts, without an ending',
    'biases: its name must end in .luci1',
    'biases2.luci1: its name must start with biases.',
    'biases_luci1: its name must end in .luci1',
    'instrument.luci: instrument.luci1 is read in its place',
    expect.stringMatching(/^CAMAUDIOPLAY: /),
    expect.stringMatching(/^CAMBIN: /),
    'CAMERA: luci1 was asked for',
    expect.stringMatching(/^CAMWWW: /),
  ]);
  expect(await notesOn('panic')).toContain('wheel7.panic: the wheels count from 0');
});

test('CAMDPORTS gives the number of fibres', async () => {
  const geirs = await start('carmenes', { CAMDPORTS: '1', GEIRS_ALLOW_SYSTEM: '1' });
  expect(await geirs.send("system 'echo fibres $CAMDPORTS'")).toContain('fibres 1');
  const home = await Home.create({ CAMDPORTS: '3' });
  expect((await home.run('geirs', ['start', 'carmenes'])).stderr).toContain('CAMDPORTS');
});

test("a log's line is pino's, with the level's name, and with users' text as it was", async () => {
  const geirs = await borrowSmall();
  await geirs.send('object 100%s %d; crep');
  await expect.poll(() => geirs.home.read('GEIRS/log/cmd.log')).toContain('100%s %d');
  const lines = geirs.home.read('GEIRS/log/cmd.log').trimEnd().split('\n').map(JSON.parse);
  expect(lines.at(-1)).toMatchObject({
    level: 'info',
    time: expect.stringMatching(/^\d{4}-.*Z$/),
    msg: expect.any(String),
  });
});
