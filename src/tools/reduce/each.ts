// `geirs reduce --each`: a result for every input, in a folder.
import { existsSync } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { prepareFolder } from '../../disk/make-folder.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { clamp, indices } from '../../support/numbers.js';
import { counted } from '../../support/text.js';
import { aboutFile } from '../attention.js';
import { stemOf } from '../derived-file.js';
import { fitsFilesIn } from '../pipeline/ls.js';
import { reduceFiles } from './command.js';
import type { ReduceOptions } from './plan.js';

/** Each fit uses all cores. A few files at once fill the gaps while one is opened or written. */
const FILES_AT_ONCE = clamp(availableParallelism() + 1, 2, 8);

async function filesOf(typed: readonly string[]): Promise<string[]> {
  const lists = typed.map(async (path) =>
    (await stat(path).catch(() => undefined))?.isDirectory() ? fitsFilesIn(path) : [path],
  );
  return [...new Set((await Promise.all(lists)).flat())];
}

const outputOf = (input: string, folder: string): string =>
  join(folder, `${basename(stemOf(input))}.fits`);

/** Either would make an input look done, or give it another's result. */
async function requireOwnNames(inputs: readonly string[], folder: string): Promise<void> {
  const real = (path: string): Promise<string> => realpath(path).catch(() => path);
  const [owners, realFolder] = [new Map<string, string>(), await real(folder)];
  for (const input of inputs) {
    if ([await real(dirname(input)), dirname(await real(input))].includes(realFolder))
      throw new GeirsError('range', `${input} lies in the folder for the results; choose another`);
    const other = owners.get(outputOf(input, folder));
    if (other !== undefined)
      throw new GeirsError(
        'range',
        `${other} and ${input} would have the same result; reduce them apart`,
      );
    owners.set(outputOf(input, folder), input);
  }
}

export async function reduceEach(typed: readonly string[], options: ReduceOptions): Promise<void> {
  const inputs = await filesOf(typed);
  if (inputs.length === 0) throw new GeirsError('nodata', `${typed.join(' ')} holds no FITS file`);
  await requireOwnNames(inputs, options.output);
  await prepareFolder(options.output);
  const failures: string[] = [];
  let skipped = 0;
  const reduceOne = async (input: string): Promise<void> => {
    const output = outputOf(input, options.output);
    // A result is whole once it has its name, whichever run has made it.
    const isDone = (): boolean => !options.overwrite && existsSync(output);
    try {
      if (isDone()) skipped++;
      else await aboutFile(input, () => reduceFiles([input], { ...options, output }));
    } catch (error) {
      if (isDone()) skipped++;
      else failures.push(`${input}: ${reasonOf(error)}`);
    }
  };
  const waiting = inputs.values();
  await Promise.all(
    indices(FILES_AT_ONCE).map(async () => {
      for (const input of waiting) await reduceOne(input);
    }),
  );
  const reduced = inputs.length - skipped - failures.length;
  console.log(`${reduced} reduced, ${skipped} done before, ${failures.length} failed`);
  if (failures.length > 0)
    throw new Error([`${counted(failures.length, 'file')} failed:`, ...failures.sort()].join('\n'));
}
