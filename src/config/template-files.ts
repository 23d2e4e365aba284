import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { TemplateFile } from '../exposures/description.js';
import { onDisk, promptly } from '../support/disk-calls.js';
import { reasonOf } from '../support/errors.js';
import { indices } from '../support/numbers.js';
import { readLines } from '../support/text.js';
import type { Configuration } from './configuration.js';
import { siteFilePaths } from './folders.js';

/** Where supervisors put their cards: the plain name, then numbers 1 to 6. */
function subscriptionPaths({ folders, camera }: Configuration): string[] {
  const stem = join(folders.temporary, `geirsPhduAdd.${camera.name}`);
  return indices(7).map((number) => (number === 0 ? stem : `${stem}_${number}`));
}

/** The template files as they are now, in the order in which they apply. Never throws. */
export async function readTemplateFiles(
  configuration: Configuration,
  warn: (text: string) => void,
): Promise<TemplateFile[]> {
  const { folders, camera } = configuration;
  const skip = (error: unknown): never[] => {
    warn(`a header template is skipped: ${reasonOf(error)}`);
    return [];
  };
  const existing = async (
    folder: string,
    paths: string[],
  ): Promise<Omit<TemplateFile, 'lines'>[]> => {
    const statuses = await promptly(folder, () => onDisk((disk) => disk.inspect(paths))).catch(
      skip,
    );
    return paths.flatMap((path, rank) => (statuses[rank] ? { path, rank } : []));
  };
  const [[conventions], subscriptions] = await Promise.all([
    existing(folders.home, siteFilePaths(folders, 'geirsPhduAdd', camera)),
    existing(folders.temporary, subscriptionPaths(configuration)),
  ]);
  const files = [...(conventions ? [{ ...conventions, rank: -1 }] : []), ...subscriptions];
  const read = files.map((file) =>
    readLines(file.path).then((lines) => [{ ...file, lines }], skip),
  );
  return (await Promise.all(read)).flat();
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
