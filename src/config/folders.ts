import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { packagePath } from '../support/package.js';

export interface Folders {
  /** CAMHOME. */
  readonly home: string;
  readonly log: string;
  readonly temporary: string;
  /** Where the instance was started. */
  readonly start: string;
}

/** A variable that is set but empty counts as unset. */
export function variable(name: string): string | undefined {
  const value = process.env[name]?.trim();
  return value === '' ? undefined : value;
}

export function foldersFromEnvironment(): Folders {
  const home = resolve(variable('CAMHOME') ?? join(homedir(), 'GEIRS'));
  return {
    home,
    log: resolve(variable('CAMLOG') ?? join(home, 'log')),
    temporary: resolve(variable('TMPDIR') ?? join(homedir(), 'tmp')),
    start: process.cwd(),
  };
}

/** CAMINFO. */
export function infoFolderOf({ start, home }: Folders): string {
  return resolveTyped(start, variable('CAMINFO') ?? join(home, 'INFO'));
}

/** A path as a user typed it, which no shell has expanded. */
export function resolveTyped(base: string, typed: string): string {
  return resolve(base, typed.replace(/^~(?=\/|$)/, homedir));
}

/** Where a site file of that kind may be: the site's for the instrument or its family, then the shipped. */
export function siteFilePaths(
  folders: Folders | undefined,
  kind: string,
  { name, family }: { name: string; family: string },
): string[] {
  return [...(folders ? [join(folders.home, 'admin')] : []), packagePath('admin')].flatMap(
    (folder) => [name, family, 'default'].map((suffix) => join(folder, `${kind}.${suffix}`)),
  );
}

export function findSiteFile(...which: Parameters<typeof siteFilePaths>): string | undefined {
  return siteFilePaths(...which).find(existsSync);
}

/** CAMROE_REV names another set of patterns, or gives its whole path. */
export function patternFolderOf(instrument: string): string {
  return resolve(foldersFromEnvironment().home, 'patterns', variable('CAMROE_REV') ?? instrument);
}

/** The macro folder, $CAMHOME/MACROS, the folder of the calling macro, and those that we ship. */
export function macroSearchPath(folders: Folders, macroFolder: string, caller?: string): string[] {
  const beside = caller === undefined ? [] : [dirname(caller)];
  return [
    ...new Set([macroFolder, join(folders.home, 'MACROS'), ...beside, packagePath('macros')]),
  ];
}
