import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { resolveTyped, type Folders } from '../../config/folders.js';
import { GeirsError } from '../../support/errors.js';
import { findIgnoringCase } from '../../support/lists.js';
import { packagePath } from '../../support/package.js';
import { readLines } from '../../support/text.js';
import { withoutComment } from '../language/words.js';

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

/** The macro folder, $CAMHOME/MACROS, the folder of the calling macro, and those that we ship. */
export function macroSearchPath(folders: Folders, macroFolder: string, caller?: string): string[] {
  const beside = caller === undefined ? [] : [dirname(caller)];
  return [
    ...new Set([macroFolder, join(folders.home, 'MACROS'), ...beside, packagePath('macros')]),
  ];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Macros come from systems where the case of a file name does not matter. */
function inAnyCase(path: string): string {
  try {
    const name = findIgnoringCase(readdirSync(dirname(path)), basename(path));
    return name === undefined ? path : join(dirname(path), name);
  } catch {
    return path;
  }
}

export async function loadMacro(name: string, searchPath: readonly string[]): Promise<MacroFile> {
  const candidates = searchPath.flatMap((folder) =>
    [name, `${name}.mac`].map((typed) => resolveTyped(folder, typed)),
  );
  const path = candidates.find(isFile) ?? candidates.map(inAnyCase).find(isFile);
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
