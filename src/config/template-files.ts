import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { reasonOf } from '../support/errors.js';
import { indices } from '../support/numbers.js';
import type { Configuration } from './configuration.js';
import { findSiteFile } from './folders.js';

/** Where supervisors put their cards: the plain name, then numbers 1 to 6. */
function subscriptionPaths({ folders, camera }: Configuration): string[] {
  const stem = join(folders.temporary, `geirsPhduAdd.${camera.name}`);
  return indices(7).map((number) => (number === 0 ? stem : `${stem}_${number}`));
}

/** The template files that exist now, in the order in which they apply. */
export function templatePaths(configuration: Configuration): string[] {
  const conventions = findSiteFile(configuration.folders, 'geirsPhduAdd', configuration.camera);
  return [conventions ?? [], subscriptionPaths(configuration).filter(existsSync)].flat();
}

/** Cards from an earlier night must not reach new headers. Returns what the user should know. */
export async function setTemplatesAside(configuration: Configuration): Promise<string[]> {
  const stale = subscriptionPaths(configuration).filter(
    (path, number) => !configuration.camera.keptTemplates.includes(number) && existsSync(path),
  );
  return Promise.all(
    stale.map((path) =>
      rename(path, `${path}.old`).then(
        () => `${path} was left from before this start; it now ends in .old`,
        (error: unknown) => `${path} is left from before this start: ${reasonOf(error)}`,
      ),
    ),
  );
}
