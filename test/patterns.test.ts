import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { defaultIdle } from '../src/camera/idle.js';
import { instrumentNames, instruments } from '../src/camera/instruments.js';
import { idleTypes, readModeNames, readModes } from '../src/camera/read-modes.js';
import { defaultReadout, frameEndSeconds, planReadout } from '../src/camera/readout-plan.js';
import { idleCycleSeconds, roeClocking } from '../src/controllers/mpia-roe/clocking.js';
import { RackCard } from '../src/controllers/mpia-roe/emulator/rack-card.js';
import { Sequencer, ticksOf } from '../src/controllers/mpia-roe/emulator/sequencer.js';
import { compile } from '../src/controllers/mpia-roe/patterns/compiler.js';
import { programFor } from '../src/controllers/mpia-roe/patterns/readout-program.js';
import { readPattern } from '../src/controllers/mpia-roe/patterns/source.js';
import { scratchFolder } from './support/home.js';
import { range } from './support/maths.js';
import { typedVariants } from './support/variants.js';
import fc from 'fast-check';

function inputFor(name, readout, idleType = 'Lir') {
  const camera = { ...instruments[name], name };
  const plan = planReadout(camera, { ...defaultReadout(camera), ...readout }, roeClocking);
  return { camera, plan, idle: { ...defaultIdle(camera), type: idleType }, biases: [] };
}
const windowed = (windows) => ({
  software: { on: false, windows: [] },
  hardware: { on: true, windows },
  auto: false,
});

describe('the shipped patterns', () => {
  test.each(readModeNames)("take the plan's ticks, lines and pixels in %s", async (mode) => {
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
      const clocks = { ...defaultReadout(instruments[name]).clocks, pixelReadNs };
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

describe('the pattern language', () => {
  async function compiled(text, others = {}) {
    const folder = scratchFolder();
    for (const [name, content] of Object.entries({ 'main.pat': text, ...others }))
      writeFileSync(join(folder, name), content);
    return compile(await readPattern('main.pat', [folder]), new Map([['n', 3]]));
  }

  test('has variables, expressions, loops, choices and includes, however it was typed', async () => {
    const clean = [
      '# Größe',
      'set base = 0x10 + 2 * (n - 1) % 3',
      'table a level 2',
      'for i from 1 to n',
      'set square[i] = i * i',
      'if i == 1',
      '33 500 0 here base',
      'else if i < 3 && !0',
      'include part.pat',
      'else',
      '33 500 0 here (7 / 2) max(square[2], 1) -1',
      'end',
      'end',
      'end',
      '',
    ].join('\n');
    for (const [name, bytes] of Object.entries(typedVariants(clean))) {
      const { tables } = await compiled(bytes, { 'part.pat': '33 500 0 here i i' });
      expect(tables.get('a'), name).toEqual([
        '33 500 0 0 17',
        '33 500 0 1 2 2',
        '33 500 0 3 3 4 -1',
      ]);
    }
  });

  test.each([
    ['\nset a = b', 'line 2: b has no value'],
    ['set a = 1 / 0', 'line 1: division by zero'],
    ['set a = 2.5', "line 1: expected the end of the line, not '.'"],
    ['table t\n\n33 1', "line 1: this 'table' has no 'end'"],
    ['33 1 0', 'line 1: a command must stand in a table'],
    ['include gone.pat', 'line 1: there is no gone.pat'],
    ['include main.pat', 'line 1: includes are nested deeper'],
    ['for i from 0 to 999999999\nend', 'line 1: the pattern does not come to an end'],
    [`table t\n33 1 0 ${'1 '.repeat(257)}\nend`, 'line 2: a table line holds 256 words'],
  ])('names file and line: %#', async (text, message) => {
    await expect(compiled(text)).rejects.toThrow(`main.pat ${message}`);
  });
});
