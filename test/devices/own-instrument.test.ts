// An instrument that a site has made, with programs for its devices.
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sleep } from '../../src/support/waiting.js';
import { Api } from '../support/api.js';
import { emulate } from '../support/emulator.js';
import { expectValidFits, readFits } from '../support/fits.js';
import { Home, root } from '../support/home.js';
import { startIn } from '../support/instance.js';
import { usePages } from '../support/page.js';
import { astropy } from '../support/python.js';

const WINDOW = 'subwin auto 1 1 1 32 32; idlemode break';
/** Its value lies in the file of its first argument. `<file>.<word>` is what it does before each word. */
const DRIVER = `#!/bin/sh
f=~/$1; shift
printf '%s|' "$@" >>"$f.calls"; echo >>"$f.calls"
[ -e "$f.$1" ] && . "$f.$1"
case $1 in
  get) cat "$f" ;;
  set) shift; echo "$*" >"$f" ;;
esac`;

async function startWith(devices, files = {}) {
  const home = await Home.create();
  home.write('GEIRS/admin/instrument.myspec', 'chipType = "H1RG"\narcsecPerPixel = 0.3');
  home.write('GEIRS/admin/my driver', DRIVER, 0o755);
  home.write(
    'GEIRS/admin/devices.myspec',
    `intervalSeconds = 0.2\n${devices.replaceAll('@', 'program "./my driver"')}`,
  );
  for (const [name, text] of Object.entries(files)) home.write(name, text, 0o755);
  const geirs = await startIn(home, 'myspec');
  await geirs.send(WINDOW);
  return geirs;
}

const setsOf = ({ home }, name) => home.read(`${name}.calls`).match(/^(set|stop).*/gm) ?? [];

test("geirs init leads to a dither, with the site's own sidereal time", async () => {
  const home = await Home.create();
  expect((await home.run('geirs', ['start', 'myspec'])).stderr).toContain(
    "'geirs init myspec' makes",
  );
  expect((await home.run('geirs', ['init', 'panic'])).stderr).toContain('is taken');
  await home.shell('geirs init MySpec');
  const site = 'GEIRS/admin/instrument.myspec';
  home.write(
    site,
    home
      .read(site)
      .replace(/^# (longitude|latitude|height|origin|telescope) /gm, '$1 ')
      .replace('= H2RG', '= H1RG'),
  );
  home.write('GEIRS/MACROS/startup.mac', `${WINDOW}\nuse refpix on\nfilter H\n`);
  expect((await home.shell('geirs init myspec')).stdout).not.toContain('wrote');
  const geirs = await startIn(home, 'MYSPEC');
  expect(geirs.startOutput).not.toContain('Attention');
  await geirs.send('tele abs 5 35 17 -80 0 0; device slit 0.5; sync; macro dither; sync');
  const { header, path } = readFits(home.path('DATA', home.files()[1]));
  expect(header).toMatchObject({
    ...{ INSTRUME: 'MYSPEC', ORIGIN: 'Our Observatory', TELESCOP: 'Our 2 m', 'OBSGEO-H': 2400 },
    ...{
      FILTER: 'H',
      SLIT: 0.5,
      TDET: 80,
      REFPIX: true,
      CRVAL2: expect.closeTo(-80 + 20 / 3600, 5),
    },
  });
  expect(path).toMatch(/myspec\.\d{8}_0002/);
  const seconds = await astropy(
    `import erfa
h = fits.getheader(args[0]); day = int(h['MJD-OBS']) + h['STOP_INT'] / 86400
answer((np.degrees(erfa.gst06a(2400000.5, day, 2400000.5, day)) - 70.7375) % 360 * 240)`,
    path,
  );
  expect(header.LST).toBeCloseTo(seconds, 1);
  await expectValidFits(path);

  await geirs.quit();
  home.write('GEIRS/MACROS/startup.mac', 'autosave on\nfilter Z\n');
  expect((await startIn(home, 'myspec')).startOutput).toMatch(
    /Attention: .*has not run to its end.*line 2.*J, H, Ks/,
  );
});

test('beside a controller no device is simulated, and a place that nobody gave is in no header', async () => {
  const home = await Home.create();
  await home.shell("geirs init lab; sed -i 's/= H2RG/= H1RG/' GEIRS/admin/instrument.lab");
  await emulate(home, 'lab', '--controller', 'archon');
  const geirs = await startIn(home, 'lab');
  expect(geirs.startOutput).toContain('nothing is simulated, so there is no filter, lamp');
  await geirs.send('init camera');
  const { header } = await geirs.expose();
  expect(header).toMatchObject({ INSTRUME: 'LAB', ORIGIN: 'unknown', NAXIS1: 1024 });
  expect(['LST', 'OBSGEO-L', 'FILTER', 'RA', 'TDET'].filter((key) => key in header)).toEqual([]);
});

test('programs get positions as arguments, and what they say is in the header', async () => {
  const odd = 'a b;$(touch x)';
  const geirs = await startWith(
    'filter = @ wheel\nlamp = @ lamp\ntelescope = @ mount\nfocus = @ focus\ndevice.EXPTIME = @ slit\nunit.exptime = mm\nlimits.EXPTIME = -1 1\nintervalSeconds = 1000',
    {
      ...{
        wheel: 'J',
        'wheel.list': `echo J; echo '${odd}'`,
        lamp: 'off',
        'lamp.list': 'echo off ThAr',
      },
      ...{ mount: '10 -20', focus: '12.5', slit: '0' },
    },
  );
  const { home } = geirs;
  await geirs.send(
    `filter '${odd.toUpperCase()}'; lamp thar; tele rel 0 36; tele rel 0 36; tele focus -0.1; device exptime -0.5; sync`,
  );
  expect(['wheel', 'mount', 'focus', 'slit'].map((name) => setsOf(geirs, name))).toEqual([
    [`set|${odd}|`],
    ['set|10.00000000|-19.99000000|', 'set|10.00000000|-19.98000000|'],
    ['set|12.4|'],
    ['set|-0.5|'],
  ]);
  // Somebody else moves it while a read waits for a save.
  home.hook('QueueAFiles', 'until [ -e ~/saved ]; do sleep 0.05; done');
  await geirs.send('read; sync read; save; read; sync read');
  const reading = geirs.send('read; sync');
  await sleep(0.3);
  home.write('mount', '10 -19.981');
  home.write('saved', '');
  await reading;
  const file = await geirs.save();
  expect(file.header).toMatchObject({
    FILTER: odd,
    LAMPSTS: 'ThAr',
    DEC: -19.981,
    T_FOCUS: 12.4,
    'HIERARCH DEVICE EXPTIME': -0.5,
  });
  await expectValidFits(file.path);
  expect(await geirs.send('tele rel 0 3.6; sync; tele')).toContain('-19:58:48.0');
  home.write('focus', '0');
  await geirs.send('tele focus 0.1; tele focus 0.2; tele focus -0.3; sync');
  expect(setsOf(geirs, 'focus').at(-1)).toBe('set|0|');
  for (const name of ['wheel', 'slit'])
    home.write(`${name}.set`, 'until [ -e ~/go ]; do sleep 0.05; done');
  expect(await geirs.send('filter J; device exptime -0.5; read')).toMatch(
    /a wheel or the telescope is still moving.*EXPTIME is still moving/s,
  );
  home.write('go', '');
  await geirs.send('sync');
  expect(await geirs.send('lamp alloff; device exptime')).toBe('lamp: off\nEXPTIME: -0.5 mm');
  expect(await geirs.error('device exptime 2')).toContain('its limit is -1 to 1 mm');
  expect(await geirs.error('filter K')).toContain('one of J, a b');
  expect(await geirs.error('tele abs 1 0 0 0 0 0 1950')).toContain('ICRS');
  expect((await home.run('geirs_lamp.sh', ['ThAr'])).stdout).toBe('ThAr\n');
});

test('a wheel between its positions can be moved, also at once after a kill', async () => {
  const geirs = await startWith('filter = program ./wheel wheel', {
    'GEIRS/admin/wheel': DRIVER,
    wheel: 'between',
    'wheel.list': 'echo J H Ks',
  });
  // Its program has the name of a site file.
  expect(geirs.startOutput).not.toContain('has no effect');
  expect(await geirs.send('filter H; sync; filter')).toContain('filter: H');

  geirs.home.write('wheel.set', '[ $2 = Ks ] || sleep 100');
  await geirs.send('filter J; filter H');
  await expect.poll(() => setsOf(geirs, 'wheel')).toContain('set|J|');
  expect(await geirs.error('kill wheel; filter Ks; sync')).not.toContain('dropped');
  expect(setsOf(geirs, 'wheel')).toEqual(['set|H|', 'set|J|', 'stop|', 'set|Ks|']);
});

test('a program that fails, hangs or prints nonsense is named, holds up no read, and comes back', async () => {
  const geirs = await startWith('device.SLIT = @ slit\ntimeout.SLIT = 1', { slit: '1' });
  const { home } = geirs;
  const faults = {
    'echo no link >&2; exit 3': /SLIT: .*exit code 3: no link/,
    'echo 1 mm; exit': /SLIT: it gave '1 mm' instead of a number/,
    'sleep 100': /SLIT did not answer within 2 s/,
  };
  for (const [script, fault] of Object.entries(faults)) {
    home.write('slit.get', script);
    expect(await geirs.send('read; sync'), script).toMatch(fault);
    expect((await geirs.save()).header).not.toHaveProperty('SLIT');
    expect((await new Api(home).get('/status')).alarms[0].text).toMatch(fault);
    rmSync(home.path('slit.get'));
    await expect.poll(() => geirs.send('device')).toBe('SLIT: 1');
  }

  home.write('slit.set', 'exit 0');
  expect(await geirs.error('device slit 2; device slit 3; sync')).toMatch(
    /SLIT is at 1, not at 2.*dropped/s,
  );
  home.write('slit.set', 'sleep 100');
  expect(await geirs.send('device slit 4; read')).toContain('SLIT is still moving');
  expect(await geirs.error('sync')).toContain('SLIT did not arrive within 1 s');
  expect((await geirs.save()).header.MOVING).toBe('SLIT');
  await geirs.send('device slit 5');
  await expect.poll(() => setsOf(geirs, 'slit')).toContain('set|5|');
  const next = await geirs.afterKilling('geirs_cmdServer');
  expect(await next.error('sync')).toContain('device');
  expect((await next.expose()).header.SLIT).toBe(1);
  expect(setsOf(geirs, 'slit')).toEqual(['set|2|', 'set|4|', 'stop|', 'set|5|']);
});

describe('the console', () => {
  const open = usePages();

  test("has a row for each device, and a sensor's history and alarms [long]", async () => {
    let reading = '+080.125';
    const lakeshore = createServer((socket) =>
      socket.on('data', (line) => socket.end(`${line}` === 'KRDG? A\r\n' ? `${reading}\r\n` : '')),
    );
    await once(lakeshore.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void lakeshore.close());
    const drivers = `program ${root}/admin/drivers`;
    const geirs = await startWith(
      `filter = ${drivers}/wheel
       sensor.TDET = ${drivers}/lakeshore 127.0.0.1 ${lakeshore.address().port} A
       unit.TDET = K
       limits.TDET = 70 95
       device.SLIT = simulated 1`,
      {
        'GEIRS/log/sensors-myspec.jsonl': readFileSync(
          `${root}/test/samples/sensors-1.jsonl`,
          'utf8',
        ).replace('1798700000000', `${Date.now() - 7_200_000}`),
      },
    );
    const { errors, labelled, click, tab, sees, page } = await open(geirs);
    await tab('Devices');
    await sees(/filter\s+J\b.*SLIT\s+1\b.*TDET\s+80.125 K\s+70 to 95/s, 'Devices');
    await labelled('Goal of filter').selectOption('Ks');
    await click('Move filter');
    await labelled('Goal of SLIT').fill('0.25');
    await click('Move SLIT');
    await sees(/filter\s+Ks\b.*SLIT\s+0.25/s, 'Devices');
    expect((await geirs.expose()).header).toMatchObject({ FILTER: 'Ks', SLIT: 0.25, TDET: 80.125 });
    const plot = await page.locator('.plot canvas').boundingBox();
    await page.mouse.move(plot.x + 70, plot.y + plot.height / 3);
    await sees(/TDET in K, by UT .*: 77.5/);

    reading = '+101.000';
    await sees(/TDET is at 101 K; its limit is 70 to 95/, 'Alarms');
    reading = '+000.000';
    await sees(/TDET: .*input A reads \+000.000/, 'Alarms');
    reading = '+080.000';
    await sees(/TDET was at 101 K.*TDET gave no value/s, 'Alarms');
    await click('Acknowledge all 2');
    await sees(/^$/, 'Alarms');
    expect(errors).toEqual([]);
  });
});
