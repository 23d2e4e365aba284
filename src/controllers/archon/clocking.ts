import { detectorOf } from '../../camera/detector.js';
import type { Camera } from '../../camera/instruments.js';
import { readModes } from '../../camera/read-modes.js';
import type { Clocking, CycleRequest } from '../../camera/readout-plan.js';
import { clamp } from '../../support/numbers.js';
import { LARGEST_PARAMETER, type ArchonSettings, type ParameterValue } from './setup.js';

/** Stands in until the site has given its script's frame time. */
const GUESSED_PIXEL_SECONDS = 7.5e-6;

/** What the script does at one trigger: evenly spaced frames, the first of which resets. */
export interface Ramp {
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
  { mode, reads, requestedSeconds }: CycleRequest,
  frameSeconds: number,
): Ramp {
  const intervals = Math.max(reads - 1, 1);
  const hasPause = !readModes[mode].gapless && mode !== 'rlr';
  const pause = pauseNear(settings, hasPause ? requestedSeconds / intervals - frameSeconds : 0);
  const skipped = Number(mode === 'sfr' || settings.firstFrame === 'reset');
  return {
    frames: reads + skipped,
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
      const { intervalSeconds, skipped } = rampOf(settings, request, frameSeconds);
      return {
        integrationSeconds: Math.max(request.reads - 1, 1) * intervalSeconds,
        leadFrames: 1,
        firstReadSeconds: request.mode === 'sfr' ? 0 : skipped * intervalSeconds,
      };
    },
  };
}
