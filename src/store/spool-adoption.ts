// Exposures that only their spools have kept, as after a power cut.
import type { Exposure } from '../exposures/exposure.js';
import { inMemory, recordOf, type Ledger } from '../exposures/ledger.js';
import { isHeld, isUnsaved } from '../exposures/record.js';
import { handedOver, type BufferContent } from '../exposures/restart.js';
import { reasonOf } from '../support/errors.js';
import { endsWithin } from '../support/waiting.js';
import type { FoundSpool, SpoolNote } from './spool-notes.js';

const BUFFERS = [0, 1];
const REMOVAL_SECONDS = 3;

/** What a frame buffer is to be given. */
export interface Restored {
  readonly buffer: number;
  readonly exposure: Exposure;
  readonly arrivalSeconds: readonly number[];
}

export function exposureFrom({ note, files }: FoundSpool, frames: number): Exposure {
  const failure = {
    kind: 'ptimeout',
    message: 'GEIRS was ended before all frames were on disk',
  } as const;
  const progress =
    frames === note.frames ? note.exposure.progress : ({ state: 'failed', failure } as const);
  return { ...note.exposure, progress, spool: { ...files.spool, places: 0 } };
}

/** The ledger that the shared memory has left knows better than a note, which lags. */
export function isWanted({ record }: SpoolNote, left: Ledger | undefined): boolean {
  const known = (left && recordOf(left, record.serial)) ?? record;
  return isHeld(known) && isUnsaved(known);
}

function withRecord(ledger: Ledger, { record, jobs, lastId }: SpoolNote, buffer: number): Ledger {
  return {
    ...ledger,
    lastId: Math.max(ledger.lastId, lastId),
    lastSerial: Math.max(ledger.lastSerial, record.serial),
    records: [...ledger.records, { ...record, buffer }].sort((a, b) => b.serial - a.serial),
    jobs: [
      ...ledger.jobs,
      ...jobs.filter(({ id }) => !ledger.jobs.some((job) => job.id === id)),
    ].sort((a, b) => b.id - a.id),
  };
}

/** Gives free buffers to the spools that are unsaved, and removes the others. */
export async function adoptSpools(
  spools: readonly FoundSpool[],
  from: {
    ledger: Ledger;
    left: Ledger | undefined;
    contents: readonly (BufferContent | undefined)[];
  },
  warn: (text: string) => void,
): Promise<{ ledger: Ledger; restored: Restored[] }> {
  let { ledger } = from;
  const [restored, contents] = [[] as Restored[], [...from.contents]];
  for (const spool of spools.filter(({ note }) => !recordOf(from.ledger, note.record.serial))) {
    const { note, files } = spool;
    const buffer = BUFFERS.find(
      (index) =>
        !inMemory(ledger).some((record) => record.buffer === index) &&
        !restored.some((one) => one.buffer === index),
    );
    try {
      const arrivalSeconds = isWanted(note, from.left) ? await files.arrivalSeconds() : [];
      if (arrivalSeconds.length === 0) await endsWithin(files.remove(), REMOVAL_SECONDS);
      else if (buffer === undefined) throw new Error('two newer exposures are unsaved');
      else {
        restored.push({
          buffer,
          exposure: exposureFrom(spool, arrivalSeconds.length),
          arrivalSeconds,
        });
        contents[buffer] = { serial: note.record.serial, frames: arrivalSeconds.length };
        ledger = withRecord(ledger, note, buffer);
      }
    } catch (error) {
      warn(`the spool of ${files.notePath} must wait for a later start: ${reasonOf(error)}`);
    }
  }
  return { ledger: restored.length > 0 ? handedOver(ledger, contents, 'crash') : ledger, restored };
}
