import { indices, sum } from '../support/numbers.js';
import { detectorOf, type Channel } from './detector.js';
import { pixelsIn, rectOf, type Rect, type Run } from './geometry.js';
import type { Camera } from './instruments.js';
import { readModes, type CycleTimes, type Grouping, type ReadModeName } from './read-modes.js';
import { noSubwindows, linesAndPixelsFor, storedWindows, type Subwindows } from './windows.js';

/** The settings of `roe` and `ptime`. */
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
  /** Of a cycle, in all its groups. */
  readonly reads: number;
  /** Only in a mode that has groups. */
  readonly grouping?: Grouping | undefined;
  /** Reset frames before each cycle; undefined for the controller's usual number. */
  readonly resets?: number | undefined;
  readonly cycles: number;
  readonly requestedSeconds: number;
  readonly clocks: Clocks;
  readonly subwindows: Subwindows;
  /** In force only in a mode that resets windows. */
  readonly resetWindows: readonly Rect[];
}

/** What one frame takes in. */
export interface ClockedFrame {
  readonly frameSeconds: number;
  /** What those seconds are spent on, where the controller's model tells. */
  readonly frameParts?: Readonly<Record<string, number>> | undefined;
  /** Where a controller is told what each channel must convert. */
  readonly converted?: Pick<Scan, 'lines' | 'pixels'>;
  /** Where a controller reads a single rectangle instead of the full frame. */
  readonly window?: Rect | undefined;
}

export interface ClockedCycle {
  readonly integrationSeconds: number;
  /** Those in force, where the controller has a usual number. */
  readonly resets?: number | undefined;
  /** Where it is not the read mode's. */
  readonly leadFrames?: number;
  /** The light that the first read holds beyond the read mode's, after a separate reset. */
  readonly firstReadSeconds?: number;
}

export type CycleRequest = Pick<
  Readout,
  'mode' | 'reads' | 'grouping' | 'resets' | 'requestedSeconds'
>;

/** A controller's model of its own clocks. */
export interface Clocking {
  frameOf(camera: Camera, readout: Readout): ClockedFrame;
  /** The cycle that comes nearest to the request. */
  cycleOf(request: CycleRequest, frameSeconds: number): ClockedCycle;
}

/** What the detector will do. Replies, sources, time-outs and headers all read this. */
export interface ReadoutPlan
  extends CycleTimes, Omit<ClockedFrame, 'converted'>, ClockedCycle, CycleRequest {
  readonly cycles: number;
  readonly clocks: Clocks;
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

export function defaultReadout(camera: Camera, mode: ReadModeName = 'lir'): Readout {
  const { lineSkipNs, samplesPerPixel, timeBase } = camera;
  return {
    mode,
    reads: 2,
    cycles: 1,
    requestedSeconds: 0,
    clocks: { pixelReadNs: 10_000, pixelSkipNs: 150, lineSkipNs, samplesPerPixel, timeBase },
    subwindows: noSubwindows,
    resetWindows: [],
  };
}

type UntimedPlan = Omit<ReadoutPlan, keyof ClockedCycle | 'cycleSeconds' | 'periodSeconds'> &
  CycleRequest;
type Cycle = CycleTimes & ClockedCycle & Pick<Readout, 'mode'>;

/** Works out a plan's times from its frame time. */
export function timed(untimed: UntimedPlan, clocking: Clocking): ReadoutPlan {
  const plan = { ...untimed, ...clocking.cycleOf(untimed, untimed.frameSeconds) };
  const { mode, reads, cycles, integrationSeconds } = plan;
  const oneCycleSeconds = Math.max(readEndSeconds(plan, reads - 1), integrationSeconds);
  const periodSeconds = readModes[mode].interlaced ? integrationSeconds : oneCycleSeconds;
  const cycleSeconds = (oneCycleSeconds + (cycles - 1) * periodSeconds) / cycles;
  return { ...plan, periodSeconds, cycleSeconds };
}

export function planReadout(camera: Camera, readout: Readout, clocking: Clocking): ReadoutPlan {
  const { subwindows, ...asked } = readout;
  const windows = storedWindows(subwindows);
  const resetWindows = readModes[readout.mode].resetsWindows ? readout.resetWindows : [];
  const detector = detectorOf(camera);
  const regions = windows.length > 0 ? windows : [rectOf(detector)];
  const frame = clocking.frameOf(camera, { ...readout, resetWindows });
  const { lines, pixels } = frame.converted ?? linesAndPixelsFor(regions, detector);
  const { frameSeconds, frameParts, window } = frame;
  const untimed = {
    ...asked,
    frameSeconds,
    frameParts,
    lines,
    pixels,
    window,
    regions,
    windowed: windows.length > 0,
    resetWindows,
  };
  return timed(untimed, clocking);
}

/** How long a pixel has gathered light at that read of a cycle. */
export function litSeconds(plan: Cycle, read: number): number {
  return (plan.firstReadSeconds ?? 0) + readModes[plan.mode].secondsSinceReset(read, plan);
}

/** When that frame of the first cycle is complete, from the start of clocking. */
export function readEndSeconds(plan: Cycle, read: number): number {
  const leadFrames = plan.leadFrames ?? readModes[plan.mode].leadFrames;
  return leadFrames * plan.frameSeconds + litSeconds(plan, read);
}

export function secondsSinceReset(plan: ReadoutPlan): number[] {
  return indices(plan.reads).map((read) => litSeconds(plan, read));
}

export function frameEndSeconds(plan: ReadoutPlan): number[] {
  return indices(plan.reads).map((read) => readEndSeconds(plan, read));
}

export function frameCount(plan: ReadoutPlan): number {
  return plan.reads * plan.cycles;
}

/** As if a cycle had been planned with only so many reads. */
export function shortened(plan: ReadoutPlan, reads: number): ReadoutPlan {
  const lessSeconds = litSeconds(plan, plan.reads - 1) - litSeconds(plan, reads - 1);
  const [integrationSeconds, cycleSeconds] = [
    plan.integrationSeconds - lessSeconds,
    plan.cycleSeconds - lessSeconds,
  ];
  return { ...plan, reads, integrationSeconds, cycleSeconds };
}

export function framePixels(plan: Pick<ReadoutPlan, 'regions'>): number {
  return sum(plan.regions.map(pixelsIn));
}

export function scanOf(camera: Camera, { lines, pixels }: Pick<Scan, 'lines' | 'pixels'>): Scan {
  const { chips, lineCount, pixelsPerLine } = detectorOf(camera);
  const channels = chips.flatMap((chip) => chip.channels);
  return { channels, fibres: camera.fibres, lineCount, pixelCount: pixelsPerLine, lines, pixels };
}
