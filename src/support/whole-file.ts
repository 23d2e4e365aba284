import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, open, readdir, rename, rm, writeFile, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { explained, GeirsError, systemCode } from './errors.js';

export interface Publishing {
  readonly overwrite: boolean;
  /** Scratch files need not wait for the disk. */
  readonly scratch?: boolean;
}

export function draftPath(folder: string): string {
  return join(folder, `.geirs-${process.pid}-${randomBytes(4).toString('hex')}.part`);
}

/** For after the death of that process. */
export async function removeDraftsOf(pid: number, folder: string): Promise<void> {
  const names = await readdir(folder).catch(() => []);
  for (const name of names.filter(
    (name) => name.startsWith(`.geirs-${pid}-`) && name.endsWith('.part'),
  )) {
    await rm(join(folder, name)).catch(() => undefined);
  }
}

/** Its space is given back when it is closed, however the process ends. */
export async function namelessFile(folder: string): Promise<FileHandle> {
  const path = draftPath(folder);
  const file = await open(path, 'wx+', 0o600);
  await rm(path, { force: true });
  return file;
}

async function syncToDisk(path: string): Promise<void> {
  const file = await open(path, 'r');
  try {
    await file.sync();
  } finally {
    await file.close();
  }
}

export function fileExistsError(path: string): GeirsError {
  return new GeirsError('fopen', `${path} exists already; choose another name, or move it away`);
}

async function publishNew(draft: string, path: string): Promise<void> {
  try {
    await link(draft, path);
  } catch (error) {
    if (systemCode(error) === 'EEXIST' || existsSync(path)) throw fileExistsError(path);
    // FAT and some network file systems have no hard links.
    await rename(draft, path);
  }
}

/** Lets `fill` write a hidden draft, which takes the final name only when whole and on disk. */
export function writeWholeFile(
  path: string,
  { overwrite, scratch = false }: Publishing,
  fill: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = draftPath(dirname(path));
  return explained('fopen', `cannot write ${path}`, async () => {
    try {
      await fill(draft);
      if (!scratch) await syncToDisk(draft);
      await (overwrite ? rename(draft, path) : publishNew(draft, path));
    } finally {
      await rm(draft, { force: true }).catch(() => undefined);
    }
    // The file is there already; not every file system can sync a folder.
    if (!scratch) await syncToDisk(dirname(path)).catch(() => undefined);
  });
}

export function replaceFile(path: string, text: string, mode = 0o644): Promise<void> {
  return writeWholeFile(path, { overwrite: true }, (draft) => writeFile(draft, text, { mode }));
}
