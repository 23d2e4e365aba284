// The events of exposures, from what has changed since the last look.
import { fileAt, fileCount } from '../exposures/file-runs.js';
import { inMemory } from '../exposures/ledger.js';
import { knownReport, summaryOf, type ExposureSummary, type Moment } from './reports.js';

export type ExposureEvent =
  | { readonly type: 'exposure'; readonly data: ExposureSummary }
  | { readonly type: 'frames'; readonly data: { id: number; first: number; last: number } }
  | { readonly type: 'file'; readonly data: { id: number; path: string } }
  | { readonly type: 'gap'; readonly data: { reason: string } };

interface Told {
  readonly frames: number;
  readonly files: number;
  /** All else, as text to compare. */
  readonly rest: string;
  /** Nothing more can happen to it. */
  readonly isFinal: boolean;
}

export interface Seen {
  readonly exposures: ReadonlyMap<number, Told>;
  readonly forgottenReports: number;
}

export const nothingSeen: Seen = { exposures: new Map(), forgottenReports: 0 };

/** Frames and files add up, so none is missed. A state that came and went between two looks is. */
export function exposureEvents(
  before: Seen,
  moment: Moment,
): { events: ExposureEvent[]; seen: Seen } {
  const { ledger } = moment;
  const { forgottenReports } = ledger;
  const ids = new Set([...ledger.reports, ...inMemory(ledger)].map(({ serial }) => serial));
  const finished = [...before.exposures].filter(([id, { isFinal }]) => isFinal && !ids.has(id));
  const events: ExposureEvent[] = [];
  if (forgottenReports - before.forgottenReports > finished.length)
    events.push({ type: 'gap', data: { reason: 'exposures came faster than they could be told' } });

  const exposures = new Map<number, Told>();
  for (const id of [...ids].sort((a, b) => a - b)) {
    const told = before.exposures.get(id) ?? { frames: 0, files: 0, rest: '', isFinal: false };
    const report = told.isFinal ? undefined : knownReport(ledger, id);
    if (told.isFinal) exposures.set(id, told);
    if (!report) continue;
    const data = summaryOf(moment, report);
    const rest = JSON.stringify({ ...data, frames: 0, secondsLeft: 0 });
    const [frames, files] = [Math.max(data.frames, told.frames), fileCount(report.files)];
    // Its frames and files come after its beginning, and before its end.
    if (rest !== told.rest && data.state === 'reading') events.push({ type: 'exposure', data });
    if (frames > told.frames)
      events.push({ type: 'frames', data: { id, first: told.frames + 1, last: frames } });
    for (let index = told.files, file; (file = fileAt(report.files, index)); index++)
      events.push({ type: 'file', data: { id, path: file.path } });
    if (rest !== told.rest && data.state !== 'reading') events.push({ type: 'exposure', data });
    exposures.set(id, { frames, files, rest, isFinal: data.done && !data.inMemory });
  }
  return { events, seen: { exposures, forgottenReports } };
}
