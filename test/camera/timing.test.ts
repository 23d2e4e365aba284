import { describe, expect, test } from 'vitest';
import { startSmall } from '../support/instance.js';
import { borrow } from '../support/shared.js';

describe('the clock model', () => {
  test('hardware windows shorten a read by their shadow; software windows do not', async () => {
    const geirs = await borrow('luci1');
    const full = await geirs.number('itime');
    expect(await geirs.number('subwin SW 1 101 1 256 100; subwin SW on; itime')).toBe(full);
    expect((await geirs.number('subwin on auto; itime')) / full).toBeCloseTo(256 / 2048, 2);
    // Along the fast direction, more pixels cost nothing.
    expect((await geirs.number('subwin SW 1 101 1 256 2048; itime')) / full).toBeCloseTo(
      256 / 2048,
      2,
    );
    expect((await geirs.number('subwin SW 2 229 700 256 64; itime')) / full).toBeCloseTo(
      384 / 2048,
      2,
    );
    expect(await geirs.number('subwin off; itime')).toBe(full);
  });

  test('small windows at 2,000 ns reach the rates of the original', async () => {
    const geirs = await borrow('luci1');
    await geirs.send('roe ems 1; roe pread 2000; subwin auto 1 777 999 128 128; crep 100');
    expect(1 / (await geirs.number('ctime'))).toBeCloseTo(30, -0.5);
    const framesPerSecond =
      99 / (await geirs.number('subwin auto 1 777 999 16 16; ctype srr 100; itime'));
    expect(framesPerSecond).toBeGreaterThan(800);
    expect(framesPerSecond).toBeLessThan(880);
    expect(await geirs.send('roe ems 4')).toMatch(/^Attention: .*5000 ns/);
  });
});

describe('the simulated clock', () => {
  test('takes real time by default, and gives the same header times at any speed', async () => {
    const geirs = await startSmall('sidecar', { GEIRS_SIM_SPEED: '' });
    const began = performance.now();
    await geirs.send('ctype srr 3; itime 0.5; crep 2; read; sync');
    expect(performance.now() - began).toBeGreaterThan(1000);
    const real = (await geirs.save('-i')).header;
    await geirs.send('sim speed max');
    for (const header of [real, (await geirs.expose('-i')).header]) {
      const after = (a, b) => (header[a] - header[b] + 86400) % 86400;
      expect(after('EOF00003', 'EOF00001')).toBeCloseTo(0.5, 5);
      expect(after('STOP_INT', 'STRT_INT')).toBeCloseTo(2 * header.CTIME, 4);
      expect([header.UT, header.STOP_INT]).toEqual([header.EOF00001, header.EOF00006]);
    }
  });
});
