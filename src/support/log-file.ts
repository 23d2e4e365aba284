import { appendFileSync, renameSync, statSync } from 'node:fs';

const LARGEST_LOG_BYTES = 10 * 2 ** 20;

/** A full log becomes `<name>.1`, in place of the one before. */
export function rotateIfFull(path: string): void {
  if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) >= LARGEST_LOG_BYTES)
    renameSync(path, `${path}.1`);
}

/** Opens the file for each line, so that anyone may move or remove it. Never throws. */
export function appendToLog(path: string, line: string): void {
  try {
    rotateIfFull(path);
    appendFileSync(path, line);
  } catch {
    // A full disk must not stop a daemon that holds an exposure.
  }
}
