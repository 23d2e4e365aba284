// The events of a change to the ledger. They follow from its two states, so none can be forgotten.
import { fileAt, fileCount } from './file-runs.js';
import type { JobFailure, JobRecord, Notice } from './job-record.js';
import { jobOf } from './jobs.js';
import { heldRecordOf, inMemory, type Ledger } from './ledger.js';
import type { Order } from './order.js';
import { isWriting, type HeldRecord } from './record.js';

export type LedgerEvent =
  | { readonly kind: 'read began' | 'read ended' | 'discarded'; readonly record: HeldRecord }
  | {
      readonly kind: 'file written';
      readonly serial: number;
      readonly path: string;
      /** Among the job's files, from 1. */
      readonly number: number;
      readonly order: Order | undefined;
    }
  | { readonly kind: 'job failed'; readonly job: JobRecord; readonly failure: JobFailure }
  | { readonly kind: 'noticed'; readonly notice: Notice }
  /** Hooks may still run after it. */
  | { readonly kind: 'work done'; readonly job: JobRecord };

function eventsOfExposure(before: HeldRecord | undefined, record: HeldRecord): LedgerEvent[] {
  const events = [
    before?.stage === 'starting' && 'read began',
    before && before.stage !== 'ended' && record.stage === 'ended' && 'read ended',
    before?.outcome !== 'discarded' && record.outcome === 'discarded' && 'discarded',
  ] as const;
  return events.flatMap((kind) => (kind ? { kind, record } : []));
}

function eventsOfJob(ledger: Ledger, before: JobRecord | undefined, job: JobRecord): LedgerEvent[] {
  const events: LedgerEvent[] = [];
  const { failure, files = [] } = job;
  for (let index = fileCount(before?.files ?? []), file; (file = fileAt(files, index)); index++) {
    const { serial, path } = file;
    const save = heldRecordOf(ledger, serial)?.saves.find(
      (one) => one.job === job.id && isWriting(one),
    );
    events.push({ kind: 'file written', serial, path, number: index + 1, order: save?.order });
  }
  if (failure && failure.message !== before?.failure?.message)
    events.push({ kind: 'job failed', job, failure });
  if (before?.state === 'working' && job.state !== 'working')
    events.push({ kind: 'work done', job });
  return events;
}

export function eventsBetween(before: Ledger, after: Ledger): LedgerEvent[] {
  // New jobs come first, and the others keep their places until the ledger is tidied.
  const added = after.jobs.length - before.jobs.length;
  const ofJobs = after.jobs.flatMap((job, at) =>
    job === before.jobs[at - added] ? [] : eventsOfJob(after, jobOf(before, job.id), job),
  );
  return [
    ...inMemory(after).flatMap((record) =>
      eventsOfExposure(heldRecordOf(before, record.serial), record),
    ),
    ...ofJobs,
    ...after.notices
      .filter((notice) => !notice.isHeard && !before.notices.includes(notice))
      .map((notice) => ({ kind: 'noticed', notice }) as const),
  ];
}
