// How a job moves through the ledger.
import type { Failure } from '../support/errors.js';
import { fileCount } from './file-runs.js';
import {
  jobKinds,
  type JobFailure,
  type JobKind,
  type JobRecord,
  type News,
} from './job-record.js';
import type { Ledger } from './ledger.js';
import type { Owned, OwnerId } from './owner-id.js';
import { ownedBy, ownerChanged } from './owners.js';

const LONGEST_MESSAGE = 2000;

export function jobOf({ jobs }: Ledger, id: number): JobRecord | undefined {
  return jobs.find((job) => job.id === id);
}

export function runningKinds({ jobs }: Ledger): JobKind[] {
  return jobKinds.filter((kind) => jobs.some((job) => job.kind === kind && job.state !== 'ended'));
}

export function owesHooks({ files = [], hooksStarted = Infinity }: JobRecord): boolean {
  return hooksStarted < fileCount(files);
}

/** Who starts a job: a command's sender, or another job. */
export type Starter = Pick<Owned, 'owner'> & Partial<Owned>;

export type NewJob = Starter &
  Pick<JobRecord, 'kind'> &
  Partial<Pick<JobRecord, 'serials' | 'variant' | 'state'>>;

/** The job's id is `lastId` of the ledger that is returned. */
export function jobStarted(
  ledger: Ledger,
  { owner, turn, kind, serials = [], variant, state = 'working' }: NewJob,
): Ledger {
  const id = ledger.lastId + 1;
  const job = { id, kind, owner, turn: turn ?? id, state, serials, variant };
  const entered = { ...ledger, lastId: id, jobs: [job, ...ledger.jobs] };
  return state === 'ended' ? entered : ownerChanged(entered, owner, { hasJobs: true });
}

export function jobChanged(
  ledger: Ledger,
  id: number,
  change: (job: JobRecord) => Partial<JobRecord>,
): Ledger {
  return {
    ...ledger,
    jobs: ledger.jobs.map((job) => (job.id === id ? { ...job, ...change(job) } : job)),
  };
}

/** The groups of a save can each fail; their causes add up. */
export function jobFailed(
  ledger: Ledger,
  id: number,
  failure: Omit<JobFailure, 'news'>,
  isNews = true,
): Ledger {
  const lastId = ledger.lastId + 1;
  const news: News = { id: lastId, isTold: false, heard: 'not at all' };
  return jobChanged({ ...ledger, lastId }, id, ({ failure: earlier }) => {
    const isNew = !earlier?.message.includes(failure.message);
    const causes = [earlier?.message, isNew && failure.message].filter(Boolean);
    const message = causes.join('; ').slice(0, LONGEST_MESSAGE);
    return {
      failure: { ...failure, ...earlier, message, news: isNews ? news : (earlier?.news ?? null) },
    };
  });
}

/** Without advice. */
export function failureText({ kind }: JobRecord, { message }: Failure): string {
  return `${kind} failed: ${message}`;
}

/** The save that `last` speaks of. Autosave's files do not hide those that were asked for by name. */
export function lastSaveOf(ledger: Ledger, owner: OwnerId): JobRecord | undefined {
  const saves = ledger.jobs.filter(({ kind }) => kind === 'save');
  const [last, before] = ownedBy(ledger, owner, saves);
  const hides =
    last?.variant === 'autosave' &&
    before?.variant === undefined &&
    before?.serials.some((serial) => last.serials.includes(serial));
  return hides ? before : last;
}

/** Of any client, that was to write files. */
export function newestSave({ jobs }: Ledger): JobRecord | undefined {
  return jobs.find(({ kind, variant = 'autosave' }) => kind === 'save' && variant === 'autosave');
}
