import { dirname } from 'node:path';
import { explained, systemCode } from '../support/errors.js';
import { onDisk } from './calls.js';

async function makeOne(path: string): Promise<void> {
  try {
    await onDisk((disk) => disk.makeFolder(path));
  } catch (error) {
    if (systemCode(error) !== 'EEXIST') throw error;
    const [status] = await onDisk((disk) => disk.inspect([path]));
    if (!status?.isFolder) throw new Error('it is not a folder', { cause: error });
  }
}

/** With its parents. */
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
    await onDisk((disk) => disk.requireWritable(folder));
  });
}
