// What lets a start find a spool again, when the shared memory has gone.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { instancePrefix } from '../config/segment-names.js';
import { statePath } from '../config/state-folder.js';
import { onDisk, withinDiskTimeout } from '../disk/calls.js';
import { listFolder } from '../disk/inspect.js';
import { remove, replaceFile } from '../disk/whole-file.js';
import type { Exposure } from '../exposures/exposure.js';
import type { JobRecord } from '../exposures/job-record.js';
import type { HeldRecord } from '../exposures/record.js';
import { reasonOf, systemCode } from '../support/errors.js';
import { DRAFT_ENDING, SPOOL_FORMAT, SpoolFiles } from './spool-files.js';

const MOST_FOLDERS = 20;
const NOTE_BYTES = 2 ** 23;

/** It lies beside the frames. */
export interface SpoolNote {
  readonly format: number;
  readonly exposure: Exposure;
  /** How many arrived, once the read has ended. */
  readonly frames: number | null;
  /** From the ledger: its record with its order, the jobs that save it, and the highest id. */
  readonly record: HeldRecord;
  readonly jobs: readonly JobRecord[];
  readonly lastId: number;
}

export interface FoundSpool {
  readonly note: SpoolNote;
  readonly files: SpoolFiles;
}

const listPath = (): string => statePath('spool-folders.json');

export function spoolStem(folder: string, serial: number): string {
  return join(folder, `${instancePrefix()}${serial}`);
}

async function knownFolders(): Promise<string[]> {
  try {
    const { folders } = JSON.parse(await readFile(listPath(), 'utf8')) as { folders: unknown[] };
    return folders.filter((folder) => typeof folder === 'string');
  } catch {
    return [];
  }
}

/** Call it before a spool is made there. */
export function rememberFolder(folder: string): Promise<void> {
  return withinDiskTimeout(listPath(), async () => {
    const known = await knownFolders();
    const folders = [folder, ...known].slice(0, MOST_FOLDERS);
    if (!known.includes(folder))
      await replaceFile(listPath(), `${JSON.stringify({ format: SPOOL_FORMAT, folders })}\n`);
  });
}

/** The files are those beside the note, wherever it says that they were. */
export async function readSpoolNote(path: string): Promise<FoundSpool> {
  const note = JSON.parse(
    (await onDisk((disk) => disk.readEnd(path, NOTE_BYTES))).toString(),
  ) as SpoolNote;
  const { spool, plan } = note.format === SPOOL_FORMAT ? note.exposure : {};
  if (!spool || !plan) throw new Error(`it is not of format ${SPOOL_FORMAT}`);
  return { note, files: new SpoolFiles({ ...spool, stem: path.replace(/\.json$/, '') }, plan) };
}

/** For a start: a crash may have left the draft of a first note, which no spool names. */
export async function removeSpoolDrafts(): Promise<void> {
  const tidy = async (folder: string): Promise<void> => {
    for (const name of (await listFolder(folder, instancePrefix())).names)
      if (name.endsWith(DRAFT_ENDING)) await remove(join(folder, name));
  };
  const folders = await knownFolders();
  await Promise.allSettled(folders.map((folder) => withinDiskTimeout(folder, () => tidy(folder))));
}

/** All of this home folder's, the newest first. What cannot be read is named, and left as it is. */
export async function findSpools(warn: (text: string) => void): Promise<FoundSpool[]> {
  const found: FoundSpool[] = [];
  const search = async (folder: string): Promise<void> => {
    const { names } = await listFolder(folder, instancePrefix());
    for (const path of names
      .filter((name) => name.endsWith('.json'))
      .map((name) => join(folder, name)))
      await readSpoolNote(path).then(
        (spool) => found.push(spool),
        (error: unknown) =>
          systemCode(error) === 'ENOENT' ||
          warn(`the spool of ${path} cannot be used: ${reasonOf(error)}`),
      );
  };
  const searches = (await knownFolders()).map((folder) =>
    withinDiskTimeout(folder, () => search(folder)).catch((error: unknown) => {
      if (systemCode(error) !== 'ENOENT')
        warn(`a spool in ${folder} must wait for a later start: ${reasonOf(error)}`);
    }),
  );
  await Promise.all(searches);
  return found.toSorted((a, b) => b.note.exposure.serial - a.note.exposure.serial);
}
