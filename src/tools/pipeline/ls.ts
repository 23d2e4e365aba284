import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { withFits } from '../../fits/input.js';
import { explained } from '../../support/errors.js';
import {
  frameNumberOf,
  isRaw,
  required,
  secondsBetween,
  startSecondsOf,
  stopSecondsOf,
} from './times.js';

export interface LsOptions {
  readonly M?: number;
  readonly s?: number;
  readonly v?: true;
}

/** Sorted, without hidden files. */
export async function fitsFilesIn(folder: string): Promise<string[]> {
  const names = await explained('fopen', `cannot list ${folder}`, () => readdir(folder));
  return names
    .filter((name) => /^[^.].*\.fits?(\.gz|\.fz)?$/i.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** The raw frames in the folder that are from the same read as the file, in the order of time. */
export async function framesOfRead(
  path: string,
  { M: pairs = Infinity, s: skip = 0, v }: LsOptions,
  folder = dirname(path),
): Promise<string[]> {
  const start = await withFits(path, (input) => required(input, startSecondsOf(input), 'STRT_INT'));
  const frames: { path: string; seconds: number; number: number }[] = [];
  for (const other of await fitsFilesIn(folder)) {
    // Another exposure's damaged file is none of this one's business.
    await withFits(other, (input) => {
      if (startSecondsOf(input) !== start || !isRaw(input)) return;
      frames.push({
        path: other,
        seconds: secondsBetween(start, stopSecondsOf(input) ?? start),
        number: frameNumberOf(input) ?? 0,
      });
    }).catch(() => undefined);
  }
  const all = frames
    .sort((a, b) => a.seconds - b.seconds || a.number - b.number)
    .map((frame) => frame.path);
  const kept = all.slice(skip);
  const chosen = kept.filter((_, index) => index < pairs || index >= kept.length - pairs);
  return v ? all.filter((frame) => !chosen.includes(frame)) : chosen;
}

export async function pipFitsLs(path: string, options: LsOptions): Promise<void> {
  console.log((await framesOfRead(path, options)).join(' '));
}
