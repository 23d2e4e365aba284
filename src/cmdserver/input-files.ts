import { existsSync } from 'node:fs';
import { resolveTyped } from '../config/folders.js';
import type { Store } from '../store/store.js';
import { itemAt } from '../support/lists.js';

/** A relative name is looked for in the save folder, in TMPDIR, then where GEIRS was started. */
export function findInputFile({ parameters, configuration }: Store, typed: string): string {
  const { temporary, start } = configuration.folders;
  const folders = [parameters.settings.saveFolder, temporary, start];
  const paths = folders.map((folder) => resolveTyped(folder, typed));
  return paths.find(existsSync) ?? itemAt(paths, 0);
}
