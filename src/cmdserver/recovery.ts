import { removeDraftsOf } from '../disk/whole-file.js';
import { framesCounted } from '../exposures/reads.js';
import { isWriting } from '../exposures/record.js';
import { CUT_OFF_SAVE, serverRestarted } from '../exposures/restart.js';
import { GeirsError } from '../support/errors.js';
import { endsWithin } from '../support/waiting.js';
import type { Services } from './context.js';
import { Owner } from './jobs/owner.js';

const DRAFT_PATIENCE_SECONDS = 0.5;

/** Picks up after a command server that died: its read and its hooks go on, and `sync` tells the rest. */
export async function recover({ store, log, reporter, reader, saver }: Services): Promise<void> {
  const owner = Owner.nobody(store);
  const { writerPid, records } = store.ledger;
  const saves = records.flatMap((record) => record.saves);
  store.updateLedger((ledger) => serverRestarted(ledger, process.pid));
  for (const { ended, exposure, frameCount } of store.exposures())
    if (ended) store.updateLedger((ledger) => framesCounted(ledger, exposure.serial, frameCount));
  if (saves.some(isWriting)) {
    log.error(CUT_OFF_SAVE.message);
    reporter.noteForConsole(CUT_OFF_SAVE.message);
  }
  for (const kind of ['macro', 'telescope', 'wheel'] as const) {
    if (store.parameters.activity.jobs.includes(kind))
      reporter.fail(kind, owner, new GeirsError('internal', 'the command server died meanwhile'));
  }
  reader.resume({ owner });
  saver.resumeHooks({ owner });
  const folders = new Set(saves.map(({ folder }) => folder));
  const removals = [...folders].map((folder) => removeDraftsOf(writerPid, folder));
  await endsWithin(Promise.all(removals), DRAFT_PATIENCE_SECONDS);
}
