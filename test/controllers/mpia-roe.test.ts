import { once } from 'node:events';
import { spawn } from 'node:child_process';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { emulate, startEmulated } from '../support/emulator.js';
import { expectValidFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { startIn } from '../support/instance.js';
import { serialLineTo } from '../support/serial-line.js';
import { largestDifference, mean, spread } from '../support/maths.js';
import { borrow } from '../support/shared.js';

const FLAT = ['--scene', 'flat', '--ideal', '--flux', '400'];
const loadedTables = (home) =>
  home
    .read('GEIRS/log/roe.log')
    .trim()
    .split('\n')
    .flatMap((line) => JSON.parse(line).table ?? []);

/** A shifted or stale word would put one pixel's bias against another's, and show in the scatter. */
async function expectFlat(geirs, options = '') {
  const image = await geirs.expose(options);
  const { EXPTIME, EGAIN1, GAIN } = image.header;
  const pixels = (image.extensions[0] ?? image).pixels;
  expect(mean(pixels) / ((400 * EXPTIME) / (EGAIN1 ?? GAIN))).toBeCloseTo(1, 1.7);
  expect(spread(pixels)).toBeLessThan(40);
  return image;
}

describe.each([
  [
    'the simulator',
    async (name) => {
      const geirs = await borrow(name);
      await geirs.send('sim scene flat ideal on flux 400');
      return geirs;
    },
  ],
  ['the emulated rack', (name) => startEmulated(name, FLAT)],
])('exposures from %s', (_source, startWith) => {
  test.each(['luci1', 'carmenes', 'nirvana'])(
    'are right in every mode, with windows, on %s',
    async (name) => {
      const geirs = await startWith(name);
      await geirs.send('subwin auto 1 1001 1011 90 40; subwin auto 2 9 1500 7 9; itime 5; crep 3');
      for (const mode of ['lir', 'rrr-mpia', 'o2dcr', 'mer 4', 'srr 5', 'cntsr 9']) {
        await geirs.send(`ctype ${mode}`);
        expect((await expectFlat(geirs, '-1 -M')).header.SIMULATE).toBe(true);
      }
      const levelOf = async (mode) =>
        mean(
          (await geirs.client.send(`ctype ${mode}`).then(() => geirs.expose('-M'))).extensions[0]
            .pixels,
        );
      expect(((await levelOf('sfr')) - (await levelOf('rlr'))) / 1000).toBeCloseTo(1, 0.5);
    },
  );

  test('have reset windows, on both fibres', async () => {
    const geirs = await startWith('carmenes');
    const path = geirs.home.write(
      'w.cfg',
      "WIN1 = '[101:140,201:260]'\nWIN2 = '[3001:3010,11:20]'",
    );
    await geirs.send(`ctype srre 3 ${path}; itime 10`);
    const image = await geirs.expose();
    const isLit = ([x, y]) => image.at(x, y) > 1000;
    expect(
      [
        [100, 200],
        [139, 259],
        [3000, 10],
        [3009, 19],
      ].map(isLit),
    ).toEqual([false, false, false, false]);
    expect(
      [
        [99, 200],
        [139, 260],
        [3000, 9],
        [3010, 19],
      ].map(isLit),
    ).toEqual([true, true, true, true]);
    await expectValidFits(image.path);
  });
});

describe('the rack', () => {
  test('gives the very frames of the simulator, over two fibres and turned', async () => {
    const geirs = await startEmulated('panic', [], { CAM_HINVDIR: '1', CAM_DETROT90: '1' });
    await geirs.send('ctype rrr-mpia; subwin auto 1 2000 1 300 4096');
    const fromRack = await geirs.expose('-S -1');
    await geirs.send('rotype sim; sim seed 1');
    expect(largestDifference(fromRack.pixels, (await geirs.expose('-S -1')).pixels)).toBe(0);
    expect(fromRack.header).toMatchObject({
      PLX_API: 8.23,
      ROVER: expect.stringContaining('emulator'),
    });
  });

  test('gets only the tables that changed, and all, with the default biases, after init camera', async () => {
    const geirs = await startEmulated('luci1');
    const { home } = geirs;
    await geirs.send('subwin auto 1 9 9 9 9; read; sync');
    const sentBy = async (line) => {
      const before = loadedTables(home).length;
      await geirs.send(`${line}; sync`);
      return loadedTables(home).slice(before);
    };
    expect(await sentBy('read')).toEqual([]);
    expect(await sentBy('itime 7; read')).toEqual(['mode']);
    expect(await sentBy('observer master; bias det1 ext 1234; read')).toEqual(['biases']);
    expect((await home.run('geirs_roeDump.pl', ['-t', 'Luci1'])).stdout).toContain(
      '# biases\n33 720 0 1 0 1234\n',
    );
    expect(await sentBy('init camera')).toHaveLength(9);
    expect(await geirs.send('bias det1 ext')).toContain('EXT 2458');
    expect((await home.run('geirs_roeDump.pl', ['-t', 'Luci1'])).stdout).toContain(
      '720 0 1 0 2458',
    );
    expect(home.read('GEIRS/log/roe.log')).not.toContain('mpia');
  });

  test('never has both DMA channels started at once, and a stall inside a transfer shows', async () => {
    const longestGapMs = async (env, cycles) => {
      const geirs = await startEmulated('carmenes', FLAT, env);
      await geirs.send(`subwin auto 1 2001 101 100 4; ctype rrr-mpia; crep ${cycles}; read; sync`);
      await expect.poll(() => geirs.home.read('GEIRS/log/roe.log')).toContain('longestGapMs');
      return Number(/"longestGapMs":([\d.]+)/.exec(geirs.home.read('GEIRS/log/roe.log'))[1]);
    };
    expect(await longestGapMs({}, 500)).toBeGreaterThan(0);
    expect(await longestGapMs({ GEIRS_PLX_EMULATOR_STALL_MS: '200' }, 1)).toBeGreaterThan(200);
  });

  test('and the wheels work over serial lines', async () => {
    const home = await Home.create({
      CAMSERIALSPEED: '460800',
      CAMSERIALEOL_WR: '1',
      CAMMOTSERDELAY: '0.1',
    });
    const emulator = await emulate(home, 'panic', ...FLAT, '--fault', 'refused-reservation');
    const lines = [];
    for (const name of ['CAMPORT', 'MOTPORT']) {
      lines.push(await serialLineTo(home.env[name].split(':').at(-1)));
      home.env[name] = lines.at(-1).path;
    }
    const geirs = await startIn(home, 'panic');
    await geirs.send('filter J; sync; subwin auto 1 101 101 100 100; itime 3');
    expect((await expectFlat(geirs)).header.FILTER).toBe('J');
    expect(emulator.output()).toContain('goes to');
    expect(lines[0].heard()).toMatch(/^33 6 0\r33 21 0 user\r/);
    // The MoCon has refused the first under another head.
    expect(lines[1].heard().match(/17 23 \d+/g)).toEqual(['17 23 0', '17 23 0']);
    expect((await home.run('stty', ['-F', lines[0].path, 'speed'])).stdout).toBe('460800\n');
    lines[0].unplug();
    await expect.poll(() => geirs.error('read')).toMatch(/E_camline.*ROE at .dev.pts/);
  });
});

describe('with CAMPORT set', () => {
  async function fakeRack(home, serve) {
    const server = createServer((socket) => serve(socket.on('error', () => {}))).listen(
      0,
      '127.0.0.1',
    );
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    home.env.CAMPORT = `tcp://127.0.0.1:${server.address().port}`;
  }

  test('and no rack, the instance starts, and simulates only when asked', async () => {
    const home = await Home.create();
    home.env.CAMPORT = `tcp://127.0.0.1:${home.port + 3}`;
    const geirs = await startIn(home);
    expect(await geirs.error('read')).toMatch(/^ERROR 91 .*E_camline.*connection refused/);
    expect(await geirs.error('save')).toContain('E_nodata');
    expect(await geirs.send('rotype dgen; read; sync; rotype plx')).toContain('rotype: plx');
  });

  test('a rack that is not our emulator is sent nothing beyond log-in', async () => {
    const home = await Home.create();
    const heard = [];
    await fakeRack(home, (socket) => {
      socket.write('33 6 0 4 ReadOut Controller V3\n33 6 0 4 System ready...\n');
      socket.on('data', (bytes) => {
        for (const line of String(bytes).trim().split('\r\n')) {
          heard.push(line);
          socket.write(`${line.split(' ', 3).join(' ')} 1\n`);
        }
      });
    });
    const geirs = await startIn(home);
    for (const command of ['read', 'init camera', 'read'])
      expect(await geirs.error(command)).toMatch(/not our emulator.*version -p/);
    await geirs.send('abort');
    expect(new Set(heard)).toEqual(new Set(['33 21 0 user', '33 22 0 mpia']));

    // The site's own patterns are sent, and the next thing that is missing is named.
    home.write('GEIRS/patterns/sidecar/h2rg.pat', 'table mine\n33 777 0 reads\nend');
    expect(await geirs.error('read')).toMatch(/cannot load the PLX library.*GEIRS_PLX_LIB/);
    expect(heard.slice(-2)).toEqual(['33 23 0', '33 777 0 2']);
  });

  test.each([
    [{ GEIRS_PLX_EMULATOR_VERSION: '710' }, 'version 7.10; 7.25 or later'],
    [{ DATAINPORT1: '10' }, 'names board 1, but 1 OPTPCI'],
  ])('a board that cannot be used is named: %o', async (env, cause) => {
    const home = await Home.create(env);
    await emulate(home, 'sidecar');
    expect(await (await startIn(home)).error('read')).toContain(cause);
  });

  test('a board that another program holds is named, and so is a library that does not load', async () => {
    const home = await Home.create();
    await emulate(home, 'sidecar');
    expect((await home.run('geirs', ['doctor'])).stdout).toMatch(/^ok.*PLX library 8.23 loads/m);
    const env = { GEIRS_PLX_LIB: home.write('PlxApi.a', '!<arch>\n') };
    expect((await home.run('geirs', ['doctor'], { env })).stdout).toMatch(
      /^PROBLEM.*cannot load.*7\.25/m,
    );
    const holder = spawn('flock', [`${home.env.GEIRS_PLX_EMULATOR}/fibre0.lock`, 'cat']);
    onTestFinished(() => void holder.stdin.end());
    holder.stdin.write('held');
    await once(holder.stdout, 'data');
    expect(await (await startIn(home)).error('read')).toContain('DMA channel 0: another program');
  });
});
