import type { Description } from '../../exposures/description.js';
import type { Context } from '../context.js';

/** Call it when a command changes labels or settings, with the same change. */
export function changeOwnView(
  { owner, macro, labelClaims }: Context,
  change: (description: Description) => Partial<Description>,
): void {
  const { reader } = owner;
  const { ownView: view } = reader;
  if (view ?? macro) labelClaims.claim(owner);
  if (!view) return;
  reader.ownView = { ...view, description: { ...view.description, ...change(view.description) } };
}
