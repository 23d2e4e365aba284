// What a new command server, or a new instance, takes up from the ledger.
import type { Failure } from '../support/errors.js';
import { wholeExposure, type Coverage } from './coverage.js';
import { inMemory, withRecords, type Ledger, type Report } from './ledger.js';
import { buffersSeen, framesCounted } from './reads.js';
import { isHeld, isProtected, isUnsaved, isWriting, type ExposureRecord } from './record.js';
import { reported } from './reports.js';
import { savesAsked } from './saves.js';

export const CUT_OFF_SAVE: Failure = {
  kind: 'internal',
  message: "save failed: the command server died meanwhile; the frames are kept, send 'save' again",
};

/** All connections have gone, so whatever an owner has not heard goes to the next who asks. */
function orphaned(report: Report): Report {
  const isOwed = report.owner !== null && !report.isTold;
  return { ...report, owner: null, heard: isOwed ? 'not at all' : report.heard };
}

/** Saves that were under way have failed. Reads and owed hooks are left for the new server to resume. */
export function serverRestarted(before: Ledger, writerPid: number): Ledger {
  const cutOff = before.records.flatMap(({ serial, saves }) =>
    saves.filter(isWriting).map(({ id }) => ({ serial, id, isForgivable: true })),
  );
  const records = before.records.map((record) => ({
    ...record,
    owner: null,
    saves: record.saves.map((save) => ({
      ...save,
      state: isWriting(save) ? 'failed' : save.state,
    })),
  }));
  return cutOff.reduce(
    (ledger, save) => reported(ledger, { ...CUT_OFF_SAVE, owner: null, save }),
    withRecords({ ...before, writerPid, reports: before.reports.map(orphaned) }, records),
  );
}

/** Autosave asks for its files when a read ends. If no command server saw that, it counts as asked. */
function withAutosaveOwed(ledger: Ledger, options: string | undefined): Ledger {
  if (options === undefined || /(^|\s)-d\b/.test(options)) return ledger;
  const missing: Coverage = { ...wholeExposure, detail: 'sum' };
  const owed = inMemory(ledger).filter(
    ({ stage, isAutosaved }) => stage !== 'ended' && !isAutosaved,
  );
  const asked = { options, folder: '', missing, leastFrames: 1, isAutomatic: true };
  return savesAsked(
    ledger,
    owed.map(({ serial, atRead }) => ({ ...asked, serial, description: atRead })),
  );
}

/** What a frame buffer holds. */
export interface BufferContent {
  readonly serial: number;
  readonly frames: number;
}

/**
 * The ledger for the next instance. After `quit` it keeps only what was asked for; after a crash,
 * whatever is unsaved.
 */
export function handedOver(
  before: Ledger,
  buffers: readonly (BufferContent | undefined)[],
  ending: 'quit' | 'crash',
  autosave?: string,
): Ledger {
  const serials = buffers.map((content) => (content?.frames ? content.serial : undefined));
  const seen = buffers.reduce(
    (ledger, content) => (content ? framesCounted(ledger, content.serial, content.frames) : ledger),
    withAutosaveOwed(buffersSeen(before, serials), autosave),
  );
  const kept = inMemory(seen)
    .filter(ending === 'quit' ? isProtected : isUnsaved)
    .map(({ serial }) => serial);
  const ledger = buffersSeen(
    seen,
    serials.map((serial) => kept.find((one) => one === serial)),
  );
  const records = ledger.records.map((record): ExposureRecord =>
    isHeld(record)
      ? { ...record, owner: null, stage: 'ended', isAdopted: true }
      : { ...record, owner: null },
  );
  const reports = ledger.reports.flatMap(({ save, ...report }) =>
    save && kept.includes(save.serial) ? { ...report, save: { ...save, isForgivable: true } } : [],
  );
  return withRecords({ ...ledger, reports }, records);
}
