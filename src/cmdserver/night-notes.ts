// The night log's view of the ledger's events.
import { ctypeWords } from '../camera/read-modes.js';
import { frameCount } from '../camera/readout-plan.js';
import { seenFrom } from '../camera/sky/sidereal.js';
import { filterLabelOf, type Surroundings } from '../camera/surroundings.js';
import { devicesDuring } from '../exposures/device-changes.js';
import type { LedgerEvent } from '../exposures/events.js';
import type { Exposure } from '../exposures/exposure.js';
import { fileCount } from '../exposures/file-runs.js';
import { isWriting, type HeldRecord } from '../exposures/record.js';
import { NightLog } from '../night/night-log.js';
import type { NightFacts } from '../night/rows.js';
import { combinationOf, exposureSeconds, imagesFrom } from '../reduce/series.js';
import type { Snapshot } from '../store/frame-buffer.js';
import type { Store } from '../store/store.js';
import { rounded } from '../support/numbers.js';
import { dateAfter } from './header/times.js';

const MOST_FILES_NAMED = 20;

function deviceFacts(
  { camera }: Exposure,
  { telescope, wheels }: Surroundings,
  at: Date,
): NightFacts {
  const seen = telescope?.pointing && seenFrom(camera, telescope.pointing, at);
  const focusMm = telescope?.focusMm ?? undefined;
  return {
    filter: wheels && filterLabelOf(wheels),
    airmass: seen?.airmass && rounded(seen.airmass, 3),
    focusMm: focusMm && rounded(focusMm, 4),
  };
}

function imageFacts({ plan }: Exposure, { order }: HeldRecord, frames: number): NightFacts {
  const combination = combinationOf({ ...order, mode: plan.mode }, plan);
  const images = imagesFrom(combination, frames);
  const seconds = images.count > 0 ? rounded(exposureSeconds(images.at(0), plan), 6) : 0;
  return { images: images.count, seconds };
}

function factsAtStart(exposure: Exposure, record: HeldRecord): NightFacts {
  const { plan, counters, clockMs, macroName, surroundings } = exposure;
  return {
    state: 'reading',
    number: counters.EXPO_NO,
    exposureId: exposure.serial,
    timeMs: clockMs,
    instrument: exposure.camera.title,
    object: record.order.labels.object,
    macro: macroName,
    mode: ctypeWords(plan),
    ...imageFacts(exposure, record, frameCount(plan)),
    ...deviceFacts(exposure, surroundings, new Date(clockMs)),
  };
}

/** As the header of a plain save will have them. */
function factsAtEnd(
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
  const { surroundings, moving, changed } = devicesDuring(
    exposure,
    record.deviceChanges,
    arrivalSeconds,
    arrivalSeconds.length - 1,
  );
  return {
    ...ending,
    ...(moving.length > 0 && { moving }),
    ...(changed.length > 0 && { changed }),
    timeMs: dateAfter(exposure, first).getTime(),
    ...deviceFacts(exposure, surroundings, dateAfter(exposure, last)),
  };
}

/** What an event says of that exposure, if anything. */
function notesOn(event: LedgerEvent, snapshot: Snapshot): NightFacts | false | undefined {
  const { exposure } = snapshot;
  const { serial } = exposure;
  switch (event.kind) {
    case 'read began':
      return event.record.serial === serial && factsAtStart(exposure, event.record);
    case 'read ended':
      return event.record.serial === serial && factsAtEnd(snapshot, event.record);
    case 'discarded':
      return (
        event.record.serial === serial &&
        !event.record.saves.some(isWriting) && { saveFailure: 'discarded' }
      );
    case 'file written': {
      const { path, number, order } = event;
      if (event.serial !== serial || number > MOST_FILES_NAMED) return undefined;
      const savedAs = order && order.mode !== exposure.plan.mode ? order.mode : '';
      return { files: [path], object: order?.labels.object, saveFailure: '', savedAs };
    }
    case 'work done': {
      const { files = [] } = event.job;
      const moreFiles = fileCount(files) - MOST_FILES_NAMED;
      return files.at(-1)?.serial === serial && moreFiles > 0 && { moreFiles };
    }
    case 'job failed': {
      const { job, failure } = event;
      if (job.kind !== 'save' || !job.serials.includes(serial)) return undefined;
      if (job.variant === 'refused')
        return { saveFailure: `a save was refused: ${failure.message}` };
      // A save that a later one has made up for is no news.
      return (
        (failure.news !== null || failure.kind === 'nodata') && {
          saveFailure: `the save failed: ${failure.message}`,
        }
      );
    }
    case 'noticed':
      return undefined;
  }
}

export function keepNightLog(store: Store): void {
  const nightLog = new NightLog(store.configuration.folders.log);
  store.onEvent((event) => {
    for (const snapshot of store.exposures()) {
      const facts = notesOn(event, snapshot);
      if (facts) nightLog.note(snapshot.exposure, facts);
    }
  });
}
