import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readStarList } from '../../src/config/star-list.js';
import { Home } from '../support/home.js';
import { start } from '../support/instance.js';
import { noise, range, total } from '../support/maths.js';
import { astropy } from '../support/python.js';
import { typedVariants } from '../support/variants.js';

const FIELDS = { 'RA 0': [0, 10], 'the north pole': [37, 90], 'the south pole': [200, -89.98] };
const STARS = Object.values(FIELDS)
  .flatMap(([ra, dec], field) =>
    range(60).map((n) => {
      const isPolar = Math.abs(dec) > 89;
      const [across, up] = [noise(field, n, 1), noise(field, n, 2)];
      return {
        ra: +((360 + ra + (across - 0.5) * (isPolar ? 360 : 0.3)) % 360).toFixed(6),
        dec: +(isPolar ? Math.sign(dec) * (90 - 0.18 * up) : dec + 0.3 * (up - 0.5)).toFixed(6),
        h: +(8 + n / 10).toFixed(3),
        isLimit: n % 7 === 3,
      };
    }),
  )
  .sort((a, b) => a.dec - b.dec);

function writeCatalogues(home) {
  const strips = {};
  for (const { ra, dec, h, isLimit } of STARS) {
    const tenths = String(Math.floor((dec + 90) * 10)).padStart(4, '0');
    const place = [ra, dec].map((part) => part.toFixed(6).padStart(10)).join('');
    const magnitudes = [5, h, 4].map((one) => one.toFixed(3).padStart(6)).join(' ');
    const name = `wcstools/${tenths.slice(0, 3)}/t000${tenths[3]}.cat`;
    strips[name] =
      `${strips[name] ?? ''}${place.padEnd(39, ' 0')}${magnitudes}  A${isLimit ? 'U' : 'A'}A 0.0\n`;
  }
  for (const [name, text] of Object.entries(strips)) home.write(name, text);
  for (const [index, name] of ['psc_aaa.gz', 'psc_aab', 'psc_baa.gz'].entries()) {
    const lines = STARS.slice(60 * index, 60 * index + 60).map(
      ({ ra, dec, h, isLimit }) =>
        `${ra}|${dec}|1|1|9|name|5|||9|${isLimit ? '\\N' : h}|||9|4|||9|AAA|2\n`,
    );
    home.write(`irsa/${name}`, name.endsWith('gz') ? gzipSync(lines.join('')) : lines.join(''));
  }
}

test('both layouts give the stars that astropy puts in the field, across RA 0 and at the poles', async () => {
  const home = await Home.create();
  writeCatalogues(home);
  const outputs = [];
  for (const [name, [ra, dec]] of Object.entries(FIELDS)) {
    const [one, other] = await Promise.all(
      ['wcstools', 'irsa'].map((folder) =>
        home.shell(
          `TwoMassCnvrt -D ${folder} -r ${ra / 15} -d ${dec} -p 1001 -s 0.7 -b h -m 13 -q 0.5`,
        ),
      ),
    );
    const rowsOf = ({ stdout }) => stdout.trim().split('\n').sort();
    const warned = `# Attention: stars may be missing, since irsa has only 3 of 92 files\n${one.stderr}`;
    expect([other.stderr, rowsOf(other)], name).toEqual([warned, rowsOf(one)]);
    outputs.push({
      header: one.stderr,
      rows: rowsOf(one).map((row) => row.split(' ').map(Number)),
    });
  }
  const expected = await astropy(
    `
    from astropy.wcs import WCS
    stars = [s for s in json.loads(args[0]) if s['h'] <= 13 and not s['isLimit']]
    def field(text):
        wcs = WCS(fits.Header.fromstring(text, sep='\\n'))
        places = [(*wcs.all_world2pix(s['ra'], s['dec'], 1), s['h']) for s in stars]
        shift = -2.5 * np.log10(0.5 * 1080 * 1.6 / (3640 * 0.55))
        return [wcs.wcs.crpix[0], [[100, x, y, h + shift] for x, y, h in places if abs(x - 501) <= 500.5 and abs(y - 501) <= 500.5]]
    answer([field(text) for text in args[1:]])`,
    JSON.stringify(STARS),
    ...outputs.map(({ header }) => header),
  );
  for (const [index, [middle, rows]] of expected.entries()) {
    expect([middle, rows.length > 10]).toEqual([501, true]);
    expect(outputs[index].rows.toSorted((a, b) => a[3] - b[3])).toEqual(
      rows
        .toSorted((a, b) => a[3] - b[3])
        .map((row) => row.map((value) => expect.closeTo(value, 2))),
    );
  }

  const field = 'TwoMassCnvrt -r 0 -d 10 -D irsa';
  expect((await home.shell(`${field} >/dev/full`)).stderr).toContain('cannot write the output');
  expect((await home.shell(`truncate -s -9 irsa/psc_aab; ${field}`)).stderr).toContain('cut short');
  expect((await home.shell(`truncate -s 99 irsa/psc_aaa.gz; ${field}`)).stderr).toMatch(
    /\ngeirs: cannot read irsa.psc_aaa.gz/,
  );

  const wide = await home.run('TwoMassCnvrt.gws', '-r 00:00:00 -d +10:12:00'.split(' '), {
    env: { TMCAT: 'wcstools' },
  });
  expect(wide.stderr).toMatch(
    /^# Attention: stars may be missing.*t0002.cat.*CD2_2 += +0.0000488/s,
  );
  expect(await home.shell('TwoMassCnvrt.nirvana -D wcstools -r 3 -d -0:30:0')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('089/t0004.cat'),
  });
});

test('the simulator shows a list of real stars where they are, also after an offset', async () => {
  const geirs = await start('panic');
  const { home } = geirs;
  home.write(
    'cat/100/t0000.cat',
    `${'  0.001000 10.020000'.padEnd(39)}12.000 12.000 12.000  AAA\n`,
  );
  const field = 'TwoMassCnvrt -D cat -r 0 -d 10:01:00 -p 4096 -s 0.375';
  await home.shell(`${field} -G >sky.list; ${field} >pixels.list`);
  await geirs.send('subwin auto 1 2001 2031 80 80; sim ideal on flux 0; itime 1; ctype rrr-mpia');
  const starOf = async (settings) => {
    await geirs.send(`${settings}; sync`);
    const image = await geirs.expose();
    const top = image.pixels.indexOf(Math.max(...image.pixels));
    const [x, y] = [top % 80, Math.floor(top / 80)];
    const light = total(image.cut({ x: x - 6, y: y - 6, width: 13, height: 13 }));
    return [2001 + x, 2031 + y, (4 * light) / image.header.EXPTIME];
  };
  // K = 12 has the photons of V = 12.32, and V = 25 gives one electron a second.
  const rate = expect.closeTo(10 ** (0.4 * (25 - 12.323)), -3.8);
  const near = (x, y) => [expect.closeTo(x, -0.4), expect.closeTo(y, -0.4), rate];
  expect(await starOf('sim stars pixels.list')).toEqual(near(2039, 2080.5));
  expect(await starOf('sim stars sky.list; tele abs 0 0 0 10 1 0')).toEqual(near(2039.5, 2081));
  expect(await starOf('tele rel 7.5 3.75')).toEqual(near(2059.5, 2071));
  home.write('bad.list', '100 1 2 3\n100 1 two 3');
  expect(await geirs.error('sim stars bad.list')).toContain('bad.list line 2');
  expect(await geirs.send('sim stars off')).not.toContain('list');
});

test('a star list of format 1 is read alike in every encoding', async () => {
  const home = await Home.create();
  const text =
    '# GEIRS star list 1, band K: RA and Dec in degrees (J2000), magnitude\n0.001000 -10.020000 12.000\n';
  for (const [name, bytes] of Object.entries(typedVariants(text)))
    expect(await readStarList(home.write('list', bytes)), name).toEqual({
      onSky: [
        {
          raDegrees: 0.001,
          decDegrees: -10.02,
          equinox: 2000,
          electronsPerSecond: expect.closeTo(117_700, -3),
        },
      ],
    });
});
