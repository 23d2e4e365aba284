import { statSync } from 'node:fs';
import { join } from 'node:path';
import { resolveTyped, type Folders } from '../../config/folders.js';
import { GeirsError } from '../../support/errors.js';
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

/** The given folders, then $CAMHOME/MACROS, then the macros that we ship. */
export function macroSearchPath(folders: Folders, ...first: string[]): string[] {
  return [...new Set([...first, join(folders.home, 'MACROS'), packagePath('macros')])];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export async function loadMacro(name: string, searchPath: readonly string[]): Promise<MacroFile> {
  const path = searchPath
    .flatMap((folder) => [resolveTyped(folder, name), resolveTyped(folder, `${name}.mac`)])
    .find(isFile);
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
