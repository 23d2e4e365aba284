import { expect, test } from 'vitest';
import { expectValidFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { serveIndi } from '../support/indi.js';
import { startIn } from '../support/instance.js';
import { astropy } from '../support/python.js';

const EQUATORIAL = 'EQUATORIAL_EOD_COORD';

async function homeWith(names, lines) {
  const home = await Home.create();
  const indi = await serveIndi(home, ...names);
  home.write(
    'GEIRS/admin/instrument.myspec',
    'chipType = H1RG\narcsecPerPixel = 0.3\nlongitude = 10\nlatitude = 60\nlowestAltitude = 20',
  );
  home.write('GEIRS/admin/devices.myspec', lines.replaceAll('@', `indi ${indi.address}`));
  return { home, indi };
}

test('a dither with a filter change and a focus step has the true pointing in each header', async () => {
  const { home, indi } = await homeWith(
    ['telescope', 'wheel', 'focus', 'weather', 'lightpanel'],
    `filter = @ Filter Simulator
     telescope = @ Telescope Simulator
     focus = @ Focuser Simulator
     stepsPerMm = 2000
     lamp = @ Light Panel Simulator
     sensor.TAIR = @ Weather Simulator.WEATHER_PARAMETERS.WEATHER_TEMPERATURE
     unit.TAIR = C
     device.GLOW = @ Light Panel Simulator.FLAT_LIGHT_INTENSITY.FLAT_LIGHT_INTENSITY_VALUE
     answerSeconds = 10`,
  );
  const doctor = async () => (await home.run('geirs', ['doctor', 'myspec', '--connect'])).stdout;
  expect(await doctor()).toMatch(/^ok +Device filter: .*a start will connect/m);
  expect(indi.heard()).not.toContain('FILTER_SLOT_VALUE');
  const geirs = await startIn(home, 'myspec');
  expect(await geirs.send('filter ?')).toContain('Red Green Blue H_Alpha');

  await geirs.send('subwin auto 1 1 1 32 32; idlemode break; tele abs 6 0 0 89 0 0; sync');
  indi.set('Telescope', 'ON_COORD_SET', 'Switch', { SYNC: 'On' });
  const files = [];
  for (const line of [
    'tele abs 6 0 0 88 30 0',
    'tele rel 20 -10; filter green; lamp on',
    'tele rel -3 0; tele focus 0.25; device GLOW 40',
  ]) {
    await geirs.send(`${line}; sync`);
    files.push({ ...(await geirs.expose()), mount: indi.last(EQUATORIAL) });
  }
  expect(indi.heard()).not.toMatch(/sync is successful/i);
  expect(
    files.map(({ header }) => [
      header.FILTER,
      header.T_FOCUS,
      header.LAMPSTS,
      header.GLOW,
      header.TAIR,
    ]),
  ).toEqual([
    ['Red', 25, 'off', 0, 15],
    ['Green', 25, 'on', 0, 15],
    ['Green', 25.25, 'on', 40, 15],
  ]);
  expect(indi.last('ABS_FOCUS_POSITION').FOCUS_ABSOLUTE_POSITION).toBe(50_500);
  const strays = await astropy(
    `
    import erfa
    from astropy.coordinates import SkyCoord
    from astropy.wcs import WCS
    import astropy.units as u
    wanted, strays = SkyCoord(90, 88.5, unit='deg'), []
    for (path, hours, degrees), (east, north) in zip(json.loads(args[0]), [(0, 0), (20, -10), (-3, 0)]):
        header = fits.getheader(path)
        wanted = wanted.spherical_offsets_by(east * u.arcsec, north * u.arcsec)
        told = SkyCoord(*WCS(header).wcs.crval, unit='deg')
        ra, dec, origins = erfa.atci13(told.ra.rad, told.dec.rad, 0, 0, 0, 0, 2400000.5, header['MJD-OBS'])
        mount = SkyCoord(15 * hours, degrees, unit='deg')
        strays += [told.separation(wanted).arcsec, mount.separation(SkyCoord(ra - origins, dec, unit='rad')).arcsec]
    answer(strays)`,
    JSON.stringify(files.map(({ path, mount }) => [path, mount.RA, mount.DEC])),
  );
  expect(strays).toHaveLength(6);
  expect(Math.max(...strays)).toBeLessThan(0.3);
  await expectValidFits(files[2].path);
  expect(await doctor()).toMatch(/^ok +Device focus: 25.25 mm$/m);
  expect(await geirs.error('device GLOW 300; sync')).toContain('from 0 to 255');
  expect(await geirs.error('tele abs 0 0 0 -40 0 0')).toContain('lowestAltitude of 20');
});

test('kill stops the mount, and a silent driver or a dropped link leaves no stale value', async () => {
  const { home, indi } = await homeWith(
    ['telescope', 'wheel'],
    'telescope = @ Telescope Simulator\nfilter = @ Filter Simulator\ndevice.X = @ Nobody.A.B',
  );
  const geirs = await startIn(home, 'myspec');
  expect(geirs.startOutput).toMatch(
    /Attention: X did not answer.*'Nobody': there is no such device/,
  );
  await geirs.send('subwin auto 1 1 1 32 32; idlemode break');
  // A mount that was stopped is Idle or Ok, so only its place tells that it has not arrived.
  const untilSlewing = (is) => expect.poll(() => indi.last(EQUATORIAL).state === 'Busy').toBe(is);
  await geirs.send('tele abs 6 0 0 55 0 0');
  await untilSlewing(true);
  expect(await geirs.error('kill telescope; sync')).toContain('telescope was stopped');
  await untilSlewing(false);
  expect(indi.last(EQUATORIAL).DEC).toBeGreaterThan(56);

  indi.set('Telescope', EQUATORIAL, 'Number', { RA: 3, DEC: 20 });
  await untilSlewing(true);
  expect((await geirs.expose()).header).toMatchObject({ MOVING: 'pointing', FILTER: 'Red' });
  await geirs.send('kill telescope');
  await untilSlewing(false);
  expect(indi.last(EQUATORIAL).DEC).toBeGreaterThan(21);

  indi.drivers.wheel.kill('SIGSTOP');
  expect(await geirs.send('read; sync')).toMatch(/lacks a value: filter did not answer.*silent/);
  expect((await geirs.save()).header).toMatchObject({ FILTER: 'unknown', POINTSRC: 'measured' });
  indi.drivers.wheel.kill('SIGCONT');
  await expect.poll(() => geirs.send('filter')).toBe('filter: Red');

  await geirs.send('tele abs 6 0 0 55 0 0');
  await untilSlewing(true);
  indi.dropClients();
  expect(await geirs.error('sync')).toMatch(/telescope: INDI at .*the connection was lost/);
  expect(await geirs.send('filter blue; sync; filter')).toBe('filter: Blue');
});
