import { setTimeout } from 'node:timers/promises';
import { frameCount, framePixels } from '../camera/readout-plan.js';
import type { Store } from '../store/store.js';
import { formatBytes, freeBytesIn } from '../support/disk.js';
import { parseSaveText } from './saving/options.js';

/** A disk that hangs must not delay the exposure. */
const PATIENCE_MS = 100;

/** Says so if the save folder cannot hold the images of the coming read, or what autosave will write. */
export async function diskWarning({ plan, parameters }: Store): Promise<string | undefined> {
  const { saveFolder } = parameters.settings;
  const free = await Promise.race([freeBytesIn(saveFolder), setTimeout(PATIENCE_MS, Infinity)]);
  if (free === undefined) return `the save folder ${saveFolder} is not there; see 'set savepath'`;
  const savesRaw =
    parameters.autosave !== undefined && parseSaveText(parameters.autosave).some(({ raw }) => raw);
  const needed = framePixels(plan) * (savesRaw ? 2 * frameCount(plan) : 4 * plan.cycles);
  if (needed <= free) return undefined;
  return `the disk of ${saveFolder} has ${formatBytes(free)} free, but saving this read takes ${formatBytes(needed)}`;
}
