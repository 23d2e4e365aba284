import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { macroSearchPath } from '../../config/folders.js';
import { macroOf, type Sequence } from '../../console/sequences.js';
import { withinDiskTimeout } from '../../disk/calls.js';
import { readLines } from '../../disk/text-file.js';
import { replaceFile } from '../../disk/whole-file.js';
import { macrosIn } from '../../language/macro-file.js';
import type { Store } from '../../store/store.js';

/** In the order in which `macro` looks for a name. */
export function macroPaths({ configuration, parameters }: Store): Promise<string[]> {
  const folders = macroSearchPath(configuration.folders, parameters.settings.macroFolder);
  return macrosIn(folders);
}

export async function macroText(store: Store, path: string): Promise<string> {
  const isKnown = path === store.parameters.macro?.path || (await macroPaths(store)).includes(path);
  if (!isKnown) throw new Error('that is none of the macros');
  return (await readLines(path)).join('\n');
}

/** The name follows from the text, so that two pages cannot run each other's. */
export async function writeSequence({ configuration }: Store, sequence: Sequence): Promise<string> {
  const text = macroOf(sequence);
  const hash = createHash('sha256').update(text).digest('hex').slice(0, 8);
  const path = join(configuration.folders.temporary, `${sequence.kind}-${hash}.mac`);
  await withinDiskTimeout(path, () => replaceFile(path, text));
  return path;
}
