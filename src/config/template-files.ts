import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { onDisk, withinDiskTimeout } from '../disk/calls.js';
import { readLines } from '../disk/text-file.js';
import { reasonOf } from '../support/errors.js';
import { indices } from '../support/numbers.js';
import { siteFilePaths } from './folders.js';
import type { Installation } from './site-files.js';

export interface TemplateFile {
  readonly path: string;
  /** Its place in the order in which templates apply. */
  readonly rank: number;
  readonly lines: readonly string[];
  /** It tells that a hook has written the file, even with the same lines. */
  readonly changedMs?: number | undefined;
}

type Place = Omit<TemplateFile, 'lines'>;

/** Where supervisors put their cards: the plain name, then numbers 1 to 6. */
function subscriptions({ folders, camera }: Installation): Place[] {
  const stem = join(folders.temporary, `geirsPhduAdd.${camera.name}`);
  const places = indices(7).map((rank) => ({ path: rank === 0 ? stem : `${stem}_${rank}`, rank }));
  if (camera.olderTemplate === undefined) return places;
  return places.toSpliced(2, 0, { path: join(folders.temporary, camera.olderTemplate), rank: 1.5 });
}

/** The template files as they are now, in the order in which they apply. Never throws. */
export async function readTemplateFiles(
  configuration: Installation,
  warn: (text: string) => void,
): Promise<TemplateFile[]> {
  const { folders, camera } = configuration;
  const skip = (error: unknown): never[] => {
    warn(`a header template is skipped: ${reasonOf(error)}`);
    return [];
  };
  const existing = async (folder: string, places: Place[]): Promise<Place[]> => {
    const paths = places.map(({ path }) => path);
    const statuses = await withinDiskTimeout(folder, () =>
      onDisk((disk) => disk.inspect(paths)),
    ).catch(skip);
    // Two names of one file count once.
    return places
      .map((place, at) => ({ ...place, changedMs: statuses[at]?.changedMs }))
      .filter(
        (_, at) =>
          statuses[at] &&
          statuses.findIndex((other) => other?.inode === statuses[at]?.inode) === at,
      );
  };
  const sitePaths = siteFilePaths(folders, 'geirsPhduAdd', camera);
  const [conventions, subscribed] = await Promise.all([
    existing(
      folders.home,
      sitePaths.map((path) => ({ path, rank: -1 })),
    ),
    existing(folders.temporary, subscriptions(configuration)),
  ]);
  const files = [...conventions.slice(0, 1), ...subscribed];
  const read = files.map((file) =>
    readLines(file.path).then((lines) => [{ ...file, lines }], skip),
  );
  return (await Promise.all(read)).flat();
}

export function sameTemplates(
  some: readonly TemplateFile[],
  others: readonly TemplateFile[],
): boolean {
  const textOf = (files: readonly TemplateFile[]): string =>
    files.flatMap(({ lines }) => lines).join('\n');
  return textOf(some) === textOf(others);
}

/** Cards from an earlier night must not reach new headers. Returns what the user should know. */
export async function setTemplatesAside(configuration: Installation): Promise<string[]> {
  const stale = subscriptions(configuration).filter(
    ({ path, rank }) => !configuration.camera.keptTemplates.includes(rank) && existsSync(path),
  );
  return Promise.all(
    stale.map(({ path }) =>
      rename(path, `${path}.old`).then(
        () => `${path} was left from before this start; it now ends in .old`,
        (error: unknown) => `${path} is left from before this start: ${reasonOf(error)}`,
      ),
    ),
  );
}
