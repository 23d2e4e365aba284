import { describe, expect, test } from 'vitest';
import { defaultIdle } from '../../src/camera/idle.js';
import { instrumentNamed } from '../../src/camera/instruments.js';
import { defaultReadout, planReadout } from '../../src/camera/readout-plan.js';
import { roeClocking } from '../../src/controllers/mpia-roe/clocking.js';
import { IdleLoop } from '../../src/controllers/mpia-roe/idle-loop.js';
import { startSmall } from '../support/instance.js';
import { borrow } from '../support/shared.js';

const cameraOf = (name) => ({ ...instrumentNamed(name), name });
const plan = (name, readout) =>
  planReadout(cameraOf(name), { ...defaultReadout(cameraOf(name)), ...readout }, roeClocking);

describe('the clock model', () => {
  test.each([
    ['luci1', 'lir', 2, 2.527284, 5.055803],
    ['luci1', 'mer', 10, 6.3198, undefined],
    ['nirvana', 'lir', 2, 2.667059, 5.345815],
    ['aip', 'lir', 2, 2.739931, 5.481201],
    ['aip', 'rrr-mpia', 2, 1.371395, 2.742801],
    ['panic', 'cntsr', 2, 2.765469, 5.530939],
  ])("meets the original's times for %s in %s", (name, mode, reads, itime, ctime) => {
    const { integrationSeconds, cycleSeconds } = plan(name, { mode, reads });
    expect(Math.abs(integrationSeconds / itime - 1)).toBeLessThan(0.003);
    if (ctime) expect(Math.abs(cycleSeconds / ctime - 1)).toBeLessThan(0.003);
  });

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

  test('waits for the end of the idle cycle unless told to break', () => {
    const camera = cameraOf('luci1');
    const wait = (idle, requestedSeconds = 0) =>
      new IdleLoop().waitSeconds(
        {
          camera,
          idle: { ...defaultIdle(camera), ...idle },
          plan: plan('luci1', { requestedSeconds }),
        },
        1e-6,
      );
    expect(wait({})).toBeCloseTo(2.527, 2);
    expect(wait({ type: 'Rlr' })).toBeCloseTo(1.264, 2);
    expect(wait({ type: 'Reset' })).toBeLessThan(0.05);
    expect(wait({ transition: 'break' })).toBe(0);
    expect([wait({ transition: 'auto' }, 9) > 2, wait({ transition: 'auto' }, 11)]).toEqual([
      true,
      0,
    ]);
  });
});
