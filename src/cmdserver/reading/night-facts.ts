// What the command server tells the night log of a read.
import { takesReadCount } from '../../camera/read-modes.js';
import { frameCount } from '../../camera/readout-plan.js';
import { sites } from '../../camera/sites.js';
import { horizontalOf } from '../../camera/sky/pointing.js';
import { siderealSeconds } from '../../camera/sky/sidereal.js';
import type { Surroundings } from '../../camera/surroundings.js';
import { devicesDuring } from '../../exposures/device-changes.js';
import type { Exposure } from '../../exposures/exposure.js';
import type { HeldRecord } from '../../exposures/record.js';
import type { NightFacts } from '../../night/rows.js';
import { combinationOf, exposureSeconds, imagesFrom } from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { rounded } from '../../support/numbers.js';
import { dateAfter } from '../header/times.js';

function deviceFacts(
  { camera }: Exposure,
  { telescope, wheels }: Surroundings,
  at: Date,
): NightFacts {
  const { longitudeDegrees, latitudeDegrees } = sites[camera.site];
  const seen =
    telescope?.pointing &&
    horizontalOf(telescope.pointing, siderealSeconds(at, longitudeDegrees), latitudeDegrees);
  const focusMm = telescope?.focusMm ?? undefined;
  return {
    filter: wheels?.filter,
    airmass: seen?.airmass && rounded(seen.airmass, 3),
    focusMm: focusMm && rounded(focusMm, 4),
  };
}

function imageFacts({ plan }: Exposure, { atRead }: HeldRecord, frames: number): NightFacts {
  const combination = combinationOf({ ...atRead, mode: plan.mode }, plan);
  const images = imagesFrom(combination, frames);
  const seconds = images.count > 0 ? rounded(exposureSeconds(images.at(0), plan), 6) : 0;
  return { images: images.count, seconds };
}

export function factsAtStart(exposure: Exposure, record: HeldRecord): NightFacts {
  const { plan, counters, clockMs, macroName, surroundings } = exposure;
  return {
    state: 'reading',
    number: counters.EXPO_NO,
    timeMs: clockMs,
    instrument: exposure.camera.title,
    object: record.atRead.labels.object,
    macro: macroName,
    mode: takesReadCount(plan.mode) ? `${plan.mode} ${plan.reads}` : plan.mode,
    ...imageFacts(exposure, record, frameCount(plan)),
    ...deviceFacts(exposure, surroundings, new Date(clockMs)),
  };
}

/** As the header of a plain save will have them. */
export function factsAtEnd(
  { exposure, frameCount: frames, arrivalSeconds }: Snapshot,
  record: HeldRecord,
): NightFacts {
  const { progress } = exposure;
  const ending = {
    state: progress.state,
    readFailure: progress.state === 'failed' ? progress.failure.message : undefined,
    ...imageFacts(exposure, record, frames),
  };
  const [first, last] = [arrivalSeconds[0], arrivalSeconds.at(-1)];
  if (first === undefined || last === undefined) return ending;
  const { surroundings, later } = devicesDuring(
    exposure,
    record.deviceChanges,
    arrivalSeconds,
    arrivalSeconds.length - 1,
  );
  const changed = ['filter', 'lamps', 'pointing', 'focus'].filter((device) =>
    later.some(({ text }) => new RegExp(`(^|, )${device} `).test(text)),
  );
  return {
    ...ending,
    ...(changed.length > 0 && { changed }),
    timeMs: dateAfter(exposure, first).getTime(),
    ...deviceFacts(exposure, surroundings, dateAfter(exposure, last)),
  };
}
