import { dirname } from 'node:path';
import type { FileStatus } from '../native/addon.js';
import { onDisk, withinDiskTimeout, SilentDiskError } from './calls.js';

/** Undefined if the folder is not there. Throws if it does not answer. */
export function freeBytesIn(folder: string, seconds?: number): Promise<number | undefined> {
  const ask = (): Promise<number | undefined> =>
    onDisk((disk) => disk.freeBytes(folder)).catch(() => undefined);
  return withinDiskTimeout(folder, ask, seconds);
}

/** Undefined if nothing is there. Throws if its folder does not answer. */
export async function statusOf(path: string): Promise<FileStatus | undefined> {
  return (await withinDiskTimeout(path, () => onDisk((disk) => disk.inspect([path]))))[0];
}

/** The first of the paths that exists and suits. Later ones are not touched. */
export async function firstExisting(
  paths: readonly string[],
  suits: (status: FileStatus) => boolean = () => true,
): Promise<string | undefined> {
  for (const path of paths) {
    const status = await statusOf(path);
    if (status && suits(status)) return path;
  }
  return undefined;
}

/** The names that start with the prefix, and how many there are in all. */
export async function listFolder(
  folder: string,
  prefix = '',
): Promise<{ names: string[]; entries: number }> {
  const { names, entries } = await onDisk((disk) => disk.list(folder, prefix));
  return { names: names.split('/').slice(0, -1), entries };
}

/** The whole lines among a file's last bytes; none if it cannot be read. Throws if it does not answer. */
export async function lastLines(path: string, bytes: number): Promise<string[]> {
  try {
    const read = (): Promise<Buffer> => onDisk((disk) => disk.readEnd(path, bytes));
    const end = await withinDiskTimeout(dirname(path), read);
    return end
      .toString()
      .split('\n')
      .slice(end.length === bytes ? 1 : 0, -1);
  } catch (error) {
    if (error instanceof SilentDiskError) throw error;
    return [];
  }
}
