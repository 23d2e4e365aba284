// An exposure as clients see it. All of it follows from the ledger and the frame buffers.
import { frameCount } from '../camera/readout-plan.js';
import { speedOf, type Exposure } from '../exposures/exposure.js';
import { pathsOf } from '../exposures/file-runs.js';
import { failureText, jobOf } from '../exposures/jobs.js';
import { heldRecordOf, type Ledger } from '../exposures/ledger.js';
import { heldUntilMs, isWaiting } from '../exposures/placed-orders.js';
import { endingOf } from '../exposures/reads.js';
import { isOpenFailure, type HeldRecord } from '../exposures/record.js';
import type { Report } from '../exposures/report-record.js';
import { reportOf } from '../exposures/reports.js';
import { errorCodes, type Failure } from '../support/errors.js';
import type { ApiFailure, ExposureReport } from './types.js';

/** What there is at one moment. */
export interface Moment {
  readonly ledger: Ledger;
  readonly snapshots: readonly { readonly exposure: Exposure; readonly frameCount: number }[];
  /** By the steady clock. */
  readonly nowMs: number;
}

/** Without the files, of which there may be very many. */
export type ExposureSummary = Omit<ExposureReport, 'files'>;

export function apiFailure({ kind, message }: Failure): ApiFailure {
  return { code: errorCodes[kind].code, name: kind, message };
}

/** In real time; 0 if a simulation runs at full speed. */
export function secondsOfRead(exposure: Exposure): number {
  const { startSeconds, plan } = exposure;
  return (startSeconds + plan.cycles * plan.cycleSeconds) / speedOf(exposure);
}

function failedSaveOf(ledger: Ledger, record: HeldRecord | undefined): Failure | undefined {
  const save = record?.saves.findLast(isOpenFailure);
  if (!save) return undefined;
  const job = jobOf(ledger, save.job);
  const cause = job?.failure ? failureText(job, job.failure) : 'save failed';
  return {
    kind: job?.failure?.kind ?? 'internal',
    message: `${cause}; the frames are kept until it is saved again or discarded`,
  };
}

export function summaryOf({ ledger, snapshots, nowMs }: Moment, report: Report): ExposureSummary {
  const { serial, terms, warnings } = report;
  const record = heldRecordOf(ledger, serial);
  const snapshot = snapshots.find(({ exposure }) => exposure.serial === serial);
  // An exposure that an earlier instance has left may have ended with no command server to see it.
  const ending =
    report.ending ??
    (record?.stage === 'ended' && snapshot
      ? endingOf(snapshot.exposure, snapshot.frameCount)
      : undefined);
  const state = ending?.state ?? (isWaiting(ledger, report) ? 'waiting' : 'reading');
  const running = state === 'reading' ? snapshot : undefined;
  const seconds = running ? secondsOfRead(running.exposure) : 0;
  const elapsed = (nowMs - (running?.exposure.monotonicMs ?? 0)) / 1000;
  const isSaving = ledger.jobs.some(
    (job) => job.kind === 'save' && job.state !== 'ended' && job.serials.includes(serial),
  );
  const failure = ending?.failure ?? failedSaveOf(ledger, record);
  return {
    id: serial,
    state,
    done: !!ending && !isSaving,
    frames: ending?.frames ?? running?.frameCount ?? 0,
    framesExpected:
      ending?.framesExpected ??
      (running ? frameCount(running.exposure.plan) : (terms?.framesExpected ?? 0)),
    secondsLeft: seconds > 0 ? Math.max(Math.round(1000 * (seconds - elapsed)) / 1000, 0) : null,
    inMemory: !!record && record.stage !== 'starting',
    held: !!record && heldUntilMs(ledger, record) > nowMs,
    warnings,
    error: failure ? apiFailure(failure) : null,
  };
}

/** Undefined for the exposure of a `read` that has not begun, since that may never have the id. */
export function knownReport(ledger: Ledger, serial: number): Report | undefined {
  const report = reportOf(ledger, serial);
  const hasBegun = (heldRecordOf(ledger, serial)?.stage ?? 'starting') !== 'starting';
  return report?.terms || report?.ending || hasBegun ? report : undefined;
}

export function exposureReport(moment: Moment, report: Report): ExposureReport {
  return { ...summaryOf(moment, report), files: pathsOf(report.files) };
}
