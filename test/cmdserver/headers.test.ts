import { describe, expect, test } from 'vitest';
import { expectValidFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { startIn, startSmall } from '../support/instance.js';
import { astropy } from '../support/python.js';
import { borrowSmall } from '../support/shared.js';
import { typedVariants } from '../support/variants.js';

describe('headers', () => {
  test("have what PANIC's pipeline reads, and times that astropy agrees with", async () => {
    const geirs = await startSmall('panic', { TELESCOPE: 'ca3.5m' });
    await geirs.send(
      "ctype cntsr; crep 6; object Barnard's star; observer A. N. Other; counter POINT_NO set 4; ptime 3",
    );
    const { header, path } = await geirs.expose('-i -M');
    expect(header).toMatchObject({
      CREATOR: expect.stringContaining('GEIRS'),
      CAMERA: expect.stringContaining('H4RG'),
      OBJECT: "Barnard's star",
      OBSERVER: 'A. N. Other',
      POINT_NO: 4,
      EXPO_NO: 1,
      NCOADDS: 6,
      NEXP: 6,
      CPAR1: 2,
      PIXSCALE: 0.186667,
      PREAD: 10000,
      PSKIP: 150,
      LSKIP: 201,
      PTIME: 3,
      IDLEMODE: 'break',
      IDLETYPE: 'ReadWoConv',
      CHIPID: '19908',
      DETROT90: 2,
      DETXYFLI: 0,
      NQCHAN: 64,
      TELESCOP: 'CA-3.5',
      EGAIN1: 4,
      ENOISE1: 16,
      B_EXT1: 2.080078,
      B_DSUB1: 0.600179,
      B_VREST1: 0.30009,
      B_VBIAG1: 2.199707,
      EOF00012: header.STOP_INT,
    });
    const [julianDate, sidereal, types] = await astropy(
      `
      import erfa
      h = fits.getheader(args[0])
      day, clock = h['DATE-OBS'].split('T')
      utc = erfa.dtf2d('UTC', *map(int, day.split('-')), *map(int, clock[:5].split(':')), float(clock[6:]))
      tt = erfa.taitt(*erfa.utctai(*utc))
      end = utc[0], utc[1] + (h['STOP_INT'] - h['UT']) % 86400 / 86400
      angle = np.degrees(erfa.gst06a(*end, *tt)) + h['OBSGEO-L']
      answer([tt[0] - 2400000.5 + tt[1], angle % 360 * 240, [type(h[k]).__name__ for k in ('EGAIN1', 'B_VNBIA1', 'NEXP')]])`,
      path,
    );
    expect(Math.abs(header['MJD-OBS'] - julianDate) * 86400).toBeLessThan(0.001);
    expect(header.LST).toBeCloseTo(sidereal, 1);
    expect(types).toEqual(['float', 'float', 'int']);
  });

  test("follow LUCI's conventions through its template", async () => {
    const { header, records, path } = await (await startSmall('luci2')).expose();
    expect(header).toMatchObject({
      INSTRUME: 'LUCI2',
      OBJECT: 'unknown',
      GAIN: 2.15,
      RDNOISE: 10.3,
      OPSCOD: 'G83',
    });
    expect(header['HIERARCH LBTO LUCI DET HINVDIR']).toBe(170);
    expect(records.filter((record) => /^(ITIME|READMODE|PIXSCALE|EOF|B_)/.test(record))).toEqual(
      [],
    );
    await expectValidFits(path);
  });

  test('keep long text whole, and spell accents in ASCII', async () => {
    const geirs = await borrowSmall();
    const long = `${"It's a long way & far. ".repeat(9)}&`;
    expect(await geirs.send('observer Jürgen Weiß, Ångström')).toMatch(
      /^Attention: .*\nobserver: Jurgen Weiss, Angstrom$/,
    );
    await geirs.send(
      `object ${long}; fits HIERARCH A LONG NAME = '${long.replaceAll("'", "''")}' / why`,
    );
    const { path } = await geirs.expose('-C');
    const read = `h = fits.getheader(args[0]); answer([h['OBJECT'], h['A LONG NAME']])`;
    expect(await astropy(read, path)).toEqual([long, long]);
    await expectValidFits(path);
  });

  test('record a bias that the master has set', async () => {
    const geirs = await borrowSmall('carmenes');
    expect(await geirs.error('bias det2 ext 2048')).toContain('observer master');
    await geirs.send('observer master');
    for (const bad of ['det2 ext 4096', 'det2 ext -V 4.1', 'det2 ext -V -1', 'det3 ext 1']) {
      expect(await geirs.error(`bias ${bad}`)).toContain('E_range');
    }
    expect(await geirs.send('bias det2 extbias -V 2')).toBe('bias: det2 EXT 2048 (2.000000 V)');
    expect((await geirs.expose()).header).toMatchObject({ B_EXT1: 2.400391, B_EXT2: 2 });
  });
});

describe('templates', () => {
  test('add, remove and rename in order, with fits last', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    home.write(
      'tmp/geirsPhduAdd.sidecar',
      "WHEEL1 = 'J'\nWHEEL2 = 2\nCHOP_A = T\nCHOP_B = 1d3\nCHOP_C 5\nSKY = 'clear'",
    );
    home.write(
      'tmp/geirsPhduAdd.sidecar_5',
      "-CHOP_[AB]\n!WHEEL([[:digit:]])!HIERARCH LN FILT\\1!\n        Dry air.\nsky = 'hazy'\n-B_.*",
    );
    await geirs.send("fits SKY = 'thick; low' / clouds; fits -UUID; fits HISTORY seen");
    expect(await geirs.send('fits')).toContain("SKY     = 'thick; low'         / clouds");
    const { header, records, path } = await geirs.expose();
    expect(header).toMatchObject({
      'HIERARCH LN FILT1': 'J',
      'HIERARCH LN FILT2': 2,
      CHOP_C: 5,
      SKY: 'thick; low',
    });
    expect(Object.keys(header).filter((key) => /^(CHOP_[AB]|WHEEL|UUID|B_)/.test(key))).toEqual([]);
    expect(records).toEqual(expect.arrayContaining(['COMMENT Dry air.', 'HISTORY seen']));
    await expectValidFits(path);
    await geirs.send('fits clear');
    expect((await geirs.save()).header.SKY).toBe('hazy');
  });

  test('skip a bad line with a warning that names it, and the image is saved', async () => {
    const geirs = await borrowSmall();
    const bad = [
      'SEEING = nan',
      "NOTE = 'open",
      'NAXIS1 = 5',
      '-BITPIX',
      ':BSCALE:X:',
      ':OBJECT:NAXIS9:',
      '-SIM.*',
      '-(',
      'this is no card',
      'EQUINOX = soon',
      "DATE-END = 'today'",
      'X = 2,5',
      'B@D = 1',
      'END',
      'TFORM1 = 1J',
    ];
    const path = geirs.home.write(
      'tmp/geirsPhduAdd.sidecar_2',
      [...bad, 'GOOD = 1', 'OBJECT = 47'].join('\n'),
    );
    const reply = await geirs.send('read; save; sync');
    for (const index of bad.keys()) expect(reply).toContain(`${path} line ${index + 1} is skipped`);
    const file = await geirs.save();
    expect(file.header).toMatchObject({ GOOD: 1, OBJECT: '47', NAXIS1: 32, SIMULATE: true });
    await expectValidFits(file.path);
    expect(await geirs.error('fits SEEING = inf')).toContain('no number inf');
  });

  test('give the same cards however their file was typed', async () => {
    const geirs = await borrowSmall();
    await geirs.send('read; sync');
    const clean =
      "# Größe\nPlace = 'Almería' / où\nhierarch tel ok = t\n-uuid\n:ptime:base:\nWIND = 1.5e1\n";
    for (const [name, bytes] of Object.entries(typedVariants(clean))) {
      geirs.home.write('tmp/geirsPhduAdd.sidecar_1', bytes);
      const { header } = await geirs.save();
      const { PLACE, OK, UUID, BASE, WIND } = header;
      expect([PLACE.toLowerCase(), OK, UUID, BASE, WIND], name).toEqual([
        'almeria',
        true,
        undefined,
        2,
        15,
      ]);
    }
  });

  test("from before the start are set aside, except PANIC's long-term ones", async () => {
    const home = await Home.create();
    home.write('tmp/geirsPhduAdd.panic_1', 'STALE = 1');
    home.write('tmp/geirsPhduAdd.panic_3', 'OPCYCL = 10');
    const geirs = await startIn(home, 'panic');
    await geirs.send('subwin auto 1 1 1 8 8');
    const { STALE, OPCYCL } = (await geirs.expose()).header;
    expect([STALE, OPCYCL, home.read('tmp/geirsPhduAdd.panic_1.old')]).toEqual([
      undefined,
      10,
      'STALE = 1',
    ]);
  });
});

test("PANIC's header counts its wheels, and has the flange's angle while north is as built", async () => {
  const headerWith = async (env) => (await (await startSmall('panic', env)).expose()).header;
  const header = await headerWith({});
  expect([header.WPOS, header.CASSPOS]).toEqual([
    Object.keys(header).filter((keyword) => /^W\dPOS$/.test(keyword)).length,
    0,
  ]);
  expect((await headerWith({ CAM_NORTH: '30' })).CASSPOS).toBeUndefined();
});

test("a double read's EOF cards have the numbers of each cycle's first frame", async () => {
  const geirs = await borrowSmall();
  await geirs.send('ctype lir; crep 3');
  const { header } = await geirs.expose('-i');
  expect(Object.keys(header).filter((keyword) => keyword.startsWith('EOF'))).toEqual(
    [0, 1, 3, 5].map((number) => `EOF0000${number}`),
  );
});
