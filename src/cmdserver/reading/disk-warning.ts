import { frameCount, framePixels } from '../../camera/readout-plan.js';
import { freeBytesIn } from '../../disk/inspect.js';
import { parseSaveText } from '../../language/save-options.js';
import type { Store } from '../../store/store.js';
import { formatBytes } from '../../support/numbers.js';

/** How long the reply to `read` waits for the disk. The read itself does not wait. */
const PATIENCE_SECONDS = 0.5;

/** Says so if the save folder cannot hold the images of the coming read, or what autosave will write. */
export async function diskWarning({ plan, parameters }: Store): Promise<string | undefined> {
  const { saveFolder } = parameters.settings;
  const free = await freeBytesIn(saveFolder, PATIENCE_SECONDS).catch(() => 'silent' as const);
  if (free === 'silent') return `the save folder ${saveFolder} does not answer; see 'set savepath'`;
  if (free === undefined) return `the save folder ${saveFolder} is not there; see 'set savepath'`;
  const savesRaw =
    parameters.autosave !== undefined && parseSaveText(parameters.autosave).some(({ raw }) => raw);
  const needed = framePixels(plan) * (savesRaw ? 2 * frameCount(plan) : 4 * plan.cycles);
  if (needed <= free) return undefined;
  return `the disk of ${saveFolder} has ${formatBytes(free)} free, but saving this read takes ${formatBytes(needed)}`;
}
