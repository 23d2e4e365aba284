import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Home } from '../support/home.js';
import { start, startIn, startSmall } from '../support/instance.js';
import { borrow } from '../support/shared.js';

const names = ['geirs_cmdServer', 'geirs_dataServer', 'geirs_roe', 'geirs_shmmanager'];

describe('starting and quitting', () => {
  test('four named daemons share private segments, and quit leaves only the alarms and the count of ids', async () => {
    const geirs = await start('luci1');
    const { home } = geirs;
    expect(Object.keys(home.daemons()).sort()).toEqual(names);
    expect((await home.run('ps', ['-C', 'geirs_shmmanager', '-o', 'pid='])).stdout).toContain(
      String(home.daemons().geirs_shmmanager),
    );
    expect(home.segments().map((name) => statSync(`/dev/shm/${name}`).mode & 0o777)).toEqual([
      0o600, 0o600, 0o600,
    ]);
    await geirs.send('read; sync');
    await geirs.quit();
    expect(home.segments()).toEqual([]);
    expect(home.files('.geirs')).toEqual(['alarms.json', 'exposure-ids.json']);
    expect(home.read('GEIRS/log/crash.log')).toBe('');
    expect(JSON.parse(home.read('GEIRS/log/roe.log').trim().split('\n').at(-1))).toMatchObject({
      frames: 2,
    });
  });

  test('a second start is refused and the first instance carries on', async () => {
    const geirs = await borrow('luci1');
    const second = await geirs.home.run('start_panic_new', ['-cmd', '-data']);
    expect(second.status).toBe(1);
    expect(second.stderr).toMatch(/luci1 is already running.*process \d+/);
    expect((await geirs.expose()).shape).toEqual([2048, 2048]);
  });

  test('a start may follow quit at once, and keeps only the folders', async () => {
    const { home } = await start();
    home.write('macros/none.mac', '');
    const script = `geirsCmd 'set macropath ~/macros; set savepath ~/night 1; crep 3' && geirsCmd quit`;
    expect((await home.shell(script)).status).toBe(0);
    const again = await startIn(home);
    expect(await again.status()).toMatchObject({
      savepath: home.path('night'),
      macropath: home.path('macros'),
      crep: 1,
    });
  });

  test.each([
    [0, 'CAMSERVERPORT'],
    [1, 'CAMDATAPORT'],
  ])('a taken port (command + %i) is named, and nothing is left', async (offset, variable) => {
    const home = await Home.create();
    const squatter = createServer().listen(home.port + offset, '127.0.0.1');
    onTestFinished(() => void squatter.close());
    const { status, stderr } = await home.run('geirs', ['start', 'sidecar']);
    expect(status).toBe(1);
    expect(stderr).toMatch(
      new RegExp(`port ${home.port + offset}: it is already in use.*${variable}`),
    );
    expect([home.daemons(), home.segments(), home.files('.geirs')]).toEqual([{}, [], []]);
  });

  test('a bad variable stops the start and is named', async () => {
    const home = await Home.create();
    const bad = {
      CAM_DETROT90: '4',
      CAM_NDET: '3',
      CAM_NQCHAN: '64',
      CAMSHMSZ: '2,5',
      CAMSERVERPORT: 'x',
      CAMPORT: 'rack',
      TELESCOPE: 'Hubble',
      GEIRS_SIM_SPEED: '0',
      CAMLOG: '/proc/geirs/log',
    };
    for (const [name, value] of Object.entries(bad)) {
      const { status, stderr } = await home.run('geirs_start_aip', [], { env: { [name]: value } });
      expect([status, stderr]).toEqual([1, expect.stringContaining(name)]);
    }
    expect((await home.run('geirs', ['start', 'omega'])).stderr).toMatch(/one of luci1, .*'omega'/);
    expect(home.segments()).toEqual([]);
  });

  test('a home folder too long for a socket path still works', async () => {
    const home = await Home.create({}, `a long way/${'down/'.repeat(25)}home`);
    await startIn(home);
    expect((await home.run('geirs_cmd_sidecar', ['read; sync; get NIMAGE'])).stdout).toBe(
      'NIMAGE: 1\n',
    );
  });

  test('--foreground stays until SIGTERM, then cleans up', async () => {
    const home = await Home.create();
    const child = spawn('geirs', ['start', 'sidecar', '--foreground'], { env: home.env });
    expect(String((await once(child.stdout, 'data'))[0])).toContain(`port ${home.port}`);
    child.kill('SIGTERM');
    expect((await once(child, 'close'))[0]).toBe(0);
    expect([home.daemons(), home.segments()]).toEqual([{}, []]);
  });

  test('geirs_cleanup -t only tells; without it a stuck instance goes', async () => {
    const { home } = await start();
    const manager = home.daemons().geirs_shmmanager;
    expect((await home.run('geirs_cleanup', ['-t'])).stdout).toContain(
      `would end the instance of process ${manager}`,
    );
    expect(Object.keys(home.daemons())).toHaveLength(4);
    process.kill(manager, 'SIGSTOP');
    expect((await home.run('geirs_cleanup')).status).toBe(0);
    await expect.poll(() => home.daemons()).toEqual({});
    expect([home.segments(), home.files('.geirs')]).toEqual([[], ['alarms.json']]);
  });

  test('TMOUT quits an idle instance, but not during a read', async () => {
    const geirs = await startSmall('sidecar', { TMOUT: '2', GEIRS_SIM_SPEED: '1' });
    expect(await geirs.send('itime 3; read; sync; status exposure')).toContain('complete');
    await expect.poll(() => geirs.home.daemons()).toEqual({});
    expect(geirs.home.read('GEIRS/log/cmd.log')).toContain('TMOUT');
  });
});

describe('shared memory', () => {
  test('reads and cycles are cut to what fits', async () => {
    const geirs = await start('luci1', { CAMSHMSZ: '160' });
    expect(await geirs.send('ctype srr 10000')).toBe(
      "Attention: Reads per cycle reduced from 10000 to 10 to fit into RAM buffer; 'spool folder' lifts that limit\nctype: srr 10",
    );
    expect(await geirs.send('ctype lir; crep 99')).toMatch(/from 99 to 5 .*crep: 5$/s);
    expect((await geirs.expose('-S -1')).shape).toEqual([2048, 2048, 10]);
  });

  test('too little of it refuses the read, and windows still work', async () => {
    const geirs = await start('luci1', { CAMSHMSZ: '8' });
    expect(geirs.startOutput).toContain('CAMSHMSZ');
    expect(await geirs.error('read')).toMatch(/E_memory.*CAMSHMSZ/);
    await geirs.send('subwin auto 1 1 1 64 64');
    expect((await geirs.expose()).shape).toEqual([64, 64]);
  });

  test('pages are taken as exposures need them, and given back', async () => {
    const geirs = await start('carmenes');
    const frames = geirs.home.segments().find((name) => name.includes('frames'));
    const mebibytes = () => Math.round(statSync(`/dev/shm/${frames}`).blocks / 2048);
    expect(mebibytes()).toBe(1);
    await geirs.send('rotype dgen; ctype srr 4; read; sync');
    expect(mebibytes()).toBe(65);
    const night = () => geirs.home.shell('cat GEIRS/log/night-*');
    await expect.poll(async () => (await night()).stdout).toContain('median');
    await geirs.send('subwin auto 1 1 1 16 16; read; sync');
    expect(mebibytes()).toBe(1);
  });
});

describe("a site's instrument file", () => {
  test('replaces stand-in values', async () => {
    const home = await Home.create();
    home.write(
      'GEIRS/admin/instrument.carmenes',
      '\ufeffGAIN = 1.5 1.7 # measured\r\n\r\nchipId\t18421',
    );
    const geirs = await startIn(home, 'carmenes');
    await geirs.send('subwin auto 1 1 1 8 8');
    expect((await geirs.expose()).header).toMatchObject({
      EGAIN1: 1.5,
      EGAIN2: 1.7,
      CHIPID: '18421',
    });
  });

  test('stops the start at a bad line, and names it', async () => {
    const home = await Home.create();
    const path = home.write('GEIRS/admin/instrument.sidecar', '# ours\ngain = 2,5\n');
    expect((await home.run('geirs_start_sidecar')).stderr).toContain(
      `${path} line 2: gain must be a number`,
    );
  });
});
