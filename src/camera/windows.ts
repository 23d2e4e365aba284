import { alongAxes, channelArea, type Detector } from './detector.js';
import { intersect, mergeRuns, rectOf, type Rect, type Run } from './geometry.js';

export interface Window extends Rect {
  readonly id: number;
}

export interface WindowSet {
  readonly on: boolean;
  /** In the order of their ids. */
  readonly windows: readonly Window[];
}

/** Software windows say which pixels are kept, hardware windows which are clocked. */
export interface Subwindows {
  readonly software: WindowSet;
  readonly hardware: WindowSet;
  /** The hardware windows follow the software ones. */
  readonly auto: boolean;
}

const none: WindowSet = { on: false, windows: [] };
export const noSubwindows: Subwindows = { software: none, hardware: none, auto: false };

function inForce({ on, windows }: WindowSet): readonly Window[] {
  return on ? windows : [];
}

/** The windows whose pixels are stored; none in a full-frame read. */
export function storedWindows({ software, hardware }: Subwindows): readonly Window[] {
  return inForce(software).length > 0 ? software.windows : inForce(hardware);
}

/** What the ROE must convert. It includes every stored pixel, so that none is made up. */
export function clockedAreas(subwindows: Subwindows, detector: Detector): readonly Rect[] {
  const hardware = inForce(subwindows.hardware);
  return hardware.length > 0 ? [...hardware, ...inForce(subwindows.software)] : [rectOf(detector)];
}

/** All channels are clocked together, so each converts the lines and pixels that any one needs. */
export function linesAndPixelsFor(
  areas: readonly Rect[],
  detector: Detector,
): { lines: Run[]; pixels: Run[] } {
  const lines: Run[] = [];
  const pixels: Run[] = [];
  for (const channel of detector.chips.flatMap((chip) => chip.channels)) {
    const stripe = channelArea(channel, detector);
    for (const area of areas) {
      const part = intersect(area, stripe);
      if (!part) continue;
      const { x, y, width, height } = alongAxes(part, channel);
      lines.push({ first: y, count: height });
      pixels.push({ first: x, count: width });
    }
  }
  return { lines: mergeRuns(lines), pixels: mergeRuns(pixels) };
}

/** A window from a file; `where` names the file and line. */
export interface PlacedWindow extends Rect {
  readonly name: string;
  readonly where: string;
}
