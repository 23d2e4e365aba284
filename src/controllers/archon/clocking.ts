import { detectorOf } from '../../camera/detector.js';
import type { Camera } from '../../camera/instruments.js';
import { framesUntil, readModes } from '../../camera/read-modes.js';
import type { Clocking, CycleRequest } from '../../camera/readout-plan.js';
import { clamp } from '../../support/numbers.js';
import { LARGEST_PARAMETER, type ArchonSettings, type ParameterValue } from './setup.js';

/** Stands in until the site has given its script's frame time. */
const GUESSED_PIXEL_SECONDS = 7.5e-6;

/** What the script does at one trigger: evenly spaced frames, the first of which resets. */
export interface Ramp {
  /** The script has no count of resets, so all but the last are ramps of one frame. */
  readonly resets: number;
  /** The drops of a mode with groups count too: they are clocked, and not fetched. */
  readonly frames: number;
  /** How many of the first are no reads of the exposure. */
  readonly skipped: number;
  readonly intervalSeconds: number;
  readonly pause: readonly ParameterValue[];
}

export function frameSecondsOf(settings: ArchonSettings, camera: Camera): number {
  const { lineCount, pixelsPerLine } = detectorOf(camera);
  return settings.frameSeconds ?? lineCount * pixelsPerLine * GUESSED_PIXEL_SECONDS;
}

function pauseNear(
  { pauseParameter, pauseUnitSeconds, longPauseParameter }: ArchonSettings,
  seconds: number,
): { seconds: number; parameters: ParameterValue[] } {
  const isLong =
    longPauseParameter !== null && Math.round(seconds / pauseUnitSeconds) > LARGEST_PARAMETER;
  const unit = isLong ? 1 : pauseUnitSeconds;
  const value = clamp(Math.round(seconds / unit), 0, LARGEST_PARAMETER);
  const choice = longPauseParameter === null ? [] : [{ name: longPauseParameter, value: +isLong }];
  return { seconds: value * unit, parameters: [...choice, { name: pauseParameter, value }] };
}

export function rampOf(
  settings: ArchonSettings,
  { mode, reads, grouping, resets = 1, requestedSeconds }: CycleRequest,
  frameSeconds: number,
): Ramp {
  const intervals = framesUntil(reads - 1, grouping);
  const hasPause = !readModes[mode].gapless && mode !== 'rlr';
  const wanted = hasPause ? requestedSeconds / Math.max(intervals, 1) - frameSeconds : 0;
  const pause = pauseNear(settings, wanted);
  const skipped = Number(mode === 'sfr' || settings.firstFrame === 'reset');
  return {
    resets,
    frames: skipped + intervals + 1,
    skipped,
    intervalSeconds: frameSeconds + pause.seconds,
    pause: pause.parameters,
  };
}

/** The script always clocks the whole detector; GEIRS cuts the windows out. */
export function archonClocking(settings: ArchonSettings): Clocking {
  return {
    frameOf: (camera) => ({ frameSeconds: frameSecondsOf(settings, camera) }),
    cycleOf(request, frameSeconds) {
      const { intervalSeconds, skipped, frames, resets } = rampOf(settings, request, frameSeconds);
      return {
        integrationSeconds: Math.max(frames - skipped - 1, 1) * intervalSeconds,
        resets,
        leadFrames: resets,
        firstReadSeconds: request.mode === 'sfr' ? 0 : skipped * intervalSeconds,
      };
    },
  };
}
