import type { Description } from '../../exposures/description.js';
import type { Context } from '../context.js';

/**
 * Labels and settings are shared by all clients, so each client also keeps those of its own last read.
 * A command that changes the shared ones calls this with the same change.
 */
export function changeOwnSettings(
  { owner, hook, reader: reads, labelClaims }: Context,
  change: (description: Description) => Partial<Description>,
): void {
  const { reader } = owner;
  const { ownSettings: view } = reader;
  labelClaims.labelSet(owner);
  const running = hook();
  reads.labelsOf(running?.name === 'QueueEFiles' ? running.owner : reader)?.change(change);
  if (!view) return;
  reader.ownSettings = {
    ...view,
    description: { ...view.description, ...change(view.description) },
  };
}
