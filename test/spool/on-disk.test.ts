// The spool's files: while they grow, after a power cut, and on a disk that fails.
import * as fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { randomNumbers } from '../../src/support/numbers.js';
import { mountStoppable } from '../support/disk.js';
import { expectValidFits, readFits } from '../support/fits.js';
import { Home, root } from '../support/home.js';
import { start, startIn } from '../support/instance.js';
import { largestDifference } from '../support/maths.js';
import { astropy } from '../support/python.js';

/** 128 frames of this window fill a buffer of CAMSHMSZ=1. Each takes 20 ms. */
const WINDOW = 'subwin auto 1 101 201 64 32; idlemode break; sim scene flat flux 100 seed 5';
const FRAME_BYTES = 2 * 64 * 32;

async function startSpooling(folder = '~/spool') {
  const geirs = await start('sidecar', { CAMSHMSZ: '1' });
  await geirs.send(`${WINDOW}; spool ${folder}`);
  return geirs;
}

const spoolFiles = (home, ending = '', folder = 'spool') =>
  home
    .files(folder)
    .filter((name) => name.endsWith(ending))
    .map((name) => home.path(folder, name));

/** The frames that the simulator gives for its first read. */
async function trueFrames(geirs, reads) {
  await geirs.send(`spool ~/other; ${WINDOW} speed max; ctype cntsr ${reads}`);
  return (await geirs.expose('-S -1 -C')).data;
}

async function cutPower(home) {
  for (const pid of Object.values(home.daemons())) process.kill(pid as number, 'SIGSTOP');
  home.destroy();
  await expect.poll(() => home.daemons()).toEqual({});
}

describe('the spool', () => {
  test('is off at first, lifts the limit that a cut read names, and can be the default of a site', async () => {
    const home = await Home.create({ CAMSHMSZ: '1' });
    let geirs = await startIn(home);
    expect(await geirs.send(`spool; ${WINDOW}; ctype srr 300`)).toMatch(
      /from 300 to 128 .*'spool folder' lifts.*\nspool: off/,
    );
    expect(await geirs.error('spool /proc/none')).toContain('/proc/none');
    expect(await geirs.send("spool '~/a b/c'; ctype srr 300")).toBe(
      `spool: ${home.path('a b/c')}\nctype: srr 300`,
    );
    expect(await geirs.send('crep 9999')).toContain(
      'to 3333, as a read has at most 1000000 frames',
    );
    expect(await geirs.send('spool OFF')).toContain('from 300 to 128');
    await geirs.quit();
    home.write('GEIRS/admin/instrument.sidecar', 'spool = ~/site spool\r\n');
    geirs = await startIn(home);
    await geirs.send(`${WINDOW}; ctype srr 300; read; sync`);
    expect([(await geirs.status()).spool, spoolFiles(home, '.fits', 'site spool').length]).toEqual([
      home.path('site spool'),
      1,
    ]);
  });

  test('opens in astropy and geirs reduce while it grows, and goes with its frame buffer', async () => {
    const geirs = await startSpooling();
    const { home } = geirs;
    await geirs.send('object M31; sim speed 2 ideal on; ctype srr 5000; itime 200; read');
    await geirs.untilFrames(30);
    const [path] = spoolFiles(home, '.fits');
    const [frames, object, version, last] = await astropy(
      `hdu = fits.open(args[0])[0]
answer([len(hdu.data), hdu.header['OBJECT'], hdu.header['SPOOLVER'], hdu.data[-1].ravel()])`,
      path,
    );
    const reduced = await home.shell(`geirs reduce ${path} --rate -o rate.fits`);
    expect([object, version, reduced.status, reduced.stderr]).toEqual(['M31', 1, 0, '']);
    const rates = readFits(home.path('rate.fits')).pixels;
    expect(Math.abs(rates.reduce((a, b) => a + b) / rates.length - 50)).toBeLessThan(1);
    await geirs.send('finish; sync');
    expect(largestDifference((await geirs.save(`-S -r ${frames} ${frames}`)).pixels, last)).toBe(0);
    await expect.poll(() => readFits(path).shape[2]).toBe((await geirs.status()).exposure.frames);
    await expectValidFits(path);

    await geirs.send('sim speed max; ctype srr 3; read; sync; read; sync');
    await expect
      .poll(() => spoolFiles(home, '.fits').map((name) => /\d+(?=_win1)/.exec(name)[0]))
      .toEqual(['2', '3']);
    await geirs.quit();
    expect(home.files('spool')).toEqual([]);
  });

  test('becomes the file of save -S -1 without a copy, and nothing later changes that file', async () => {
    const geirs = await startSpooling();
    const { home } = geirs;
    await geirs.send('ctype cntsr 300; read; sync; object first');
    const image = await geirs.save();
    const first = await geirs.save('-S -1');
    const [spool] = spoolFiles(home, '.fits');
    expect(fs.statSync(first.path).ino).toBe(fs.statSync(spool).ino);
    expect(first.header).toMatchObject({ OBJECT: 'first', NAXIS3: 300 });
    expect(first.header).not.toHaveProperty('SPOOLVER');
    await expectValidFits(first.path);
    const bytes = fs.readFileSync(first.path);

    const next = await geirs.afterKilling('geirs_cmdServer');
    await next.send('object second');
    const second = await next.save('-S -1');
    expect([second.header.OBJECT, second.data.equals(first.data)]).toEqual(['second', true]);
    expect((await next.save()).data.equals(image.data)).toBe(true);
    await next.send('read; sync; read; sync');
    await expect.poll(() => fs.existsSync(spool)).toBe(false);
    expect(fs.readFileSync(first.path).equals(bytes)).toBe(true);

    // A pipeline that edits such a file edits the spool too.
    const third = await next.save('-S -1');
    await sleep(20);
    fs.writeFileSync(third.path, Buffer.alloc(9), { flag: 'r+' });
    expect(await next.error('save -S -f 2; sync')).toMatch(
      /has been changed since.*frames from 173 on are in memory/,
    );
  });
});

describe('after a power cut', () => {
  test('at seeded moments, the next start adopts all but the last two seconds', async () => {
    const random = randomNumbers(28);
    let geirs = await startSpooling();
    const { home } = geirs;
    const right = await trueFrames(geirs, 3000);
    for (const [round, damage] of [
      'none',
      'unsynced pixels',
      'half a time',
      'cut short',
    ].entries()) {
      await geirs.send(
        `${WINDOW} speed 4; spool ~/spool; object run${round}; ctype cntsr 3000; read`,
      );
      await geirs.untilFrames(Math.ceil(60 + 200 * random()));
      await sleep(20 * random());
      const { id, frames: arrived } = (await geirs.status()).exposure;
      await cutPower(home);

      const [[cube], [times]] = ['.fits', '.times'].map((ending) =>
        spoolFiles(home, ending).filter((name) => RegExp(`-${id}[._]`).test(name)),
      );
      const synced = fs.readFileSync(times, 'utf8').split('\n').length - 1;
      const headerBytes = fs.readFileSync(cube).indexOf('END'.padEnd(80)) + 80;
      const kept = synced - Number(damage === 'cut short');
      if (damage !== 'none') fs.truncateSync(cube, headerBytes + kept * FRAME_BYTES);
      if (damage !== 'none')
        fs.appendFileSync(
          cube,
          Buffer.alloc(FRAME_BYTES * (damage === 'cut short' ? 0.5 : 2.5), 7),
        );
      if (damage === 'half a time') fs.appendFileSync(times, '1.2');

      geirs = await startIn(home);
      expect(geirs.startOutput, damage).toContain(`the spool holds an unsaved exposure`);
      const file = await geirs.save(`-id ${id} -S -1`);
      expect(file.header, damage).toMatchObject({
        OBJECT: `run${round}`,
        NAXIS3: kept,
        ABORTED: true,
        EXPO_ID: id,
      });
      expect(kept).toBeGreaterThan(arrived - (2 * 4) / 0.02);
      expect(file.data.equals(right.subarray(0, kept * FRAME_BYTES)), damage).toBe(true);
      await expectValidFits(file.path, (await geirs.save(`-id ${id}`)).path);
    }
  });

  test('a whole exposure is adopted with its failed save, and a saved one is cleared away', async () => {
    let geirs = await startSpooling();
    const { home } = geirs;
    await geirs.send('ctype srr 200; read; save; sync; object kept');
    await geirs.failSave('read; save -S -1 -C');
    await expect
      .poll(() => fs.readFileSync(spoolFiles(home, '-2.json')[0], 'utf8'))
      .toContain('"failed"');
    await cutPower(home);
    geirs = await startIn(home);
    expect(geirs.startOutput).toMatch(
      /200 of 200 frames, whose save did not succeed; 'save -1 -S -C/,
    );
    expect(spoolFiles(home, '.json')).toHaveLength(1);
    const { header } = await geirs.save('-S -1 -C');
    expect([header.OBJECT, header.NAXIS3, header.ABORTED]).toEqual(['kept', 200, undefined]);
    await geirs.send(`${WINDOW}; read; sync`);
    expect((await geirs.status()).exposure.id).toBeGreaterThan(2);
  });

  test('a spool that a shutdown has ended is adopted, and so is one of format 1', async () => {
    let geirs = await startSpooling();
    const { home } = geirs;
    await geirs.send('read; save; sync; sim speed 1; ctype srr 5000; read');
    await geirs.untilFrames(5);
    process.kill(home.daemons().geirs_shmmanager, 'SIGTERM');
    await expect.poll(() => home.daemons()).toEqual({});
    const notes = spoolFiles(home, '.json');
    expect([notes, home.segments()]).toEqual([[expect.stringMatching(/-2\.json$/)], []]);
    const stem = notes[0].replace(/2\.json$/, '7');
    for (const ending of ['.json', '.times', '_win1.fits'])
      fs.copyFileSync(`${root}/test/samples/spool-1${ending}`, stem + ending);
    geirs = await startIn(home);
    expect((await geirs.save('-id 2 -S -1')).shape[2]).toBeGreaterThanOrEqual(5);
    const file = await geirs.save('-id 1 -S -1');
    expect(file.header).toMatchObject({ OBJECT: 'sample', NAXIS3: 5 });
    expect(file.data).toEqual(readFits(`${root}/test/samples/spool-1_win1.fits`).data);
  });
});

describe('a disk', () => {
  async function startOnStoppable() {
    const geirs = await startSpooling('off');
    const disk = await mountStoppable(geirs.home.path('remote'));
    onTestFinished(() => disk.remove());
    const right = await trueFrames(geirs, 600);
    await geirs.send(`${WINDOW} speed 1; spool ~/remote; ctype cntsr 600; meter 105 205 8 8; read`);
    await geirs.untilFrames(30);
    return { geirs, disk, right };
  }

  test('that stalls is bridged, and one that stays dead ends the read and costs no frame', async () => {
    const { geirs, disk, right } = await startOnStoppable();
    disk.freeze();
    await geirs.untilFrames(90);
    disk.thaw();
    await geirs.untilFrames(170);
    disk.freeze();
    expect(await geirs.error('sync')).toMatch(/the spool in .*remote has fallen 128 frames behind/);
    const { exposure, meter } = await geirs.status();
    const { frames } = exposure;
    expect(meter.reading.frame, 'the meter needs no disk').toBe(frames);
    const rawAt = (frame) => right.readInt16BE(frame * FRAME_BYTES);
    expect((await geirs.save()).pixels[0], 'nor do the sums').toBe(rawAt(frames - 1) - rawAt(0));
    const ring = await geirs.save(`-S -1 -f ${frames - 127}`);
    expect(
      ring.data.equals(right.subarray((frames - 128) * FRAME_BYTES, frames * FRAME_BYTES)),
    ).toBe(true);
    disk.thaw();
    expect((await geirs.save('-S -1')).data.equals(right.subarray(0, frames * FRAME_BYTES))).toBe(
      true,
    );
  });

  test('with too little room refuses the read, and one that fills up ends it', async () => {
    const home = await Home.create({ CAMSHMSZ: '1' });
    const script = `
      mkdir small; mount -t tmpfs -o size=4M none small; geirs start sidecar
      geirsCmd '${WINDOW} speed 1; spool ~/small; ctype cntsr 2000; read'
      geirsCmd 'ctype cntsr 400; read; sleep 0.5'
      cat /dev/zero >small/rest 2>/dev/null
      geirsCmd sync
      geirsCmd 'save -S -1 all; sync'
      geirsCmd quit`;
    const { stdout } = await home.shellWithMounts(script);
    expect(stdout).toMatch(/the read needs 8\.\d+ MiB in the spool .*small, which has 4/);
    const frames =
      /ERROR.*fallen 128 frames behind.*no space left.*\n/i.test(stdout) &&
      readFits(home.path('DATA/all_win1.fits')).shape[2];
    expect(frames, stdout).toBeGreaterThan(128);
  });
});
