import { describe, expect, test } from 'vitest';
import { Api } from '../support/api.js';
import { expectValidFits, readFits } from '../support/fits.js';
import { tool } from '../support/in-process.js';
import { mean } from '../support/maths.js';
import { borrowSmall } from '../support/shared.js';

/** At gain 2, that is 500 ADU a second. */
const LIGHT = 'sim scene flat flux 1000 ideal on';
const AREA = '105 205 8 8';

describe('finish', () => {
  test('makes a ramp a complete and shorter exposure, and a macro goes on', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    expect(await geirs.send('finish')).toContain('no read is running');
    home.write('GEIRS/MACROS/long.mac', 'read\nsync\nsave long\nsync\nobject after\n');
    await geirs.send(`${LIGHT} speed 10; ctype srr 1000; itime 999; macro long`);
    await geirs.untilFrames(3);
    await (await geirs.connect()).send('finish');
    expect(await geirs.send('sync; object')).toMatch(
      /another client has sent 'finish'.*object: after/s,
    );
    const { exposure } = await geirs.status();
    expect(exposure).toMatchObject({ state: 'complete', framesExpected: exposure.frames });
    const { header, pixels, path } = readFits(home.path('DATA/long_win1.fits'));
    const seconds = expect.closeTo(exposure.frames - 1, 1);
    expect(header).toMatchObject({
      FINISHED: 'the command finish',
      CPAR1: exposure.frames,
      EXPTIME: seconds,
      ITIME: seconds,
    });
    expect([header.ABORTED, mean(pixels) / header.EXPTIME]).toEqual([
      undefined,
      expect.closeTo(500, -1),
    ]);
    await expectValidFits(path);
    await tool(home, `geirs reduce ${(await geirs.save('-S -1')).path} --rate -o rate.fits`);
    expect(mean(readFits(home.path('rate.fits')).pixels)).toBeCloseTo(500, -1);
  });

  test('leaves a ramp two reads, another mode whole cycles, and ends an endless read', async () => {
    const geirs = await borrowSmall();
    const framesAfter = async (line) => {
      await geirs.send(`${line}; finish; sync`);
      return (await geirs.status()).exposure.frames;
    };
    await geirs.send('sim speed 4');
    expect(await framesAfter('ctype srr 20; itime 38; read')).toBe(2);
    expect(await framesAfter('ctype mer 8; itime 2; crep 5; read')).toBe(8);
    expect((await geirs.save('-1')).header).toMatchObject({ NEXP: 1, CPAR1: 8, EXPTIME: 2 });
    expect(await framesAfter('ctype o2dcr; itime 2; crep 1; read -c')).toBe(2);
    expect((await geirs.save()).header).not.toHaveProperty('FINISHED');
  });
});

describe('the meter', () => {
  test('finishes a ramp at its goal, whatever hits and clouds do, and tells how it goes', async () => {
    const geirs = await borrowSmall();
    const events = await new Api(geirs.home).events();
    await geirs.send(`${LIGHT} speed 10 cosmics 100000 clouds 0.2 2 7; ctype srr 100; itime 99`);
    expect(await geirs.send(`meter ${AREA} 3750`)).toBe(`meter: ${AREA} 3750`);
    const { header, pixels } = await geirs.expose();
    // The cloud takes four seconds' worth, so the goal needs 11.5 s.
    expect(header.FINISHED).toBe('meter: 3750 ADU in [105:112,205:212]');
    expect(header.EXPTIME).toBeGreaterThan(11.5);
    expect(header.EXPTIME).toBeLessThan(16.5);
    expect(Math.max(...pixels) - mean(pixels), 'there were hits').toBeGreaterThan(300);
    const readings = events
      .filter(({ type }) => type === 'meter')
      .flatMap(({ data }) => data.meter?.reading ?? []);
    expect(readings.length).toBeGreaterThan(4);
    for (const { seconds, signal } of readings) {
      const lit = seconds - 0.8 * Math.min(Math.max(seconds - 2, 0), 5);
      expect(Math.abs(signal - 500 * lit), `after ${seconds} s`).toBeLessThan(50);
    }
    expect((await geirs.status()).meter).toMatchObject({
      goal: 3750,
      reading: { secondsToGoal: 0, rate: expect.closeTo(500, -2) },
    });
  });

  test('says where it cannot serve', async () => {
    const geirs = await borrowSmall();
    expect(await geirs.send(`ctype o2dcr; meter ${AREA} 5`)).toContain('the meter serves ramps');
    expect(await geirs.send('read; sync')).toContain('does nothing in o2dcr');
    expect(await geirs.send('ctype srr 4; meter 1 1 9 9 5; read; sync')).toContain(
      'not within one window',
    );
    expect((await geirs.status()).exposure.frames).toBe(4);
    expect(await geirs.error('meter 2040 1 20 20')).toContain("within the detector's");
    expect(await geirs.error('meter 105 205 2 2')).toContain('one hit');
    expect(await geirs.send('meter off; me')).toMatch(/^meter: off\n(?!meter)/);
  });
});
