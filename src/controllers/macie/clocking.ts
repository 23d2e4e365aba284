import { alongAxes, detectorOf } from '../../camera/detector.js';
import { boundsOf, type Rect, type Size } from '../../camera/geometry.js';
import type { Camera } from '../../camera/instruments.js';
import { framesUntil, readModes } from '../../camera/read-modes.js';
import type { Clocking, CycleRequest } from '../../camera/readout-plan.js';
import { clockedAreas } from '../../camera/windows.js';
import { clamp } from '../../support/numbers.js';
import type { Findings } from '../controller.js';
import { onlyChip } from '../sorting-controllers.js';
import { LARGEST_COUNT, type MacieSettings } from './setup.js';

/** What Teledyne's microcode is known to add to an H2RG's frame; `init camera` finds the truth. */
const USUAL_OVERHEAD = { pixels: 7, rows: 1 };

/** One ramp, in the microcode's terms. */
export interface Ramp {
  readonly groups: number;
  /** In each group. */
  readonly reads: number;
  /** Frames that are not sent, between two groups. */
  readonly drops: number;
  /** How many of the first frames are no reads of the exposure. */
  readonly skipped: number;
  readonly integrationFrames: number;
}

/** All time comes in whole frames. Fowler's pairs are two groups, since clients disagree on that mode. */
export function rampOf(
  { mode, reads, grouping, requestedSeconds }: CycleRequest,
  frameSeconds: number,
): Ramp {
  if (grouping) {
    const integrationFrames = framesUntil(reads - 1, grouping);
    return { ...grouping, groups: reads / grouping.reads, skipped: 0, integrationFrames };
  }
  const wanted = readModes[mode].gapless ? 0 : requestedSeconds / frameSeconds;
  const dropsNear = (frames: number): number => clamp(Math.round(frames), 0, LARGEST_COUNT);
  if (reads === 1) {
    // The first read comes one frame after the reset, so a later one must be a second group.
    if (Math.round(wanted) <= 1)
      return { groups: 1, reads, drops: 0, skipped: 0, integrationFrames: 1 };
    const drops = dropsNear(wanted - 2);
    return { groups: 2, reads, drops, skipped: 1, integrationFrames: drops + 2 };
  }
  const groups = readModes[mode].estimator === 'fowler' ? 2 : reads;
  const inGroup = reads / groups;
  const drops = dropsNear(wanted / (groups - 1) - inGroup);
  return {
    groups,
    reads: inGroup,
    drops,
    skipped: 0,
    integrationFrames: (groups - 1) * (inGroup + drops),
  };
}

/** The pixels in a row of each output, and the rows. A window goes through one output. */
export function convertedSize(camera: Camera, window: Rect | undefined): Size {
  const { pixelsPerLine, lineCount } = detectorOf(camera);
  return window
    ? alongAxes(window, onlyChip(camera).axes)
    : { width: pixelsPerLine, height: lineCount };
}

/** What the microcode has added to a frame, from its two result registers. */
export function overheadFindings(
  camera: Camera,
  window: Rect | undefined,
  clocked: Size,
): Findings {
  const { width, height } = convertedSize(camera, window);
  const [pixels, rows] = [clocked.width - width, clocked.height - height];
  return window
    ? { windowPixels: pixels, windowRows: rows }
    : { fullPixels: pixels, fullRows: rows };
}

export function frameSecondsOf(
  { pixelMicroseconds }: MacieSettings,
  findings: Findings,
  camera: Camera,
  window: Rect | undefined,
): number {
  const { fullPixels = USUAL_OVERHEAD.pixels, fullRows = USUAL_OVERHEAD.rows } = findings;
  const { windowPixels = fullPixels, windowRows = fullRows } = window ? findings : {};
  const { width, height } = convertedSize(camera, window);
  return ((width + windowPixels) * (height + windowRows) * pixelMicroseconds) / 1e6;
}

export function macieClocking(settings: MacieSettings, findings: Findings = {}): Clocking {
  return {
    // The one window goes around all that are wanted, unless the full frame on all outputs is quicker.
    frameOf(camera, { subwindows }) {
      const window = boundsOf(clockedAreas(subwindows, detectorOf(camera)));
      const full = frameSecondsOf(settings, findings, camera, undefined);
      const frameSeconds = frameSecondsOf(settings, findings, camera, window);
      const isWhole = window.width * window.height === onlyChip(camera).area.width ** 2;
      return frameSeconds < full && !isWhole ? { frameSeconds, window } : { frameSeconds: full };
    },
    cycleOf: (request, frameSeconds) => ({
      integrationSeconds: rampOf(request, frameSeconds).integrationFrames * frameSeconds,
      resets: request.resets ?? settings.resets,
      leadFrames: request.resets ?? settings.resets,
      firstReadSeconds: request.reads === 1 ? 0 : frameSeconds,
    }),
  };
}
