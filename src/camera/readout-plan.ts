import { indices, sum } from '../support/numbers.js';
import { detectorOf, type Channel, type Detector } from './detector.js';
import { pixelsIn, rectOf, type Rect, type Run } from './geometry.js';
import type { Camera } from './instruments.js';
import { readModes, type CycleTimes, type ReadModeName } from './read-modes.js';
import {
  clockedAreas,
  noSubwindows,
  shadowsOf,
  storedWindows,
  type Subwindows,
} from './windows.js';

export interface Clocks {
  readonly pixelReadNs: number;
  readonly pixelSkipNs: number;
  readonly lineSkipNs: number;
  readonly samplesPerPixel: number;
  readonly timeBase: number;
}

/** What the observer asked for. */
export interface Readout {
  readonly mode: ReadModeName;
  readonly reads: number;
  readonly cycles: number;
  readonly requestedSeconds: number;
  readonly clocks: Clocks;
  readonly subwindows: Subwindows;
  /** In force only in a mode that resets windows. */
  readonly resetWindows: readonly Rect[];
}

/** What the detector will do. Replies, sources, time-outs and headers all read this. */
export interface ReadoutPlan extends CycleTimes {
  readonly mode: ReadModeName;
  readonly cycles: number;
  readonly clocks: Clocks;
  readonly shortestSeconds: number;
  /** CTIME: the duration of the read, divided by its cycles. */
  readonly cycleSeconds: number;
  /** From a frame to the same frame of the next cycle. */
  readonly periodSeconds: number;
  /** The lines, and the pixels of each line, that every channel converts. */
  readonly lines: readonly Run[];
  readonly pixels: readonly Run[];
  /** A stored frame is these, one after the other. */
  readonly regions: readonly Rect[];
  readonly windowed: boolean;
  readonly resetWindows: readonly Rect[];
}

export interface Scan {
  readonly channels: readonly Channel[];
  readonly fibres: number;
  readonly lineCount: number;
  readonly pixelCount: number;
  readonly lines: readonly Run[];
  readonly pixels: readonly Run[];
}

/** The ADCs convert at 800 kHz at most. */
export const CONVERSION_NS = 1250;
export const FRAME_OVERHEAD_NS = 150_000;
export const WINDOW_RESET_NS = 20_000;

export function defaultReadout(camera: Camera): Readout {
  const { lineSkipNs, samplesPerPixel, timeBase } = camera;
  return {
    mode: 'lir',
    reads: 2,
    cycles: 1,
    requestedSeconds: 0,
    clocks: { pixelReadNs: 10_000, pixelSkipNs: 150, lineSkipNs, samplesPerPixel, timeBase },
    subwindows: noSubwindows,
    resetWindows: [],
  };
}

export function pixelNsInEffect(camera: Camera, clocks: Clocks): number {
  const clockNs = Math.round(clocks.pixelReadNs * camera.pixelClockRatio);
  return Math.max(clockNs, clocks.samplesPerPixel * CONVERSION_NS);
}

function frameSecondsOf(
  camera: Camera,
  detector: Detector,
  clocks: Clocks,
  converted: Pick<Scan, 'lines' | 'pixels'>,
): number {
  const lines = sum(converted.lines.map(({ count }) => count));
  const pixels = sum(converted.pixels.map(({ count }) => count));
  const lineNs =
    pixels * pixelNsInEffect(camera, clocks) +
    (detector.pixelsPerLine - pixels) * clocks.pixelSkipNs +
    camera.lineOverheadNs;
  const skippedNs = (detector.lineCount - lines) * clocks.lineSkipNs;
  return (FRAME_OVERHEAD_NS + lines * lineNs + skippedNs) / 1e9;
}

export function planReadout(camera: Camera, readout: Readout): ReadoutPlan {
  const { reads, cycles, clocks, subwindows } = readout;
  const mode = readModes[readout.mode];
  const detector = detectorOf(camera);
  const converted = shadowsOf(clockedAreas(subwindows, detector), detector);
  const windows = storedWindows(subwindows);

  const resetWindows = mode.resetsWindows ? readout.resetWindows : [];
  const frameSeconds =
    frameSecondsOf(camera, detector, clocks, converted) +
    (resetWindows.length * WINDOW_RESET_NS) / 1e9;
  const shortestSeconds = mode.shortestInFrames(reads) * frameSeconds;
  const integrationSeconds = Math.max(shortestSeconds, mode.gapless ? 0 : readout.requestedSeconds);
  const times = { reads, frameSeconds, integrationSeconds };
  const lastFrameEnd = mode.leadFrames * frameSeconds + mode.secondsSinceReset(reads - 1, times);
  const oneCycleSeconds = Math.max(lastFrameEnd, integrationSeconds);
  const periodSeconds = mode.interlaced ? integrationSeconds : oneCycleSeconds;
  return {
    ...times,
    ...converted,
    mode: readout.mode,
    cycles,
    clocks,
    shortestSeconds,
    periodSeconds,
    cycleSeconds: (oneCycleSeconds + (cycles - 1) * periodSeconds) / cycles,
    regions: windows.length > 0 ? windows : [rectOf(detector)],
    windowed: windows.length > 0,
    resetWindows,
  };
}

/** For each read of a cycle. */
export function secondsSinceReset(plan: ReadoutPlan): number[] {
  return indices(plan.reads).map((read) => readModes[plan.mode].secondsSinceReset(read, plan));
}

/** When each frame of the first cycle is complete, from the start of clocking. */
export function frameEndSeconds(plan: ReadoutPlan): number[] {
  const leadSeconds = readModes[plan.mode].leadFrames * plan.frameSeconds;
  return secondsSinceReset(plan).map((seconds) => leadSeconds + seconds);
}

export function firstFrameEndSeconds(plan: ReadoutPlan): number {
  const mode = readModes[plan.mode];
  return mode.leadFrames * plan.frameSeconds + mode.secondsSinceReset(0, plan);
}

export function frameCount(plan: ReadoutPlan): number {
  return plan.reads * plan.cycles;
}

export function framePixels(plan: ReadoutPlan): number {
  return sum(plan.regions.map(pixelsIn));
}

export function scanOf(camera: Camera, { lines, pixels }: Pick<Scan, 'lines' | 'pixels'>): Scan {
  const { chips, lineCount, pixelsPerLine } = detectorOf(camera);
  const channels = chips.flatMap((chip) => chip.channels);
  return { channels, fibres: camera.fibres, lineCount, pixelCount: pixelsPerLine, lines, pixels };
}
