import { noPendingSaves } from '../store/parameters.js';
import { GeirsError } from '../support/errors.js';
import { removeDraftsOf } from '../support/whole-file.js';
import type { Services } from './services.js';

/** Picks up after a command server that died: its read goes on, and the next `sync` tells the rest. */
export async function recover({ store, jobs, reader }: Services): Promise<void> {
  const { activity, pendingSaves, saveStates } = store.parameters;
  const interrupted = (more = ''): GeirsError =>
    new GeirsError('internal', `the command server died meanwhile${more}`);
  const { pid, folders, serials } = pendingSaves;
  for (const folder of folders) await removeDraftsOf(pid, folder);
  store.update({
    pendingSaves: noPendingSaves,
    saveStates: {
      ...saveStates,
      ...Object.fromEntries(serials.map((serial) => [serial, 'failed'] as const)),
    },
  });
  const isMended = (): boolean =>
    serials.every((serial) => store.parameters.saveStates[serial] !== 'failed');
  if (serials.length > 0)
    jobs.fail('save', interrupted("; the frames are kept, send 'save' again"), isMended);
  for (const kind of ['macro', 'telescope', 'wheel'] as const) {
    if (activity.jobs.includes(kind)) jobs.fail(kind, interrupted());
  }
  reader.resume(activity.jobs.includes('read'));
}
