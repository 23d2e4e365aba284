import { expect, test } from 'vitest';
import { defaultIdle } from '../../src/camera/idle.js';
import { instrumentNamed } from '../../src/camera/instruments.js';
import { defaultReadout, planReadout } from '../../src/camera/readout-plan.js';
import { roeClocking } from '../../src/controllers/mpia-roe/clocking.js';
import { IdleLoop } from '../../src/controllers/mpia-roe/idle-loop.js';

const cameraOf = (name) => ({ ...instrumentNamed(name), name });
const plan = (name, readout) =>
  planReadout(cameraOf(name), { ...defaultReadout(cameraOf(name)), ...readout }, roeClocking);

test.each([
  ['luci1', 'lir', 2, 2.527284, 5.055803],
  ['luci1', 'mer', 10, 6.3198, undefined],
  ['nirvana', 'lir', 2, 2.667059, 5.345815],
  ['aip', 'lir', 2, 2.739931, 5.481201],
  ['aip', 'rrr-mpia', 2, 1.371395, 2.742801],
  ['panic', 'cntsr', 2, 2.765469, 5.530939],
])("the clock model meets the original's times for %s in %s", (name, mode, reads, itime, ctime) => {
  const { integrationSeconds, cycleSeconds } = plan(name, { mode, reads });
  expect(Math.abs(integrationSeconds / itime - 1)).toBeLessThan(0.003);
  if (ctime) expect(Math.abs(cycleSeconds / ctime - 1)).toBeLessThan(0.003);
});

test('a read waits for the end of the idle cycle unless told to break', () => {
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
