import { noticed } from '../../exposures/hearing.js';
import { jobOf } from '../../exposures/jobs.js';
import type { OwnerId } from '../../exposures/owner-id.js';
import type { Store } from '../../store/store.js';
import { warnerOf, type Warner } from '../../support/warnings.js';

/** A job has no reply of its own, so its owner's next `sync` gives these warnings. */
export function warnerFor(
  store: Store,
  { owner, id = 0 }: { readonly owner: OwnerId; readonly id?: number },
): Warner {
  return warnerOf((warning) =>
    store.updateLedger((ledger) => noticed(ledger, owner, warning, jobOf(ledger, id)?.serials)),
  );
}
