// What a new command server, or a new instance, takes up from the ledger.
import { anyTrace } from './coverage.js';
import { isOwed, notHeard } from './hearing.js';
import type { JobRecord } from './job-record.js';
import { jobChanged, jobFailed, jobStarted, owesHooks } from './jobs.js';
import { changeHeld, heldRecordOf, inMemory, type Ledger } from './ledger.js';
import { isLasting, NOBODY } from './owner-id.js';
import { heirOf } from './owners.js';
import { cancellation, orderDropped, waitingOrders } from './placed-orders.js';
import { autosaveOf, buffersSeen, framesCounted } from './reads.js';
import { isProtected, isUnsaved, isWriting } from './record.js';
import { savesAsked, savesOfJob } from './saves.js';

export const FRAMES_ARE_KEPT = 'the frames are kept';
export const CANCELLED_BY_RESTART = cancellation('as the command server was restarted');

/** A read goes on in geirs_roe, and a dump was only for watching it. */
function cutOff(ledger: Ledger, job: JobRecord, atMs: number): Ledger {
  const { id, kind } = job;
  if (job.state === 'ended' || kind === 'read') return ledger;
  const ended = jobChanged(ledger, id, () => ({ state: owesHooks(job) ? 'hooks' : 'ended' }));
  const failure = { kind: 'internal', message: 'the command server died meanwhile', atMs } as const;
  if (kind !== 'save') return kind === 'dump' ? ended : jobFailed(ended, id, failure);
  if (!savesOfJob(ledger, id).some(isWriting)) return ended;
  return jobFailed(ended, id, { ...failure, advice: FRAMES_ARE_KEPT, isForgivable: true });
}

/**
 * All connections have gone, so what they had not heard goes to the next who asks. Work that was
 * under way has failed, and orders that waited are cancelled. The read and the owed hooks are left for the new server to resume.
 */
export function serverRestarted(before: Ledger, writerPid: number, nowMs: number): Ledger {
  const untold = before.jobs.filter(
    (job) => isOwed(before, job) && !isLasting(heirOf(before, job.owner)),
  );
  const owners = Object.fromEntries(Object.entries(before.owners).filter(([id]) => isLasting(id)));
  const ledger = before.jobs.reduceRight(
    (earlier, job) => cutOff(earlier, job, nowMs),
    notHeard(
      { ...before, writerPid, owners },
      untold.map(({ id }) => id),
    ),
  );
  const withoutOrders = waitingOrders(ledger)
    .filter((serial) => !heldRecordOf(ledger, serial))
    .reduce((earlier, serial) => orderDropped(earlier, serial, CANCELLED_BY_RESTART), ledger);
  return changeHeld(withoutOrders, 'all', ({ saves }) => ({
    saves: saves.map((save) => (isWriting(save) ? { ...save, state: 'failed' } : save)),
  }));
}

/** Autosave asks for its files when a read ends. If no command server saw that, it counts as asked. */
function withAutosaveOwed(before: Ledger, inForce: string | undefined): Ledger {
  return inMemory(before).reduce((ledger, record) => {
    const { serial, order, stage } = record;
    const options = stage === 'ended' ? undefined : autosaveOf(ledger, record, inForce);
    if (options === undefined || /(^|\s)-d\b/.test(options)) return ledger;
    const job = { kind: 'save', owner: NOBODY, variant: 'autosave', serials: [serial] } as const;
    const asked = {
      serial,
      order,
      options,
      folder: '',
      missing: anyTrace,
      leastFrames: 1,
      isAutomatic: true,
    };
    return savesAsked(jobStarted(ledger, job), [asked]);
  }, before);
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
  const records = inMemory(seen)
    .filter(ending === 'quit' ? isProtected : isUnsaved)
    .map(
      (record) =>
        ({ ...record, owner: NOBODY, since: 0, stage: 'ended', isAdopted: true }) as const,
    );
  // An order's terms end with its instance, whose clients have gone.
  const reports = seen.reports
    .filter((report) => records.some(({ serial }) => serial === report.serial))
    .map(({ terms, ...report }) => report);
  const kept = { ...seen, owners: {}, changes: [], notices: [], records, reports };
  const jobs = seen.jobs.flatMap(({ failure, ...job }): JobRecord[] => {
    const hasFrames = records.some(({ serial }) => job.serials.includes(serial));
    if (job.kind !== 'save' || !(hasFrames || owesHooks(job))) return [];
    return [
      { ...job, owner: NOBODY, ...(failure && { failure: { ...failure, isForgivable: true } }) },
    ];
  });
  return { ...kept, jobs };
}

/** Whether the next instance has anything to take up. */
export function isWorthKeeping({ records, jobs }: Ledger): boolean {
  return records.length + jobs.length > 0;
}
