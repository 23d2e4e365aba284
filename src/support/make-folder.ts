import { access, constants, mkdir, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { explained, systemCode } from './errors.js';

async function makeOne(path: string): Promise<void> {
  try {
    await mkdir(path);
  } catch (error) {
    if (systemCode(error) !== 'EEXIST') throw error;
    if (!(await stat(path)).isDirectory()) throw new Error('it is not a folder', { cause: error });
  }
}

/** With its parents. Node's own recursive mkdir never returns for a path under /proc. */
export async function makeFolder(path: string): Promise<void> {
  try {
    await makeOne(path);
  } catch (error) {
    if (systemCode(error) !== 'ENOENT' || dirname(path) === path) throw error;
    await makeFolder(dirname(path));
    await makeOne(path);
  }
}

/** Makes sure that files can be written there. */
export function prepareFolder(folder: string): Promise<void> {
  return explained('fopen', `cannot write in the folder ${folder}`, async () => {
    await makeFolder(folder);
    await access(folder, constants.W_OK | constants.X_OK);
  });
}
