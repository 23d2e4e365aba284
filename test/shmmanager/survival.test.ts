import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { readFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { startIn, startSmall } from '../support/instance.js';

describe('crashes', () => {
  test('the next start adopts an unsaved exposure, also for another instrument and after a failed start', async () => {
    const geirs = await startSmall();
    const { home } = geirs;
    await geirs.send('read; sync; save; sync; object M 31; read; sync');
    home.hook('QueueAFiles', 'rm "$0"; sleep 1');
    const expected = await geirs.data('i');
    await geirs.send('save');
    await expect.poll(() => home.files('GEIRS/scripts')).not.toContain('QueueAFiles');
    process.kill(home.daemons().geirs_shmmanager, 'SIGKILL');
    await expect.poll(() => home.daemons()).toEqual({});
    expect((await home.run('geirs', ['doctor'])).stdout).toMatch(/PROBLEM +Leftovers/);
    const blocker = createServer().listen(home.port + 1, '127.0.0.1');
    expect((await home.run('geirs_start_sidecar')).status).toBe(1);
    await once(blocker.close(), 'close');

    const next = await startIn(home, 'carmenes');
    expect(next.startOutput).toMatch(/holds an unsaved exposure of SIDECAR.*'save' writes it/);
    const file = await next.save();
    expect(file.header).toMatchObject({ OBJECT: 'M 31', INSTRUME: 'SIDECAR' });
    expect(file.at(3, 2)).toBe(expected.readInt32LE(4 * (202 * 2048 + 103)));
    expect((await next.expose('-M')).header.INSTRUME).toBe('CARMENES');
  });

  test('a read after an adoption does not inherit the state of an exposure that was saved', async () => {
    const geirs = await startSmall();
    await geirs.send('read; sync; read; sync; save; sync');
    process.kill(geirs.home.daemons().geirs_shmmanager, 'SIGKILL');
    await expect.poll(() => geirs.home.daemons()).toEqual({});
    const next = await startIn(geirs.home);
    expect(await next.send('read; sync; status exposure')).toMatch(/, unsaved$/);
  });

  test('damaged leftovers block no start, and a daemon that keeps dying is reported', async () => {
    const geirs = await startSmall();
    const { home } = geirs;
    await geirs.send('read; sync');
    process.kill(home.daemons().geirs_shmmanager, 'SIGKILL');
    await expect.poll(() => home.daemons()).toEqual({});
    for (const name of home.segments()) writeFileSync(`/dev/shm/${name}`, 'rubbish');
    expect((await startIn(home)).startOutput).not.toContain('unsaved');
    expect((await home.run('geirs', ['doctor'])).status).toBe(0);

    for (let crash = 1; crash < 5; crash++) await geirs.afterKilling('geirs_dataServer');
    process.kill(home.daemons().geirs_dataServer, 'SIGKILL');
    await expect.poll(() => home.read('GEIRS/log/manager.log')).toContain('keeps crashing');
    expect((await home.run('geirs', ['doctor'])).stdout).toContain(
      'geirs_dataServer is not running',
    );
  });

  test('a save that dies with its server leaves no draft, is reported, and can be repeated; autosave survives', async () => {
    const geirs = await startSmall();
    const { home } = geirs;
    home.hook('QueueAFiles', 'rm "$0"; touch ".geirs-$PPID-00000000.part"; kill -9 $PPID');
    await geirs.send('read; sync');
    await geirs.send('save; sync').catch(() => undefined);
    await expect
      .poll(async () => (await home.run('geirsCmd', ['sync'])).stdout)
      .toContain('the frames are kept');
    expect(home.files()).toEqual([]);
    await (await geirs.connect()).send('save; sync; autosave on; sim speed 1; itime 0.1; read');
    await geirs.afterKilling('geirs_cmdServer');
    await expect.poll(() => home.files().filter((name) => name.endsWith('.fits'))).toHaveLength(2);
  });
});

test('read warns of a folder that has gone or is too small, and the frames can be saved elsewhere', async () => {
  const geirs = await startSmall();
  rmSync(geirs.home.path('DATA'), { recursive: true });
  expect(await geirs.send('read; sync')).toMatch(/^Attention: the save folder .* is not there/);
  geirs.home.write('DATA', 'now a file');
  expect(await geirs.error('save; sync')).toContain('E_fopen');
  await geirs.send(`set savepath ${geirs.home.path('other')}`);
  expect((await geirs.save()).shape).toEqual([32, 16]);
  // No block of /proc is free.
  rmSync(geirs.home.path('other'), { recursive: true });
  await geirs.home.shell('ln -s /proc other');
  expect(await geirs.send('read')).toMatch(/^Attention: the disk .* has 0.0 MiB free/);
});

test('times stay consistent across midnight and a step of the clock', async () => {
  const home = await Home.create();
  home.write('now', String(Date.UTC(2027, 0, 1) - 1500));
  home.env.NODE_OPTIONS = `--require ${home.write('clock.cjs', `Date.now = () => Number(require('fs').readFileSync('${home.path('now')}', 'utf8'));`)}`;
  const geirs = await startIn(home);
  await geirs.send(
    'subwin auto 1 1 1 32 16; idlemode break; sim speed 8; ctype srr 5; itime 4; read',
  );
  home.write('now', String(Date.UTC(2026, 11, 31, 20)));
  await geirs.send('sync; save -S; sync');
  const headers = home.files().map((name) => readFits(home.path('DATA', name)).header);
  expect(headers.map((header) => header['DATE-OBS'].slice(0, 19))).toEqual([
    '2026-12-31T23:59:58',
    '2026-12-31T23:59:59',
    '2027-01-01T00:00:00',
    '2027-01-01T00:00:01',
    '2027-01-01T00:00:02',
  ]);
  const [first, last] = [headers[0], headers.at(-1)];
  expect(last.STOP_INT - first.STOP_INT + 86_400).toBeCloseTo(4, 4);
  expect((last['MJD-OBS'] - first['MJD-OBS']) * 86_400).toBeCloseTo(4, 3);
});

describe('doors', () => {
  test('another address needs the list, which guards all three ports', async () => {
    const home = await Home.create({ GEIRS_LISTEN: '127.0.0.2' });
    expect((await home.run('geirs_start_sidecar')).stderr).toContain('GEIRS_ALLOW must list');
    expect(
      (await home.run('geirs_start_sidecar', [], { env: { GEIRS_ALLOW: '127.0.0.1/33' } })).stderr,
    ).toContain("not '127.0.0.1/33'");
    await home.run('geirs_start_sidecar', [], { env: { GEIRS_ALLOW: '127.0.0.0/30, ::1' } });
    const ask = (offset, localAddress, request) => {
      const socket = connect({ port: home.port + offset, host: '127.0.0.2', localAddress });
      socket[offset === 2 ? 'write' : 'end'](request);
      return text(socket).catch(() => '');
    };
    for (const [offset, request] of [
      'crep\n',
      'd\n',
      'GET / HTTP/1.0\r\nHost: 127.0.0.2\r\n\r\n',
    ].entries()) {
      expect(await ask(offset, '127.0.0.3', request)).toMatch(/crep: 1|2048 2048|200 OK/);
      expect(await ask(offset, '127.0.0.9', request)).toBe('');
    }
    expect((await home.run('geirs_snd_sidecar', ['control'])).stdout).toContain(
      'http://127.0.0.2:',
    );
  });

  test('clients and waiting jobs have limits, and logs do not grow beyond theirs [long]', async () => {
    const geirs = await startSmall();
    const crowd = [];
    while (crowd.length < 499) {
      crowd.push(connect(geirs.home.port, '127.0.0.1'));
      await once(crowd.at(-1), 'connect');
    }
    expect(await text(connect(geirs.home.port, '127.0.0.1'))).toContain('E_limit');
    expect((await geirs.home.run('geirs_cmd_sidecar', ['crep'])).stdout).toBe('crep: 1\n');
    for (const socket of crowd) socket.destroy();

    geirs.home.write('GEIRS/log/cmd.log', Buffer.alloc(10 * 2 ** 20));
    await geirs.send('sim speed 1; itime 1000; read');
    expect(geirs.home.files('GEIRS/log')).toContain('cmd.log.1');
    expect(geirs.home.read('GEIRS/log/cmd.log').length).toBeLessThan(1000);
    expect(await geirs.error('save;'.repeat(1001))).toContain('E_limit');
  });
});

test('the doctor names what to mend', async () => {
  const home = await Home.create({ CAMSHMSZ: '4' });
  home.write('GEIRS/scripts/QueueFiles', '#!/bin/sh\n');
  const { status, stdout } = await home.run('geirs', ['doctor', 'luci1']);
  expect(status).toBe(1);
  expect(stdout.match(/^PROBLEM.*/gm)).toEqual([
    expect.stringContaining('raise CAMSHMSZ'),
    expect.stringContaining('chmod +x'),
  ]);
});
