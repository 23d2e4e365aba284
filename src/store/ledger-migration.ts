// What earlier releases have left in shared memory, as a ledger of today.
import { defaultReadout } from '../camera/readout-plan.js';
import { ALL_FRAMES } from '../exposures/coverage.js';
import type { Exposure } from '../exposures/exposure.js';
import { successor, type FileRun } from '../exposures/file-runs.js';
import type { JobRecord, News } from '../exposures/job-record.js';
import { emptyLedger, type Ledger } from '../exposures/ledger.js';
import { defaultLabels, type Labels, type Order } from '../exposures/order.js';
import { NOBODY } from '../exposures/owner-id.js';
import type { HeldRecord, SaveRecord } from '../exposures/record.js';
import { defaultReduction, type Reduction } from '../reduce/settings.js';
import type { ErrorName } from '../support/errors.js';

type Description = Omit<Order, 'readout' | 'autosave' | 'isSettled'> & {
  readonly isFinal: boolean;
};

interface Save1 extends Omit<SaveRecord, 'job' | 'order'> {
  readonly command: number;
  /** `stems` has the files for which QueueFiles has not been started. */
  readonly hooks: {
    readonly stems: readonly { readonly first: string; readonly last: string }[];
    readonly windows: number;
    readonly expectedFiles: number;
    readonly written: number;
    readonly started: number;
  } | null;
}

interface Record1 extends Pick<HeldRecord, 'serial' | 'outcome'> {
  readonly saves: readonly Save1[];
}

interface Held1
  extends
    Record1,
    Pick<HeldRecord, 'stage' | 'buffer' | 'sensors' | 'deviceChanges' | 'isAutosaved'> {
  readonly atRead: Description;
  readonly firstSave: { readonly description: Description } | null;
}

export interface Ledger1 extends Pick<Ledger, 'writerPid' | 'lastSerial' | 'lastId'> {
  readonly format: 1;
  readonly records: readonly (Record1 | Held1)[];
  readonly reports: readonly (News & {
    readonly kind: ErrorName | 'notice';
    readonly message: string;
    readonly save: { readonly id: number } | null;
  })[];
}

/** For each frame buffer. */
type Exposures = readonly (Exposure | undefined)[];

function orderOf({ isFinal, ...description }: Description, { camera, plan }: Exposure): Order {
  const { mode, reads, cycles, clocks, integrationSeconds: requestedSeconds } = plan;
  const readout = { ...defaultReadout(camera), mode, reads, cycles, clocks, requestedSeconds };
  return { ...description, readout, autosave: undefined, isSettled: isFinal };
}

function owedFiles(serial: number, { hooks }: Save1): Pick<JobRecord, 'files' | 'hooksStarted'> {
  if (!hooks) return {};
  const { windows, expectedFiles: expected, written, started } = hooks;
  const hooksStarted = started % Math.max(windows, 1);
  let left = written - started + hooksStarted;
  const files = hooks.stems.map(({ first: stem, last }): FileRun => {
    let stems = 1;
    while (stems < left && successor(stem, stems - 1) !== last) stems++;
    const count = Math.min(stems * Math.max(windows, 1), left);
    left -= count;
    return { serial, stem, count, windows, expected };
  });
  return { files, hooksStarted };
}

/** Each save becomes a job with its id. */
function jobsOf({ records, reports }: Ledger1, atMs: number): JobRecord[] {
  const jobs = records.flatMap(({ serial, saves }) =>
    saves.map((save): JobRecord => {
      const { id } = save;
      const report = reports.findLast((one) => one.save?.id === id);
      const failure = report &&
        report.kind !== 'notice' && {
          kind: report.kind,
          message: report.message.replace(/^save failed: |, send 'save' again$/g, ''),
          atMs,
          news: { id: report.id, isTold: report.isTold, heard: report.heard },
        };
      const job = {
        id,
        kind: 'save',
        owner: NOBODY,
        turn: id,
        state: 'working',
        serials: [serial],
      } as const;
      return { ...job, ...owedFiles(serial, save), ...(failure && { failure }) };
    }),
  );
  return jobs.sort((a, b) => b.id - a.id);
}

export function ledgerFromFormat1(old: Ledger1, exposures: Exposures): Ledger {
  const records = old.records.flatMap((record): HeldRecord[] => {
    const exposure = exposures.find((one) => one?.serial === record.serial);
    if (!exposure || !('atRead' in record)) return [];
    const { atRead, firstSave, saves, ...same } = record;
    // Format 1 saved an adopted exposure as its first save had it.
    const order = orderOf(firstSave?.description ?? atRead, exposure);
    return [
      {
        ...same,
        ...{ owner: NOBODY, job: -record.serial, turn: 0, since: 0, isOwnerDone: false, order },
        saves: saves.map(({ command, hooks, ...save }) => ({ ...save, job: save.id, order })),
      },
    ];
  });
  const { writerPid, lastSerial, lastId } = old;
  return { ...emptyLedger, writerPid, lastSerial, lastId, records, jobs: jobsOf(old, Date.now()) };
}

/** What the first release kept among its parameters, where it had no ledger. */
interface EarlierParameters {
  readonly labels?: Labels;
  readonly reduction?: Reduction;
  readonly saveStates?: Readonly<Record<number, 'saved' | 'discarded' | 'failed'>>;
  readonly pendingSaves?: { readonly serials: readonly number[] };
}

const failedPlainSave: Save1 = {
  id: 0,
  command: 0,
  state: 'failed',
  options: '',
  folder: '',
  missing: { detail: 'images', spans: [{ first: 0, end: ALL_FRAMES }] },
  leastFrames: 1,
  hooks: null,
};

/** For frames that the first release has left, or whose parameters are lost. */
export function ledgerFromParameters(
  { labels = defaultLabels, reduction, saveStates, pendingSaves }: EarlierParameters = {},
  exposures: Exposures,
): Ledger {
  const records = exposures
    .flatMap((exposure, buffer): Held1[] => {
      if (!exposure) return [];
      const { serial, plan, macroName } = exposure;
      const state = pendingSaves?.serials.includes(serial) ? 'failed' : saveStates?.[serial];
      const described = { labels, reduction: { ...defaultReduction, ...reduction }, macroName };
      return [
        {
          serial,
          stage: 'ended',
          buffer,
          outcome: state === undefined || state === 'failed' ? 'unsaved' : state,
          saves: state === 'failed' ? [{ ...failedPlainSave, id: -serial }] : [],
          atRead: { ...described, mode: plan.mode, templates: null, isFinal: false },
          firstSave: null,
          sensors: null,
          deviceChanges: [],
        },
      ];
    })
    .sort((a, b) => b.serial - a.serial);
  const lastSerial = records[0]?.serial ?? 0;
  return ledgerFromFormat1(
    { format: 1, writerPid: 0, lastSerial, lastId: 0, records, reports: [] },
    exposures,
  );
}
