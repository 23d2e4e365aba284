import { changeMade } from '../../exposures/changes.js';
import { edited, type Edit } from '../../exposures/order.js';
import type { Context } from '../context.js';

/** Changes a shared setting, and logs that for the exposures which have been ordered already. */
export function changeSetting({ store, owner, hook }: Context, edit: Edit): void {
  // A hook speaks for the owner of its job, and QueueEFiles only of that read.
  const running = hook();
  const reach = running && (running.name === 'QueueEFiles' ? 'itself' : 'anybody');
  store.addToLedger((ledger) => changeMade(ledger, edit, running?.owner ?? owner, reach));
  store.update(edited(store.parameters, edit));
}
