import { ALL_FRAMES } from '../exposures/coverage.js';
import { defaultLabels, type Labels } from '../exposures/description.js';
import { emptyLedger, type Ledger } from '../exposures/ledger.js';
import type { HeldRecord, SaveRecord } from '../exposures/record.js';
import { defaultReduction, type Reduction } from '../reduce/settings.js';
import type { Snapshot } from './frame-buffer.js';

/** What the first release kept among its parameters, where it had no ledger. */
interface EarlierParameters {
  readonly labels?: Labels;
  readonly reduction?: Reduction;
  readonly saveStates?: Readonly<Record<number, 'saved' | 'discarded' | 'failed'>>;
  readonly pendingSaves?: { readonly serials: readonly number[] };
}

const failedPlainSave: SaveRecord = {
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
  snapshots: readonly (Snapshot | undefined)[],
): Ledger {
  const records = snapshots
    .flatMap((snapshot) => snapshot ?? [])
    .map(({ buffer, exposure: { serial, plan, macroName } }): HeldRecord => {
      const state = pendingSaves?.serials.includes(serial) ? 'failed' : saveStates?.[serial];
      return {
        serial,
        owner: null,
        stage: 'ended',
        buffer: buffer.index,
        outcome: state === undefined || state === 'failed' ? 'unsaved' : state,
        saves: state === 'failed' ? [failedPlainSave] : [],
        atRead: {
          labels,
          reduction: { ...defaultReduction, ...reduction },
          mode: plan.mode,
          macroName,
          templates: null,
          isFinal: false,
        },
        firstSave: null,
        sensors: null,
        deviceChanges: [],
        isAutosaved: false,
        isAdopted: true,
      };
    })
    .sort((a, b) => b.serial - a.serial);
  return { ...emptyLedger, lastSerial: records[0]?.serial ?? 0, records };
}
