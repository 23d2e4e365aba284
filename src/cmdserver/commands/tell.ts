import type { Hearing } from '../../exposures/hearing.js';
import { GeirsError } from '../../support/errors.js';
import type { LineContext } from '../context.js';

/** Puts the warnings into the reply, and throws the failures as one error. */
export function tell(
  { store, warn, line }: LineContext,
  { ledger, errors, warnings }: Hearing,
): void {
  store.updateLedger(() => ledger);
  for (const { code, text } of warnings) warn[code](text);
  line.failedJobs = errors.map(({ job }) => job);
  const messages = new Set(errors.map(({ message }) => message));
  if (errors[0]) throw new GeirsError(errors[0].kind, [...messages].join('; '));
}
