import { resolveTyped } from '../../config/folders.js';
import { firstExisting } from '../../disk/inspect.js';
import type { Store } from '../../store/store.js';
import { itemAt } from '../../support/lists.js';

/** A relative name is looked for in the save folder, in TMPDIR, then where GEIRS was started. */
export async function findInputFile(
  { parameters, configuration }: Store,
  typed: string,
): Promise<string> {
  const { temporary, start } = configuration.folders;
  const folders = [parameters.settings.saveFolder, temporary, start];
  const paths = folders.map((folder) => resolveTyped(folder, typed));
  return (await firstExisting(paths)) ?? itemAt(paths, 0);
}
