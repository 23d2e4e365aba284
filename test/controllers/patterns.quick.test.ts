import { describe, expect, test } from 'vitest';
import { defaultIdle } from '../../src/camera/idle.js';
import { instrumentNames, instrumentNamed } from '../../src/camera/instruments.js';
import { idleTypes, readModeNames, readModes } from '../../src/camera/read-modes.js';
import { defaultReadout, frameEndSeconds, planReadout } from '../../src/camera/readout-plan.js';
import { idleCycleSeconds, roeClocking } from '../../src/controllers/mpia-roe/clocking.js';
import { mpiaRoe } from '../../src/controllers/mpia-roe/controller.js';
import { RackCard } from '../../src/controllers/mpia-roe/emulator/rack-card.js';
import { Sequencer, ticksOf } from '../../src/controllers/mpia-roe/emulator/sequencer.js';
import { ExpressionReader } from '../../src/controllers/mpia-roe/patterns/expression.js';
import { programFor } from '../../src/controllers/mpia-roe/patterns/readout-program.js';
import { range } from '../support/maths.js';
import fc from 'fast-check';

function inputFor(name, readout, idleType = 'Lir') {
  const camera = { ...instrumentNamed(name), name };
  const plan = planReadout(camera, { ...defaultReadout(camera), ...readout }, roeClocking);
  return { camera, plan, idle: { ...defaultIdle(camera), type: idleType }, biases: [] };
}
const windowed = (windows) => ({
  software: { on: false, windows: [] },
  hardware: { on: true, windows },
  auto: false,
});

describe('the shipped patterns', () => {
  const modes = readModeNames.filter((mode) => !(mode in mpiaRoe.lackingModes({})));
  test.each(modes)("take the plan's ticks, lines and pixels in %s", async (mode) => {
    const side = fc.integer({ min: 1, max: 200 });
    const settings = fc.record({
      name: fc.constantFrom(...instrumentNames),
      pairs: fc.integer({ min: 1, max: 9 }),
      cycles: fc.integer({ min: 1, max: 4 }),
      requestedSeconds: fc.constantFrom(0, 0.37, 4000),
      pixelReadNs: fc.constantFrom(2000, 10_000),
      idleType: fc.constantFrom(...idleTypes),
      windows: fc.array(
        fc.record({ id: fc.nat(), x: fc.nat(1800), y: fc.nat(1800), width: side, height: side }),
        { maxLength: 3 },
      ),
    });
    const check = async ({
      name,
      pairs,
      cycles,
      requestedSeconds,
      pixelReadNs,
      idleType,
      windows,
    }) => {
      const rule = readModes[mode].reads;
      const clocks = { ...defaultReadout(instrumentNamed(name)).clocks, pixelReadNs };
      const resetWindows = range(pairs).map((i) => ({ x: 9 + i, y: 9, width: 1, height: 1 }));
      const readout = {
        mode,
        reads: typeof rule === 'number' ? rule : 2 * pairs,
        cycles,
        requestedSeconds,
        clocks,
        resetWindows,
      };
      const input = inputFor(name, { ...readout, subwindows: windowed(windows) }, idleType);
      const { camera, plan } = input;
      const program = await programFor(input, '/nowhere');
      const card = new RackCard(camera, undefined, [], undefined, undefined);
      for (const line of [...program.tables.values()].flat()) {
        const [, command, module, ...args] = line.split(' ').map(Number);
        card.obey(command, module, args);
      }

      const sequencer = new Sequencer(card.memory);
      const frames = [...sequencer.run(program.variables.get('wholeread'))].flatMap((pass) =>
        pass.frames.map((frame) => ({ ...frame, seconds: pass.endTick / 1e9 })),
      );
      const ends = range(cycles).flatMap((cycle) =>
        frameEndSeconds(plan).map((end) => end + cycle * plan.periodSeconds),
      );
      const close = (ratio) => expect(ratio).toBeCloseTo(1, 5);
      close(sequencer.tick / 1e9 / (cycles * plan.cycleSeconds));
      close(
        ticksOf(card.memory, card.memory.idleAddress) /
          1e9 /
          idleCycleSeconds(camera, idleType, plan),
      );
      expect(frames).toHaveLength(ends.length);
      frames.forEach((frame, index) => close(frame.seconds / ends[index]));
      expect(frames.at(-1)).toMatchObject({ lines: plan.lines, pixels: plan.pixels });
    };
    await fc.assert(fc.asyncProperty(settings, check), { numRuns: 20 });
  });

  test('refuse more windows than the tables hold', async () => {
    const windows = range(60).map((id) => ({ id, x: 9, y: 20 * id, width: 4, height: 4 }));
    await expect(
      programFor(inputFor('sidecar', { subwindows: windowed(windows) }), '/nowhere'),
    ).rejects.toThrow(/passes\.pat line \d+: level 2 holds only 512 words/);
  });
});

test.each(
  Object.entries({
    '2 <= 2': 1,
    '3 <= 2': 0,
    '2 >= 3': 0,
    '3 >= 3': 1,
    '0 || 7': 1,
    '1 || 1 && 0': 1,
    '0 || 0': 0,
  }),
)('in a pattern, %s is %d', (text, value) =>
  expect(new ExpressionReader(text, new Map()).expression()).toBe(value),
);
