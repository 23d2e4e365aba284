import { biasKeywords } from '../../../camera/biases.js';
import { alongAxes, detectorOf, splitAtChips } from '../../../camera/detector.js';
import { waitsForIdleCycle } from '../../../camera/idle.js';
import { idleTypes, readModeNames } from '../../../camera/read-modes.js';
import { keysOf } from '../../../support/lists.js';
import { packagePath } from '../../../support/package.js';
import type { ReadSettings } from '../../controller.js';
import { FRAME_OVERHEAD_NS, pixelNsInEffect, WINDOW_RESET_NS } from '../clocking.js';
import { compile, type Program } from './compiler.js';
import type { Variables } from './expression.js';
import { readPattern } from './source.js';

function constants(prefix: string, names: readonly string[]): Record<string, number> {
  return Object.fromEntries(
    names.map((name, index) => [`${prefix}_${name.replace('-', '_')}`, index]),
  );
}

/** All that a pattern is told. docs/hardware.md lists these names, and sites rely on them. */
function variablesOf({ camera, plan, idle, biases }: ReadSettings): Variables {
  const detector = detectorOf(camera);
  const { clocks } = plan;
  const resets = plan.resetWindows
    .flatMap((window) => splitAtChips(window, detector))
    .map(({ chip, rect }) => ({ ...alongAxes(rect, chip.axes), chip: chip.number }));
  const voltages = biases.flatMap((ofChip, index) =>
    ofChip.map((bias) => ({ ...bias, chip: index + 1 })),
  );
  const values: Record<string, number | number[]> = {
    ...constants('MODE', readModeNames),
    ...constants('IDLE', idleTypes),
    ...constants('BIAS', keysOf(biasKeywords)),
    mode: readModeNames.indexOf(plan.mode),
    reads: plan.reads,
    cycles: plan.cycles,
    integrationNs: Math.round(plan.integrationSeconds * 1e9),
    idleType: idleTypes.indexOf(idle.type),
    idleWait: Number(waitsForIdleCycle(idle, plan)),
    pixelNs: pixelNsInEffect(camera, clocks),
    ...clocks,
    lineOverheadNs: camera.lineOverheadNs,
    frameOverheadNs: FRAME_OVERHEAD_NS,
    windowResetNs: WINDOW_RESET_NS,
    chipCount: detector.chips.length,
    channelsPerChip: camera.channelsPerChip,
    fibres: camera.fibres,
    horizontalInversion: camera.horizontalInversion,
    verticalInversion: camera.verticalInversion,
    lines: detector.lineCount,
    pixelsPerLine: detector.pixelsPerLine,
    lineRuns: plan.lines.length,
    lineFirst: plan.lines.map(({ first }) => first),
    lineCount: plan.lines.map(({ count }) => count),
    pixelRuns: plan.pixels.length,
    pixelFirst: plan.pixels.map(({ first }) => first),
    pixelCount: plan.pixels.map(({ count }) => count),
    resetWindows: resets.length,
    resetChipNumber: resets.map(({ chip }) => chip),
    resetX: resets.map(({ x }) => x),
    resetY: resets.map(({ y }) => y),
    resetWidth: resets.map(({ width }) => width),
    resetHeight: resets.map(({ height }) => height),
    biases: voltages.length,
    biasChip: voltages.map(({ chip }) => chip),
    biasNumber: voltages.map(({ name }) => keysOf(biasKeywords).indexOf(name)),
    biasDac: voltages.map(({ dac }) => dac),
  };
  return new Map(
    Object.entries(values).flatMap(([name, value]): [string, number][] =>
      typeof value === 'number'
        ? [[name.toLowerCase(), value]]
        : value.map((one, index) => [`${name.toLowerCase()}[${index}]`, one]),
    ),
  );
}

/** The files are read anew each time, so that an edit counts from the next read. */
export async function programFor(input: ReadSettings, patternFolder: string): Promise<Program> {
  const entry = `${input.camera.chipType.toLowerCase()}.pat`;
  return compile(
    await readPattern(entry, [patternFolder, packagePath('patterns')]),
    variablesOf(input),
  );
}
