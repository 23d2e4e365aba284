// What `sync` must say, and to whom.
import type { Failure } from '../support/errors.js';
import type { Warning } from '../support/warnings.js';
import { adviceOn, commandsFor } from './choice.js';
import type { JobFailure, JobRecord, News, Notice } from './job-record.js';
import { failureText, jobChanged } from './jobs.js';
import { inMemory, recordOf, type Ledger } from './ledger.js';
import { clientOf, isMacro, NOBODY, orderedBy, type OwnerId } from './owner-id.js';
import { heirOf, ownerChanged } from './owners.js';
import { isOpenFailure, isUnsaved, type HeldRecord } from './record.js';
import { warningReported } from './reports.js';

const MOST_NOTICES = 100;
const LONGEST_NOTICE = 2000;

export interface Hearing {
  readonly ledger: Ledger;
  readonly errors: readonly (Failure & { readonly job: number })[];
  readonly warnings: readonly Warning[];
}

type Way = News['heard'];

/** A macro has no reply to put an `Attention` in, so its starter gets it. So do the reports of those exposures. */
export function noticed(
  before: Ledger,
  owner: OwnerId,
  { code, text }: Warning,
  serials: readonly number[] = [],
): Ledger {
  const ledger = [...serials, ...orderedBy(owner)].reduce(
    (earlier, serial) => warningReported(earlier, serial, { code, text }),
    before,
  );
  const notice = {
    code,
    text: text.slice(0, LONGEST_NOTICE),
    owner: clientOf(owner),
    isHeard: false,
  };
  if (ledger.notices.some((one) => one.owner === notice.owner && one.text === notice.text))
    return ledger;
  return { ...ledger, notices: [...ledger.notices, notice].slice(-MOST_NOTICES) };
}

export function isOwed(ledger: Ledger, { owner, failure }: JobRecord): boolean {
  const news = failure?.news;
  return !!news && (heirOf(ledger, owner) === NOBODY ? news.heard !== 'in full' : !news.isTold);
}

/** The exposure that this job has failed to save, until another has made up for that. */
function keptFor(ledger: Ledger, { id }: JobRecord): HeldRecord | undefined {
  return inMemory(ledger).find(({ saves }) =>
    saves.some((one) => one.job === id && isOpenFailure(one)),
  );
}

function isForgiven(ledger: Ledger, job: JobRecord): boolean {
  return job.failure?.isForgivable === true && !keptFor(ledger, job);
}

/** Which command repeats a save depends on who asks, and on the reads since. */
export function failureFor(
  ledger: Ledger,
  job: JobRecord,
  failure: JobFailure,
  listener: OwnerId,
): string {
  const record = failure.isForgivable ? keptFor(ledger, job) : undefined;
  const repeat = record ? `, send '${commandsFor(ledger, listener, record).write}' again` : '';
  return `${failureText(job, failure)}${failure.advice ? `; ${failure.advice}` : ''}${repeat}`;
}

/** What the alarm of a failure says, if it raises one. A refused save does while its exposure is unsaved. */
export function alarmOn(ledger: Ledger, job: JobRecord, failure: JobFailure): string | undefined {
  if (failure.news) return failureFor(ledger, job, failure, NOBODY);
  const left = inMemory(ledger).find((one) => job.serials.includes(one.serial) && isUnsaved(one));
  return job.variant === 'refused' && left
    ? `a save of exposure ${left.serial} was refused: ${failure.message}`
    : undefined;
}

function tellFailures(
  before: Ledger,
  listener: OwnerId,
  wayOf: (job: JobRecord, news: News, isOwn: boolean) => Way,
): Hearing {
  let ledger = before;
  const errors: Hearing['errors'][number][] = [];
  const warnings: Warning[] = [];
  for (const job of before.jobs.toReversed()) {
    const { id, failure } = job;
    if (!failure?.news || isForgiven(before, job)) continue;
    const { news, kind } = failure;
    const isOwn = heirOf(before, job.owner) === listener;
    const way = wayOf(job, news, isOwn);
    if (way === 'not at all') continue;
    const message = failureFor(before, job, failure, listener);
    if (way === 'in full') errors.push({ kind, message, job: id });
    else warnings.push({ code: 'othersFailure', text: `another client's ${message}` });
    const after = {
      ...news,
      isTold: news.isTold || isOwn,
      heard: news.heard === 'in full' ? news.heard : way,
    };
    ledger = jobChanged(ledger, id, () => ({ failure: { ...failure, news: after } }));
  }
  return { ledger, errors, warnings };
}

function tellNotices(ledger: Ledger, listener: OwnerId): Omit<Hearing, 'errors'> {
  const hasJobs = ledger.owners[listener]?.hasJobs;
  const isOrphan = ({ owner }: Notice): boolean => !(owner in ledger.owners);
  const isDue = (notice: Notice): boolean =>
    notice.owner === listener || (!notice.isHeard && (isOrphan(notice) || !hasJobs));
  const warnings = ledger.notices.filter(isDue).map(({ code, text }) => ({ code, text }));
  const notices = ledger.notices
    .map((notice) => (isDue(notice) ? { ...notice, isHeard: true } : notice))
    .filter((notice) => notice.owner !== listener && !(notice.isHeard && isOrphan(notice)));
  return { ledger: warnings.length > 0 ? { ...ledger, notices } : ledger, warnings };
}

/** Of the frames that are kept, unless an error has just spoken of them. */
function reminders({ ledger, errors }: Hearing, listener: OwnerId): Warning[] {
  return inMemory(ledger).flatMap((record, age): Warning[] => {
    const save = `the save of the ${age === 0 ? 'newest' : 'previous'} exposure`;
    const failed = record.saves.filter(isOpenFailure);
    const stalled = record.saves.find(({ state }) => state === 'stalled');
    if (failed.length > 0 && !failed.some(({ job }) => errors.some((error) => error.job === job)))
      return [
        { code: 'unsaved', text: `${save} has failed; ${adviceOn(ledger, listener, record)}` },
      ];
    if (!stalled) return [];
    return [
      { code: 'unsaved', text: `${save} waits for ${stalled.folder}, which does not answer` },
    ];
  });
}

function withRemarks(hearing: Hearing, listener: OwnerId): Hearing {
  if (isMacro(listener)) return hearing;
  const { ledger, warnings: notices } = tellNotices(hearing.ledger, listener);
  const all = [...hearing.warnings, ...notices, ...reminders(hearing, listener)];
  return { ...hearing, ledger, warnings: [...new Map(all.map((one) => [one.text, one])).values()] };
}

/** What a `sync` says once it has waited. `waitingSince` is the ledger's last id at its start. */
export function heardAtSync(ledger: Ledger, listener: OwnerId, waitingSince: number): Hearing {
  const { hasJobs = false, heardUpTo = 0 } = ledger.owners[listener] ?? {};
  const hearing = tellFailures(ledger, listener, (_job, { id, isTold, heard }, isOwn) => {
    const isUnheard = heard !== 'in full';
    if (isOwn) return isTold ? 'not at all' : 'in full';
    if (isMacro(listener))
      return !hasJobs && isUnheard && id > heardUpTo ? 'in full' : 'not at all';
    // Every client that was waiting hears the failure, since the first may be a script that was killed.
    if (!hasJobs) return isUnheard || id > waitingSince ? 'in full' : 'not at all';
    return heard === 'not at all' || id > heardUpTo ? 'in passing' : 'not at all';
  });
  const synced = ownerChanged(hearing.ledger, listener, { heardUpTo: ledger.lastId });
  return withRemarks({ ...hearing, ledger: synced }, listener);
}

/** What `sync -id` says: the failures of that exposure, whoever has heard them, until they are mended. */
export function heardOfExposure(ledger: Ledger, listener: OwnerId, serial: number): Hearing {
  const isItsRead = heirOf(ledger, recordOf(ledger, serial)?.owner ?? NOBODY) === listener;
  const hearing = tellFailures(ledger, listener, (job, { isTold }, isOwn) => {
    const stands = job.kind === 'read' || keptFor(ledger, job) !== undefined || (isOwn && !isTold);
    if (!stands || !job.serials.includes(serial)) return 'not at all';
    return isOwn || !isItsRead ? 'in full' : 'in passing';
  });
  return withRemarks(hearing, listener);
}

/** For `repeat`: only the owner's own failures since that id. */
export function ownFailuresHeard(ledger: Ledger, owner: OwnerId, sinceId: number): Hearing {
  return tellFailures(ledger, owner, (_job, { id, isTold }, isOwn) =>
    isOwn && id > sinceId && !isTold ? 'in full' : 'not at all',
  );
}

/** The reply that held the failures of these jobs reached nobody. */
export function notHeard(ledger: Ledger, jobs: readonly number[]): Ledger {
  const unheard = ({ failure }: JobRecord): Partial<JobRecord> =>
    failure?.news
      ? { failure: { ...failure, news: { ...failure.news, isTold: false, heard: 'not at all' } } }
      : {};
  return jobs.reduce((before, id) => jobChanged(before, id, unheard), ledger);
}

/** Whoever saves the frames of a read that failed takes the place of its owner, if that has gone. */
export function failedReadAdopted(ledger: Ledger, serial: number, owner: OwnerId): Ledger {
  const job = ledger.jobs.find(({ kind, serials }) => kind === 'read' && serials.includes(serial));
  const isOrphan = job && isOwed(ledger, job) && heirOf(ledger, job.owner) === NOBODY;
  return isOrphan ? jobChanged(ledger, job.id, () => ({ owner })) : ledger;
}
