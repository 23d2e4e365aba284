// A file describes its own exposure, whenever it is written.
import { describe, expect, test } from 'vitest';
import { logLineOf, simulatedReading } from '../../src/devices/sensors/readings.js';
import { expectValidFits } from '../support/fits.js';
import { startSmall } from '../support/instance.js';
import { range } from '../support/maths.js';
import { borrowInRealTime, borrowSmall } from '../support/shared.js';

const TEMPLATE = 'tmp/geirsPhduAdd.sidecar_1';

describe('labels', () => {
  test('of autosave are those at read; save -a writes what is unsaved, under its name', async () => {
    const geirs = await borrowInRealTime();
    const { home } = geirs;
    await geirs.send('itime 0.3; next a_; autosave on; object M31; fits N = 1; read');
    await geirs.send('object M42; fits N = 2; put ADC_SATUR 9; sync');
    expect(home.headers()).toMatchObject([{ OBJECT: 'M31', N: 1, ADCSATUR: 65000 }]);
    await geirs.send('save -a; read; save -a named; sync; autosave off');
    expect(home.files()).toEqual(['a_0001_win1.fits', 'named_win1.fits']);
    await geirs.failSave();
    await geirs.error('sync');
    expect(await geirs.send('save -a again; sync; status exposure')).toMatch(/, saved$/);
    expect(home.files()).toContain('again_win1.fits');
  });

  test('of save -p and of a repeated save are those of the first save, else of the read', async () => {
    const geirs = await borrowSmall();
    const target = (name) => {
      geirs.home.write(TEMPLATE, `TARGET = '${name}'`);
      return geirs.send(`object ${name}; use srr skip ${name.length}`);
    };
    await geirs.send('ctype srr 4; read; sync; ctype mer 4');
    await target('A');
    await geirs.failSave('save');
    await geirs.error('sync');
    await target('BB');
    await geirs.send('ctype srr 4; read; sync');
    await target('CCC');
    expect(await geirs.error('read')).toContain("write it with 'save -p',");
    const first = { OBJECT: 'A', TARGET: 'A', SAVEMODE: 'multiple.endpoints', EXPO_NO: 1 };
    expect((await geirs.save('-p')).header).toMatchObject(first);
    await geirs.send('read; sync');
    await target('DDDD');
    const second = { OBJECT: 'BB', TARGET: 'BB', RAMPSKIP: 2, EXPO_NO: 2 };
    expect((await geirs.save('-p')).header).toMatchObject(second);

    await geirs.failSave('save');
    await geirs.error('sync');
    await target('EEEEE');
    expect((await geirs.save()).header).toMatchObject({ OBJECT: 'DDDD', TARGET: 'DDDD' });
    expect((await geirs.save()).header).toMatchObject({ OBJECT: 'EEEEE', RAMPSKIP: 5 });
  });
});

test('devices and temperatures are those when clocking starts, and later changes are listed', async () => {
  const geirs = await startSmall('panic');
  const { home } = geirs;
  const logTemperature = (kelvin) =>
    logLineOf({ ...simulatedReading(), kelvins: range(10).map(() => kelvin) });
  home.write('warm', `${logTemperature(90)}\n`);
  home.hook('QueueEFiles', 'geirsCmd "filter J; sync" && cp ~/warm ~/GEIRS/log/panictemp.log');
  await geirs.send('filter H; sync; sim speed 50; put GEIRS_FLAGS 8; ctype srr 1000; itime 9999');
  const reply = await geirs.send('read; filter Ks; lamp L1 on; sync wheel');
  expect(reply).toMatch(/^Attention: a read is running.*\nAttention: a read is running/);
  await home.run('geirsCmd', ['tele rel 10 0; sync tele']);
  home.write('GEIRS/log/panictemp.log', `${logTemperature(120)}\n`);
  await geirs.untilFrames((await geirs.status()).exposure.frames + 2);
  expect(await geirs.send('abort; sync')).toContain("another client sent 'tele rel 10 0'");
  const { header, path } = await geirs.save();
  expect(header).toMatchObject({ FILTER: 'J', LAMPSTS: 'ALLOFF', RA: 0, TEMP_A: 90 });
  const changes = range(header.NCHANGE).map((n) => header[`CHANGE${String(n + 1).padStart(2, 0)}`]);
  const texts = changes.map((change) => change.slice(25));
  expect(texts).toEqual(
    expect.arrayContaining([
      'ordered: filter Ks',
      'filter Ks',
      'lamps L1=ON',
      'ordered: tele rel 10 0',
    ]),
  );
  const seconds = changes.map((change) => (Date.parse(`${change.slice(0, 23)}Z`) / 1000) % 86_400);
  const sinceStart = seconds.map((one) => (one - header.STRT_INT + 86_400.001) % 86_400);
  expect(sinceStart).toEqual(sinceStart.toSorted((a, b) => a - b));
  expect(sinceStart.at(-1)).toBeLessThan(header.EXPTIME + 1);
  await expectValidFits(path);
  const night = await geirs.home.shell('cat GEIRS/log/night-*');
  expect(night.stdout).toContain('"changed":["filter","lamps","pointing"');
  await geirs.send('put GEIRS_FLAGS 0; ctype srr 2; itime 0');
  expect((await geirs.expose()).header).not.toHaveProperty('NCHANGE');
});

describe('hooks', () => {
  test('QueueAFiles can ask and set, and its cards are for its own save only', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    await geirs.send('next a_; read; save; sync');
    home.hook(
      'QueueAFiles',
      `n=$(ls ~/DATA | wc -l); geirsCmd "fits BYTCP = $n; sync"; geirs_cmd_sidecar "fits LOCAL = $n"
       echo "BEFORE = '$(basename "$(geirsCmd last)")'" >~/${TEMPLATE}
       touch ~/waiting; until [ -e ~/go ]; do sleep 0.02; done`,
    );
    await geirs.send('read; save');
    await expect.poll(() => home.read('waiting')).toBe('');
    await home.run('geirsCmd', ['fits OTHERS = 1']);
    home.write('go', '');
    await geirs.send('sync; read; sync; read; sync; save -p; sync');
    const [, second, third] = home.headers();
    expect(second).toMatchObject({ BYTCP: 1, LOCAL: 1, BEFORE: 'a_0001_win1.fits' });
    expect(second).not.toHaveProperty('OTHERS');
    expect(third).toMatchObject({ BYTCP: 2, OTHERS: 1, BEFORE: 'a_0002_win1.fits' });
    expect(await geirs.send('fits')).not.toContain('BYTCP');
  });

  test('QueueFiles runs in order and a few at a time, and a restart loses no call', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    home.hook('QueueFiles', 'echo "${1##*/} $2" >>~/calls; until [ -e ~/go ]; do sleep 0.05; done');
    const calls = () => home.read('calls')?.trim().split('\n');
    await geirs.send(`next a_; read; ${'save; '.repeat(30)} last`);
    await geirs.send('subwin auto 2 1 1 4 4; crep 2; read; save b9; last');
    await expect.poll(calls).toHaveLength(4);
    await geirs.send('sleep 0.6');
    expect(calls()).toHaveLength(4);
    const again = await geirs.afterKilling('geirs_cmdServer');
    home.write('go', '');
    expect(await again.send('sync')).toBe('OK');
    expect(calls()).toEqual([
      ...range(30).map((n) => `a_${String(n + 1).padStart(4, 0)}_win1.fits 1`),
      ...['b9_win1', 'b9_win2', 'b10_win1', 'b10_win2'].map((name) => `${name}.fits 4`),
    ]);
  });
});
