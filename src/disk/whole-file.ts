import { randomBytes } from 'node:crypto';
import { createWriteStream, rmSync, type WriteStream } from 'node:fs';
import { open, rm, type FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { explained, GeirsError, systemCode } from '../support/errors.js';
import { onDisk } from './calls.js';
import { listFolder } from './inspect.js';

/** Passes on one step of the disk's work, which moves that many bytes, and may time it. */
export type StepWatcher = <Result>(step: Promise<Result>, bytes?: number) => Promise<Result>;

export interface Publishing {
  readonly overwrite: boolean;
  /** Scratch files need not wait for the disk. */
  readonly scratch?: boolean;
  /** Once it has fired, the file does not get its name. */
  readonly signal?: AbortSignal;
  readonly watch?: StepWatcher;
  /** For a writer that must find its drafts again after a crash. */
  readonly draft?: string;
}

export const unwatched: StepWatcher = (step) => step;

/** Never throws. */
export function remove(path: string): Promise<void> {
  return onDisk((disk) => disk.remove(path)).catch(() => undefined);
}

export function draftPath(folder: string): string {
  return join(folder, `.geirs-${process.pid}-${randomBytes(4).toString('hex')}.part`);
}

/** The drafts that this process is writing. */
const openDrafts = new Set<string>();

/** For a tool that writes for long: Ctrl-C, or a batch system's SIGTERM, then leaves no draft behind. */
export function removeDraftsOnSignal(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.once(signal, () => {
      for (const draft of openDrafts) rmSync(draft, { force: true });
      process.kill(process.pid, signal);
    });
  }
}

/** For after the death of that process. */
export async function removeDraftsOf(pid: number, folder: string): Promise<void> {
  const listing = await listFolder(folder, `.geirs-${pid}-`).catch(() => undefined);
  for (const name of listing?.names ?? [])
    if (name.endsWith('.part')) await remove(join(folder, name));
}

/** Its space is given back when it is closed, however the process ends. */
export async function namelessFile(folder: string): Promise<FileHandle> {
  const path = draftPath(folder);
  const file = await open(path, 'wx+', 0o600);
  await rm(path, { force: true });
  return file;
}

export function fileExistsError(path: string): GeirsError {
  return new GeirsError('fopen', `${path} exists already; choose another name, or move it away`);
}

/** Folder watchers wait for a rename. NFS has none that refuses to replace, and FAT no hard links. */
async function publish(draft: string, path: string, overwrite: boolean): Promise<void> {
  for (const way of overwrite ? [] : (['renameUnlessTaken', 'link'] as const)) {
    try {
      await onDisk((disk) => disk[way](draft, path));
      return;
    } catch (error) {
      const [existing] = await onDisk((disk) => disk.inspect([path]));
      if (systemCode(error) === 'EEXIST' || existing) throw fileExistsError(path);
    }
  }
  await onDisk((disk) => disk.rename(draft, path));
}

/**
 * Lets `fill` write a hidden draft, which takes the final name only when whole and on disk.
 * `fill` syncs it if told to, since CIFS honours only the sync of a descriptor that can write.
 */
export function writeWholeFile(
  path: string,
  publishing: Publishing,
  fill: (draft: string, syncs: boolean) => Promise<void>,
): Promise<void> {
  const { overwrite, scratch = false, signal, watch = unwatched } = publishing;
  const { draft = draftPath(dirname(path)) } = publishing;
  return explained('fopen', `cannot write ${path}`, async () => {
    try {
      openDrafts.add(draft);
      await fill(draft, !scratch);
      signal?.throwIfAborted();
      await watch(publish(draft, path, overwrite));
    } finally {
      await watch(remove(draft));
      openDrafts.delete(draft);
    }
    // The file is there already; not every file system can sync a folder.
    if (!scratch)
      await watch(onDisk((disk) => disk.syncFolder(dirname(path)))).catch(() => undefined);
  });
}

/** For a tool's `fill` that does not hold the whole file in memory. It syncs before it closes. */
export function draftStream(draft: string, mode = 0o666): WriteStream {
  return createWriteStream(draft, { mode, flush: true });
}

export function writeBytes(
  path: string,
  bytes: Uint8Array,
  publishing: Publishing,
  mode = 0o666,
): Promise<void> {
  return writeWholeFile(path, publishing, (draft, syncs) =>
    onDisk((disk) => disk.write(draft, bytes, mode, syncs)),
  );
}

export function replaceFile(path: string, text: string, mode = 0o644): Promise<void> {
  return writeBytes(path, Buffer.from(text), { overwrite: true }, mode);
}
