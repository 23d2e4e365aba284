import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { fitsFilesIn } from '../../offline/fits-folder.js';

/** Words with a dash are ds9's options, all others folders. */
export async function ds9loop(words: readonly string[]): Promise<void> {
  const options = words.filter((word) => word.startsWith('-'));
  const folders = words.filter((word) => !word.startsWith('-'));
  const paths = await Promise.all((folders.length > 0 ? folders : ['.']).map(fitsFilesIn));
  for (const path of paths.flat()) {
    const { error } = spawnSync('ds9', [...options, resolve(path)], { stdio: 'inherit' });
    if (error) throw new GeirsError('system', `cannot run ds9: ${reasonOf(error)}`);
  }
}
