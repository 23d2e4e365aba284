import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cutToFit } from '../../src/camera/capacity.js';
import { instrumentNamed } from '../../src/camera/instruments.js';
import { defaultReadout, planReadout, secondsSinceReset } from '../../src/camera/readout-plan.js';
import { archonClocking } from '../../src/controllers/archon/clocking.js';
import { macieClocking } from '../../src/controllers/macie/clocking.js';
import { roeClocking } from '../../src/controllers/mpia-roe/clocking.js';

const camera = { ...instrumentNamed('sidecar'), name: 'sidecar' };
const clockings = [
  roeClocking,
  macieClocking({ resets: 1, pixelMicroseconds: 10 }),
  archonClocking({ frameSeconds: 1.5, pauseUnitSeconds: 0.001, longPauseParameter: null }),
];
const count = (min, max) => fc.integer({ min, max });
const macc = (groups, reads, drops) => ({
  ...defaultReadout(camera, 'macc'),
  reads: groups * reads,
  grouping: { reads, drops },
  requestedSeconds: 77,
});

test('the reads of macc are those of a gapless ramp, less the drops', () => {
  const cases = [fc.constantFrom(...clockings), count(2, 9), count(1, 5), count(0, 7)];
  fc.assert(
    fc.property(...cases, (clocking, groups, reads, drops) => {
      const plan = planReadout(camera, macc(groups, reads, drops), clocking);
      const kept = [...Array(groups * (reads + drops)).keys()].filter(
        (frame) => frame % (reads + drops) < reads,
      );
      const times = secondsSinceReset(plan);
      expect(times.map((time) => (time - times[0]) / plan.frameSeconds)).toEqual(
        kept.map((frame) => expect.closeTo(frame, 9)),
      );
      expect(plan.integrationSeconds).toBeCloseTo(kept.at(-1) * plan.frameSeconds, 9);
    }),
  );
});

test('macc is cut to the memory by whole groups', () => {
  fc.assert(
    fc.property(count(2, 9), count(1, 9), count(2, 90), (groups, reads, room) => {
      const cut = cutToFit(macc(groups, reads, 3), room);
      expect(cut.reads % cut.grouping.reads).toBe(0);
      expect(cut.reads).toBeLessThanOrEqual(Math.min(room, groups * reads));
      expect(cut.reads + reads).toBeGreaterThan(Math.min(room, groups * reads));
    }),
  );
});

test('each further reset makes a cycle one frame longer, and adds no light', () => {
  for (const clocking of clockings) {
    const [one, four] = [1, 4].map((resets) =>
      planReadout(camera, { ...defaultReadout(camera, 'o2dcr'), resets }, clocking),
    );
    expect(four.cycleSeconds - one.cycleSeconds).toBeCloseTo(3 * one.frameSeconds, 9);
    expect(secondsSinceReset(four)).toEqual(secondsSinceReset(one));
  }
});
