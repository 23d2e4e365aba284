import { basename, dirname, join } from 'node:path';
import { resolveTyped } from '../config/folders.js';
import { withinDiskTimeout } from '../disk/calls.js';
import { firstExisting, listFolder } from '../disk/inspect.js';
import { readLines } from '../disk/text-file.js';
import { GeirsError } from '../support/errors.js';
import { findIgnoringCase } from '../support/lists.js';
import { withoutComment } from '../support/words.js';

export const DEEPEST_MACRO = 5;

export interface MacroLine {
  readonly number: number;
  readonly text: string;
}

export interface MacroFile {
  readonly path: string;
  /** Without comments and empty lines. */
  readonly lines: readonly MacroLine[];
}

function firstFile(paths: readonly string[]): Promise<string | undefined> {
  return firstExisting(paths, ({ isFile }) => isFile);
}

/** Macros come from systems where the case of a file name does not matter. */
async function inAnyCase(path: string): Promise<string> {
  const folder = dirname(path);
  const listing = await withinDiskTimeout(folder, () => listFolder(folder).catch(() => undefined));
  return join(folder, findIgnoringCase(listing?.names ?? [], basename(path)) ?? basename(path));
}

export async function loadMacro(name: string, searchPath: readonly string[]): Promise<MacroFile> {
  const candidates = searchPath.flatMap((folder) =>
    [name, `${name}.mac`].map((typed) => resolveTyped(folder, typed)),
  );
  const path =
    (await firstFile(candidates)) ??
    (await firstFile(await Promise.all(candidates.map(inAnyCase))));
  if (path === undefined) {
    throw new GeirsError('fopen', `there is no macro '${name}' in ${searchPath.join(' or ')}`);
  }
  const lines = (await readLines(path))
    .map((line, index) => ({ number: index + 1, text: withoutComment(line).trim() }))
    .filter(({ text }) => text !== '');
  return { path, lines };
}

export function tooDeepError(): GeirsError {
  return new GeirsError(
    'limit',
    `macros are nested deeper than the limit of ${DEEPEST_MACRO} levels`,
  );
}

/** Their paths, in the order of the folders. One that does not answer is passed over. */
export async function macrosIn(folders: readonly string[]): Promise<string[]> {
  const listings = folders.map(async (folder) => {
    const { names = [] } =
      (await withinDiskTimeout(folder, () => listFolder(folder)).catch(() => undefined)) ?? {};
    return names
      .filter((name) => /^[^.].*\.mac$/i.test(name))
      .sort()
      .map((name) => join(folder, name));
  });
  return (await Promise.all(listings)).flat();
}
