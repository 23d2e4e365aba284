import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { emulate, startEmulated } from './support/emulator.js';
import { expectValidFits } from './support/fits.js';
import { Home } from './support/home.js';
import { start, startIn } from './support/instance.js';
import { largestDifference, mean, spread } from './support/maths.js';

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
      const geirs = await start(name);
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

  test('gets only the tables that changed, and all after init camera', async () => {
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
    expect(await sentBy('init camera')).toHaveLength(9);
    expect((await home.run('geirs_roeDump.pl', ['-t', 'Luci1'])).stdout).toContain(
      '# biases\n33 720 0 1 0 1234\n',
    );
    expect(home.read('GEIRS/log/roe.log')).not.toContain('mpia');
  });

  test('recovers from each fault, and from an abort in mid-frame', async () => {
    const geirs = await startEmulated('carmenes', [...FLAT, '--speed', '5']);
    await geirs.send('subwin auto 1 2101 101 100 100; idlemode break; ctype srr 3; itime 0.4');
    await expectFlat(geirs);
    const faults = {
      refuse: /E_refused.*refused '33 5\d\d 0'/,
      'drop-link': /E_camline/,
      'slow-reply': /E_ctimeout.*within 5 s/,
      'cut-fibre': /E_ptimeout.*frame 2 are missing on fibre 1.*1 of 3 frames/,
      overflow: /E_ptimeout.*frame 2 were lost.*1 of 3 frames/,
    };
    for (const [fault, error] of Object.entries(faults)) {
      await geirs.emulator.inject(fault);
      expect(await geirs.error('read; sync')).toMatch(error);
      if (/ptimeout/.test(error.source))
        expect(mean((await geirs.save('-S')).pixels)).toBeCloseTo(3000, -3);
      await expectFlat(geirs);
    }
    await geirs.emulator.inject('power-cycle');
    await expectFlat(geirs);

    await geirs.send('subwin off; ctype srr 40; read');
    await geirs.untilFrames(1);
    await geirs.send('abort; subwin on; ctype srr 3');
    await expectFlat(geirs);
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
    home.env.CAMPORT = `tcp://127.0.0.1:${home.port + 3000}`;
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
});
