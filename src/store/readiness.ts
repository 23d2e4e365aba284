import { hindranceOf } from '../controllers/standing.js';
import { isComputed } from '../exposures/exposure.js';
import { runningKinds } from '../exposures/jobs.js';
import { NOBODY } from '../exposures/owner-id.js';
import { waitForBuffer } from '../exposures/reads.js';
import { frameCount } from '../camera/readout-plan.js';
import type { Store } from './store.js';

export function controllerHindrance({
  parameters: { source, standing },
  controller,
}: Store): string | null {
  return isComputed(source) ? null : (hindranceOf(standing, controller)?.message ?? null);
}

/** Why `read` would be refused now, as far as is known without asking a device; null if it would not. */
export function readHindrance(store: Store): string | null {
  const { ledger, plan } = store;
  if (runningKinds(ledger).includes('read')) return 'a read is running';
  if (frameCount(plan) > store.roomFor(plan))
    return 'the shared memory is too small for its frames';
  if (waitForBuffer(ledger, store.nextBuffer().index, NOBODY, Infinity) === 'refused')
    return 'it would overwrite an exposure whose save failed';
  return controllerHindrance(store);
}
