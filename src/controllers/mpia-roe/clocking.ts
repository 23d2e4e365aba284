import { detectorOf } from '../../camera/detector.js';
import type { Camera } from '../../camera/instruments.js';
import { readModes, type IdleType } from '../../camera/read-modes.js';
import {
  defaultReadout,
  planReadout,
  type Clocking,
  type Clocks,
  type ReadoutPlan,
} from '../../camera/readout-plan.js';
import { clockedAreas, linesAndPixelsFor } from '../../camera/windows.js';
import { sum } from '../../support/numbers.js';

/** The ADCs convert at 800 kHz at most. */
export const CONVERSION_NS = 1250;
export const FRAME_OVERHEAD_NS = 150_000;
export const WINDOW_RESET_NS = 20_000;

export function pixelNsInEffect(camera: Camera, clocks: Clocks): number {
  const clockNs = Math.round(clocks.pixelReadNs * camera.pixelClockRatio);
  return Math.max(clockNs, clocks.samplesPerPixel * CONVERSION_NS);
}

/** The ROE skips what no window needs, and can pause for any time between frames. */
export const roeClocking: Clocking = {
  frameOf(camera, { clocks, subwindows, resetWindows }) {
    const detector = detectorOf(camera);
    const converted = linesAndPixelsFor(clockedAreas(subwindows, detector), detector);
    const lines = sum(converted.lines.map(({ count }) => count));
    const pixels = sum(converted.pixels.map(({ count }) => count));
    const [pixelNs, skipped] = [pixelNsInEffect(camera, clocks), detector.pixelsPerLine - pixels];
    const scanNs = {
      [`converting ${pixels} pixels of each channel in ${lines} lines, ${pixelNs} ns each`]:
        lines * pixels * pixelNs,
      [`skipping ${skipped} pixels in those lines`]: lines * skipped * clocks.pixelSkipNs,
      'starting those lines': lines * camera.lineOverheadNs,
      [`skipping ${detector.lineCount - lines} lines`]:
        (detector.lineCount - lines) * clocks.lineSkipNs,
      'starting the frame': FRAME_OVERHEAD_NS,
    };
    const resetSeconds = (resetWindows.length * WINDOW_RESET_NS) / 1e9;
    return {
      converted,
      frameSeconds: sum(Object.values(scanNs)) / 1e9 + resetSeconds,
      frameParts: {
        ...Object.fromEntries(Object.entries(scanNs).map(([what, ns]) => [what, ns / 1e9])),
        ...(resetSeconds > 0 && { 'resetting windows': resetSeconds }),
      },
    };
  },
  cycleOf({ mode, reads, grouping, resets = 1, requestedSeconds }, frameSeconds) {
    const rule = readModes[mode];
    const shortestSeconds = rule.shortestInFrames(reads, grouping) * frameSeconds;
    return {
      integrationSeconds: Math.max(shortestSeconds, rule.gapless ? 0 : requestedSeconds),
      leadFrames: rule.leadFrames + resets - 1,
    };
  },
};

/** Idle patterns know nothing of windows, except the one that repeats the read itself. */
export function idleCycleSeconds(camera: Camera, type: IdleType, plan: ReadoutPlan): number {
  const fullFrame = { ...defaultReadout(camera), clocks: plan.clocks };
  const { frameSeconds, lines } = planReadout(camera, fullFrame, roeClocking);
  const resetPassNs = (lines[0]?.count ?? 0) * camera.lineOverheadNs;
  const seconds = {
    ReadWoConv: plan.periodSeconds,
    Lir: 2 * frameSeconds,
    Rlr: frameSeconds,
    Reset: resetPassNs / 1e9,
  };
  return seconds[type];
}
