import { removeDraftsOf } from '../disk/whole-file.js';
import { framesCounted } from '../exposures/reads.js';
import { serverRestarted } from '../exposures/restart.js';
import type { Store } from '../store/store.js';
import { endsWithin } from '../support/waiting.js';
import type { Services } from './context.js';

const DRAFT_PATIENCE_SECONDS = 0.5;

/** Settles what a command server that died has left. Call it before any job starts. */
export async function takeOverLedger(store: Store): Promise<void> {
  const { writerPid, records } = store.ledger;
  store.updateLedger((ledger) => serverRestarted(ledger, process.pid, Date.now()));
  for (const { ended, exposure, frameCount } of store.exposures())
    if (ended) store.updateLedger((ledger) => framesCounted(ledger, exposure.serial, frameCount));
  if (store.parameters.fitting) store.update({ fitting: undefined });
  const folders = new Set(records.flatMap(({ saves }) => saves.map(({ folder }) => folder)));
  const removals = [...folders].map((folder) => removeDraftsOf(writerPid, folder));
  await endsWithin(Promise.all(removals), DRAFT_PATIENCE_SECONDS);
}

/** Its read and its hooks go on. */
export function resumeJobs({ store, reads, saver }: Services): void {
  const jobs = store.ledger.jobs.toReversed();
  const read = jobs.find(({ kind, state }) => kind === 'read' && state === 'working');
  if (read) reads.resume(read);
  saver.resumeHooks(jobs.filter(({ state }) => state === 'hooks'));
}
