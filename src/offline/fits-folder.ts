import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { explained } from '../support/errors.js';
import { compareNumbered } from '../support/numbered-names.js';

/** Sorted, with 2 before 10, and without hidden files. */
export async function fitsFilesIn(folder: string): Promise<string[]> {
  const names = await explained('fopen', `cannot list ${folder}`, () => readdir(folder));
  return names
    .filter((name) => /^[^.].*\.(fits?|fts)(\.gz|\.fz)?$/is.test(name))
    .sort(compareNumbered)
    .map((name) => join(folder, name));
}
