import { copyFileSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { logLineOf, simulatedReading } from '../../src/devices/sensors/readings.js';
import { emulate, startEmulated } from '../support/emulator.js';
import { expectValidFits, readFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { start, startIn } from '../support/instance.js';
import { astropy } from '../support/python.js';
import { borrow } from '../support/shared.js';

const WINDOW = 'subwin auto 1 1901 1801 384 384; idlemode break; ctype lir; itime 3';
const light = async (geirs) =>
  Number((await geirs.send('read; sync; median -stdout')).split('\n').at(-1));

/** For each image of the files: how far a bright star strays on the sky, in pixels, and how wide it is. */
const followStars = (paths) =>
  astropy(
    `
    from astropy.wcs import WCS
    def centroid(image, x, y):
        rows, columns = np.mgrid[int(y) - 9:int(y) + 11, int(x) - 9:int(x) + 11]
        light = image[rows, columns] - np.nanmedian(image)
        light[light < 0.1 * light.max()] = 0
        x, y = (columns * light).sum() / light.sum(), (rows * light).sum() / light.sum()
        return x, y, np.sqrt((((columns - x) ** 2 + (rows - y) ** 2) * light).sum() / light.sum())
    def follow(hdus):
        inner = np.nan_to_num(hdus[0].data[90:-90, 90:-90])
        y, x = np.add(np.unravel_index(np.minimum(inner[1:], inner[:-1]).argmax(), inner[1:].shape), 90)
        x, y, width = centroid(hdus[0].data, x, y)
        star = WCS(hdus[0].header).pixel_to_world(x, y)
        expected = [WCS(hdu.header).world_to_pixel(star) for hdu in hdus]
        strays = [np.hypot(*np.subtract(centroid(hdu.data, *at)[:2], at)) for hdu, at in zip(hdus, expected)]
        return {'stray': np.max(strays), 'width': width, 'travel': np.ptp(np.array(expected)[:, 0])}
    answer([follow(hdus) for hdus in zip(*[[h for h in fits.open(path) if h.data is not None] for path in args])])`,
    ...paths,
  );

async function dither(geirs) {
  await geirs.send(
    `tele abs 9 59 58.3 -0 30 0 2000; sync; macro ${process.cwd()}/macros/dither.mac; sync`,
  );
  const paths = geirs.home.files().map((name) => geirs.home.path('DATA', name));
  expect(paths).toHaveLength(5);
  return paths;
}

describe.each([
  ['simulated', () => start('panic')],
  ['emulated', () => startEmulated('panic')],
])('%s devices', (_name, begin) => {
  test('the sky follows telescope, wheels and lamps, and headers tell the state at read', async () => {
    const geirs = await begin();
    await geirs.send(`sync; ${WINDOW}; filter ks; sync wheel`);
    const paths = await dither(geirs);
    const [sharp] = await followStars(paths);
    expect(sharp.stray).toBeLessThan(0.5);
    expect(sharp.travel).toBeCloseTo(40 / 0.375, 0);
    await expectValidFits(paths[0]);
    expect(await geirs.send('tele query')).toMatch(
      /09:59:58.30 -00:30:00.0 2000\noffset: 0.00 0.00\nfocus: 0.170/,
    );

    await geirs.send(
      'tele abs 9:59:58.3 -0:30:00; tele focus 0.2; sync; read; sync; filter J; tele rel 99 0; sync',
    );
    const file = await geirs.save();
    expect(file.header).toMatchObject({
      DEC: -0.5,
      FILTER: 'Ks',
      W1POS: 'Coldstop22',
      W4POS: 'Ks',
      T_FOCUS: 0.37,
      LAMPSTS: expect.any(String),
    });
    expect((await followStars([file.path]))[0].width).toBeGreaterThan(1.3 * sharp.width);

    const sky = await light(geirs);
    expect(await geirs.send('lamp l5 on 2')).toBe('lamp: L5=2');
    expect((await light(geirs)) - sky).toBeGreaterThan(2500);
    await geirs.send('wheel 4 blank; sync');
    expect(await geirs.send('filter; wheel 4')).toBe('filter: NO\nwheel 4: Blank');
    expect(await light(geirs)).toBeLessThan(sky / 5);
    expect((await geirs.home.run('geirs_lamp.sh', ['ALLOFF'])).stdout).toBe('ALLOFF\n');

    process.kill(geirs.home.daemons().geirs_cmdServer, 'SIGKILL');
    await expect
      .poll(async () => (await geirs.home.run('geirsCmd', ['sync; wheel 4'])).stdout)
      .toBe('wheel 4: Blank\n');
    geirs.client = (await geirs.connect()).client;

    expect(await geirs.send('wheel 2 relative 100; sync; wheel 2')).toBe('wheel 2: unknown');
    expect(await geirs.send('init wheels; sync; filter')).toBe('filter: Open');
    expect(await geirs.error('filter K')).toContain('Z, Y, J, H, Ks, H2');
    expect(await geirs.send('tele abs 0 0 0 -89 0 0')).toMatch(/^Attention: .* below the horizon/);
  });
});

test('a move in the wait for the idle cycle is traced, and pixels and WCS agree', async () => {
  const geirs = await start('panic');
  await geirs.send(`sync; ${WINDOW}; tele abs 10 0 0 20 0 0; sync`);
  const before = await geirs.expose();
  await geirs.send('sim speed 4; idlemode type lir; idlemode wait; read; sync');
  expect(await geirs.send('read; tele rel 9 9')).toContain('its files will say so');
  const { header, path } = await geirs.save();
  expect(header.CHANGE01).toContain('ordered: tele rel 9 9');
  expect((await followStars([before.path, path]))[0].stray).toBeLessThan(0.5);

  await geirs.send('idlemode break; itime 0; sim speed 1');
  expect(await geirs.send('tele abs 10 0 0 30 0 0; read')).toContain('is still moving');
  expect((await geirs.save()).header).toMatchObject({ MOVING: 'pointing' });
  await expect
    .poll(async () => (await geirs.home.shell('cat GEIRS/log/night-*')).stdout)
    .toContain('"moving":["pointing"]');
});

test('each chip of the mosaic has its own true WCS, with north turned', async () => {
  const geirs = await start('aip', { CAM_NORTH: '70' });
  await geirs.send('subwin auto 1 1649 1649 800 800; idlemode break; ctype lir; itime 3');
  const macro = readFileSync('macros/dither.mac', 'utf8').replaceAll('save -i', 'save -M');
  await geirs.send(
    `tele abs 23 59 59 +75 0 0; sync; macro ${geirs.home.write('dither.mac', macro)}; sync`,
  );
  const paths = geirs.home.files().map((name) => geirs.home.path('DATA', name));
  const stars = await followStars(paths);
  expect(stars).toHaveLength(4);
  for (const { stray } of stars) expect(stray).toBeLessThan(0.5);
  // The sky and the WCS would also agree if north had not turned, or the telescope not moved.
  const { header, extensions } = readFits(paths[0]);
  const turn = (70 * Math.PI) / 180;
  const squareInPixels = (40 / header.PIXSCALE) * (Math.cos(turn) + Math.sin(turn));
  for (const { travel } of stars) expect(travel).toBeCloseTo(squareInPixels, 0);
  expect(extensions.map(({ header }) => Math.atan2(header.CD2_2, header.CD2_1))).toEqual(
    stars.map(() => expect.closeTo(turn, 6)),
  );
  expect(await geirs.error('filter J')).toContain('no wheels for AIP');
});

test('CARMENES measures millimetres from the middle of its gap', async () => {
  const geirs = await borrow('carmenes');
  await geirs.send('subwin auto 1 2041 1017 16 16; idlemode break');
  const { path } = await geirs.expose('-M');
  const corners = await astropy(
    `from astropy.wcs import WCS\nanswer(sorted(float(WCS(h.header).wcs_pix2world(3.5, 7.5, 0)[0]) for h in fits.open(args[0])[1:]))`,
    path,
  );
  expect(corners).toEqual([expect.closeTo(-74 * 0.018, 6), expect.closeTo(74 * 0.018, 6)]);
});

test('faults of wheels, scripts and sensors are reported, and no header claims what was not reached', async () => {
  const home = await Home.create();
  const shipped = (name) => readFileSync(`admin/${name}`, 'utf8');
  home.write(
    'GEIRS/admin/wheel2.panic',
    Buffer.from(
      `\ufeff${shipped('wheel2.panic').replace('TOUT=45', 'tout = 0.3').replaceAll('\n', '\r\n')}`,
      'utf16le',
    ),
  );
  home.write('GEIRS/admin/wheel4.panic', `${shipped('wheel4.panic')}DISABLE\n`);
  const emulator = await emulate(home, 'panic');
  const geirs = await startIn(home, 'panic');
  await geirs.send(`sync; ${WINDOW}`);
  expect((await geirs.expose()).header).not.toHaveProperty('RA');

  await emulator.inject('stuck-wheel');
  expect(await geirs.error('wheel 2 H; sync')).toContain('did not arrive within 0.3 s');
  expect((await geirs.expose()).header).toMatchObject({ W3POS: 'unknown', FILTER: 'NO' });
  await emulator.inject('lost-home');
  await geirs.send('wheel 2 H; sync; wheel 2 J; sync');
  expect(emulator.output().match(/goes .*/g)).toEqual([
    'goes home',
    'goes to 894',
    'goes to 417',
    'goes to 447',
  ]);
  expect(await geirs.error('wheel 4 H2')).toContain('disabled');

  await geirs.send('tele abs 1 0 0 80 0 0; sync');
  await emulator.inject('failed-script');
  expect(await geirs.error('filter Y; sync')).toContain('the focus correction of -0.010 mm failed');
  await emulator.inject('failed-script');
  expect(await geirs.error('tele abs 2 0 0 70 0 0; tele rel 9 9; sync')).toMatch(
    /t_posit answered '-1.*dropped/,
  );

  await emulator.inject('dead-sensor');
  const { stdout } = await home.run('panictempress');
  expect(
    stdout
      .trim()
      .split(' ')
      .slice(2)
      .map((word) => word === 'NaN'),
  ).toEqual([0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0].map(Boolean));
  home.write('GEIRS/log/panictemp.log', `${stdout}${stdout.slice(0, 50)}`);
  const cards = (await geirs.expose()).header;
  expect(cards).toMatchObject({
    RA: 15,
    FILTER: 'Y',
    TEMP_A: expect.closeTo(79.33, 0),
    PRESS1: expect.closeTo(4e-5, 5),
  });
  expect(Object.keys(cards).filter((key) => ['TEMPMON3', 'PRESS2'].includes(key))).toEqual([]);
  home.write('GEIRS/log/panictemp.log', `${logLineOf(simulatedReading(Date.now() - 7_200_000))}\n`);
  expect((await geirs.save()).header).toHaveProperty('TEMP_A', cards.TEMP_A);
  expect((await geirs.expose()).header).not.toHaveProperty('TEMP_A');
});

test('a bad site file is named with its line, and a lamp command that hangs is ended', async () => {
  const home = await Home.create();
  home.write('GEIRS/admin/fmacros.panic', '# ours\nK - Open Open Kprime Open\n');
  expect((await home.run('geirs_start_panic')).stderr).toMatch(/fmacros.panic line 2: .*Kprime/);
  copyFileSync('admin/fmacros.panic', home.path('GEIRS/admin/fmacros.panic'));
  const hanging = home.write('hang', '#!/bin/sh\nsleep 60\n', 0o755);
  home.write('GEIRS/admin/lamps.panic', `command = ${hanging}\ntimeout = 0.2\n`);
  expect((await home.run('geirs_lamp.sh', ['L1', 'ON'])).stderr).toContain(
    'did not end within 0.2 s',
  );
  await expect.poll(() => home.run('pgrep', ['-f', hanging])).toMatchObject({ status: 1 });
});

test("the telescope's scripts get offsets in their own units, and only 0 means success", async () => {
  const home = await Home.create();
  home.env.TECS_SCRIPT = home.path('tecs');
  for (const name of ['t_posit', 't_coord_system', 't_offset', 't_dfocus']) {
    home.write(`tecs/${name}`, `#!/bin/sh\necho "${name} $*" >> ~/calls; cat ~/${name}`, 0o755);
    home.write(name, '0');
  }
  home.write('GEIRS/admin/telescope.panic', 'offsetUnitArcsec = 1');
  const geirs = await startIn(home, 'panic');
  await geirs.send('tele abs 1 0 0 80 0 0; tele rel 30 -2.4; sync');
  expect(home.read('calls')).toContain('t_offset 300 -20\n');
  for (const result of ['1', '']) {
    home.write('t_offset', result);
    await geirs.send('tele abs 1 0 0 80 0 0; sync');
    expect(await geirs.error('tele rel 5 5; sync')).toContain(
      `t_offset answered '${result}' instead`,
    );
    expect((await geirs.status()).pointing).toBeNull();
  }
  home.write('t_dfocus', '21.5');
  expect(await geirs.send('tele focus 0.1; sync')).not.toContain('Attention');
});

test("with no instance, the doctor asks PANIC's wheels itself", async () => {
  const home = await Home.create();
  await emulate(home, 'panic');
  expect((await home.run('geirs', ['doctor', 'panic', '--connect'])).stdout).toMatch(
    /Device filter\W+(\w+ ){4}\w+/,
  );
});
