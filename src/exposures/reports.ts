// What `sync` must say, and to whom.
import type { Failure } from '../support/errors.js';
import type { Warning } from '../support/warnings.js';
import { adviceOn, commandsFor } from './choice.js';
import { heldRecordOf, inMemory, saveOf, type Ledger, type Report } from './ledger.js';
import { isOpenFailure, type OwnerId } from './record.js';

const MOST_REPORTS = 100;
const LONGEST_MESSAGE = 2000;

/** Whoever sends `sync`. */
export interface Listener {
  readonly id: OwnerId;
  readonly hasJobs: boolean;
  /** A macro has no reply to put an `Attention` in, and ignores failures from before its start. */
  readonly isMacro: boolean;
  /** The ledger's last id at its last `sync`, or else when it connected or started. */
  readonly heardUpTo: number;
  /** The ledger's last id when this `sync` began. */
  readonly waitingSince: number;
}

export interface Hearing {
  readonly ledger: Ledger;
  readonly errors: readonly Failure[];
  readonly attentions: readonly Warning[];
  /** The reports behind the errors. */
  readonly errorIds: readonly number[];
}

function isOwed({ owner, isTold, heard }: Report): boolean {
  return owner === null ? heard !== 'in full' : !isTold;
}

/** Makes room at the least cost: every owner keeps at least its newest failure. */
function trimmed(reports: readonly Report[]): readonly Report[] {
  if (reports.length <= MOST_REPORTS) return reports;
  const failuresOwed = reports.filter((report) => isOwed(report) && report.kind !== 'notice');
  const newestOfOwner = new Map(failuresOwed.map((report) => [report.owner, report]));
  const spare =
    reports.find((report) => !isOwed(report)) ??
    reports.find(({ kind }) => kind === 'notice') ??
    reports.find((report) => newestOfOwner.get(report.owner) !== report);
  return spare ? trimmed(reports.filter((report) => report !== spare)) : reports;
}

export function reported(
  ledger: Ledger,
  {
    kind,
    code,
    message,
    owner,
    save = null,
  }: Pick<Report, 'kind' | 'code' | 'message' | 'owner'> & Partial<Pick<Report, 'save'>>,
): Ledger {
  const id = ledger.lastId + 1;
  const report: Report = {
    id,
    kind,
    code,
    message: message.slice(0, LONGEST_MESSAGE),
    owner,
    save,
    isTold: false,
    heard: 'not at all',
  };
  return { ...ledger, lastId: id, reports: trimmed([...ledger.reports, report]) };
}

export function hasNotice({ reports }: Ledger, owner: OwnerId, message: string): boolean {
  return reports.some(
    (report) => report.owner === owner && report.message === message && isOwed(report),
  );
}

function isForgiven(ledger: Ledger, { save }: Report): boolean {
  if (!save?.isForgivable) return false;
  const record = saveOf(ledger, save.serial, save.id);
  return !record || !isOpenFailure(record);
}

function wayOfHearing(report: Report, listener: Listener): 'in full' | 'in passing' | undefined {
  const { id, kind, owner, heard } = report;
  if (owner !== null && owner === listener.id) return report.isTold ? undefined : 'in full';
  const isUnheard = heard !== 'in full';
  if (listener.isMacro) {
    const isItsBusiness = kind !== 'notice' && !listener.hasJobs && id > listener.heardUpTo;
    return isItsBusiness && isUnheard ? 'in full' : undefined;
  }
  if (kind === 'notice')
    return isUnheard && (owner === null || !listener.hasJobs) ? 'in full' : undefined;
  // Every client that was waiting hears the failure, since the first may be a script that was killed.
  if (!listener.hasJobs) return isUnheard || id > listener.waitingSince ? 'in full' : undefined;
  return heard === 'not at all' || id > listener.heardUpTo ? 'in passing' : undefined;
}

/** Which command repeats a save depends on who asks, and on the reads since. */
function wordsOf(ledger: Ledger, { message, save }: Report, listener: OwnerId): string {
  const record = save && heldRecordOf(ledger, save.serial);
  if (!record) return message;
  const { write } = commandsFor(ledger, listener, record);
  return message.replace(/send 'save' again$/, () => `send '${write}' again`);
}

function tell(
  ledger: Ledger,
  listenerId: OwnerId,
  wayOf: (report: Report) => ReturnType<typeof wayOfHearing>,
): Hearing & { readonly failedSerials: ReadonlySet<number> } {
  const errors: Failure[] = [];
  const errorIds: number[] = [];
  const attentions: Warning[] = [];
  const failedSerials = new Set<number>();
  const reports = ledger.reports.flatMap((report): Report[] => {
    if (isForgiven(ledger, report)) return [];
    const way = wayOf(report);
    if (way === undefined) return [report];
    const { id, kind, owner, save } = report;
    const message = wordsOf(ledger, report, listenerId);
    if (kind === 'notice') attentions.push({ code: report.code ?? 'hook', text: message });
    else if (way === 'in passing')
      attentions.push({ code: 'othersFailure', text: `another client's ${message}` });
    else errors.push({ kind, message });
    if (way === 'in full' && kind !== 'notice') errorIds.push(id);
    if (way === 'in full' && save) failedSerials.add(save.serial);
    const after: Report = {
      ...report,
      isTold: report.isTold || (owner !== null && owner === listenerId),
      heard: report.heard === 'in full' ? report.heard : way,
    };
    return kind === 'notice' && !isOwed(after) ? [] : [after];
  });
  const isSame =
    reports.length === ledger.reports.length &&
    reports.every((report, index) => report === ledger.reports[index]);
  return {
    ledger: isSame ? ledger : { ...ledger, reports },
    errors,
    errorIds,
    attentions,
    failedSerials,
  };
}

function remindersOf(ledger: Ledger, listener: OwnerId, except: ReadonlySet<number>): string[] {
  return inMemory(ledger).flatMap((record, age) => {
    const which = `the ${age === 0 ? 'newest' : 'previous'} exposure`;
    const stalled = record.saves.find(({ state }) => state === 'stalled');
    if (record.saves.some(isOpenFailure) && !except.has(record.serial))
      return `the save of ${which} has failed; ${adviceOn(ledger, listener, record)}`;
    return stalled ? `the save of ${which} waits for ${stalled.folder}, which does not answer` : [];
  });
}

/** What a `sync` says once it has waited. */
export function heardAtSync(before: Ledger, listener: Listener): Hearing {
  const { ledger, errors, errorIds, attentions, failedSerials } = tell(
    before,
    listener.id,
    (report) => wayOfHearing(report, listener),
  );
  const reminders = listener.isMacro ? [] : remindersOf(ledger, listener.id, failedSerials);
  const all = [...attentions, ...reminders.map((text): Warning => ({ code: 'unsaved', text }))];
  const distinct = [...new Map(all.map((one) => [one.text, one])).values()];
  return { ledger, errors, errorIds, attentions: distinct };
}

/** For `repeat`: only the owner's own failures since that id. */
export function ownFailuresHeard(ledger: Ledger, owner: OwnerId, sinceId: number): Hearing {
  return tell(ledger, owner, ({ id, kind, isTold, owner: itsOwner }) =>
    itsOwner === owner && id > sinceId && kind !== 'notice' && !isTold ? 'in full' : undefined,
  );
}

/** The reply that held these failures reached nobody. */
export function notHeard(ledger: Ledger, ids: readonly number[]): Ledger {
  const reports = ledger.reports.map((report): Report =>
    ids.includes(report.id) ? { ...report, isTold: false, heard: 'not at all' } : report,
  );
  return { ...ledger, reports };
}

/** Whoever saves the frames of a read that failed takes the place of its owner, if that has gone. */
export function failedReadAdopted(ledger: Ledger, owner: OwnerId): Ledger {
  const reports = ledger.reports.map((report) =>
    report.owner === null && isOwed(report) && report.message.startsWith('read failed:')
      ? { ...report, owner }
      : report,
  );
  return { ...ledger, reports };
}
