// `geirs reduce --each`: a result for every input, in a folder.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { open, realpath, stat } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { prepareFolder } from '../disk/make-folder.js';
import { textCard } from '../fits/card.js';
import { splitFitsName, withFits } from '../fits/input.js';
import { explained, GeirsError, reasonOf } from '../support/errors.js';
import { groupsOf, itemAt } from '../support/lists.js';
import { clamp, indices } from '../support/numbers.js';
import { counted } from '../support/text.js';
import { aboutFile, withName } from '../offline/attention.js';
import { stemOf } from '../offline/derived-file.js';
import { fitsFilesIn } from '../offline/fits-folder.js';
import { reduceFiles } from './command.js';
import type { ReduceOptions } from './plan.js';

/** Each fit uses all cores. A few files at once fill the gaps while one is opened or written. */
const FILES_AT_ONCE = clamp(availableParallelism() + 1, 2, 8);

const FINGERPRINT_BYTES = 2 ** 16;

async function filesOf(typed: readonly string[]): Promise<string[]> {
  const lists = typed.map(async (path) =>
    (await stat(path).catch(() => undefined))?.isDirectory() ? fitsFilesIn(path) : [path],
  );
  return groupsOf((await Promise.all(lists)).flat(), (path) => resolve(path)).map((same) =>
    itemAt(same, 0),
  );
}

const resultNameOf = (input: string): string => `${basename(stemOf(input))}.fits`;

/** There, a result would replace its input. The folder must exist. */
async function requireOutside(inputs: readonly string[], folder: string): Promise<void> {
  const real = (path: string): Promise<string> => realpath(path).catch(() => resolve(path));
  const realFolder = await realpath(folder);
  for (const input of inputs) {
    if ([await real(dirname(input)), dirname(await real(input))].includes(realFolder))
      throw new GeirsError('range', `${input} lies in the folder for the results; choose another`);
  }
}

/** Tells raw files of the same name apart, by their size and their first bytes. */
function fingerprintOfFile(input: string): Promise<string> {
  return explained('fopen', `cannot read ${input}`, async () => {
    const file = await open(splitFitsName(input).path);
    try {
      const { buffer } = await file.read(Buffer.alloc(FINGERPRINT_BYTES));
      const { size } = await file.stat();
      return createHash('sha256').update(`${size}`).update(buffer).digest('hex').slice(0, 32);
    } finally {
      await file.close();
    }
  });
}

/** A result is whole once it has its name, whichever run has made it. Throws if it is another file's. */
async function isDone(output: string, fingerprint: string): Promise<boolean> {
  if (!existsSync(output)) return false;
  const own = await withFits(output, ({ primary }) => primary.header.text('RAWID')).catch(() => '');
  if (own === fingerprint) return true;
  throw new GeirsError(
    'fopen',
    `${output} exists, but --each did not make it from this input; move it away, or give --overwrite`,
  );
}

async function reduceOne(input: string, options: ReduceOptions): Promise<'reduced' | 'skipped'> {
  const fingerprint = await fingerprintOfFile(input);
  const canSkip = async (): Promise<boolean> =>
    !options.overwrite && isDone(options.output, fingerprint);
  if (await canSkip()) return 'skipped';
  try {
    const card = textCard('RAWID', fingerprint, 'tells the raw file from others');
    await aboutFile(input, () => reduceFiles([input], options, [card]));
    return 'reduced';
  } catch (error) {
    // Another run may have been quicker.
    if (await canSkip()) return 'skipped';
    throw error;
  }
}

export async function reduceEach(typed: readonly string[], options: ReduceOptions): Promise<void> {
  const inputs = await filesOf(typed);
  if (inputs.length === 0) throw new GeirsError('nodata', `${typed.join(' ')} holds no FITS file`);
  const folder = resolve(options.output);
  await prepareFolder(folder);
  await requireOutside(inputs, folder);
  const failures: string[] = [];
  const counts = { reduced: 0, skipped: 0 };
  const waiting = groupsOf(inputs, resultNameOf).values();
  const work = async (): Promise<void> => {
    for (const namesakes of waiting) {
      if (namesakes.length > 1) {
        failures.push(
          ...namesakes.map(
            (input) => `${input}: another input would have the same result; reduce them apart`,
          ),
        );
        continue;
      }
      const input = itemAt(namesakes, 0);
      await reduceOne(input, { ...options, output: join(folder, resultNameOf(input)) }).then(
        (outcome) => counts[outcome]++,
        (error: unknown) => failures.push(withName(input, reasonOf(error))),
      );
    }
  };
  await Promise.all(indices(FILES_AT_ONCE).map(work));
  console.log(
    `${counts.reduced} reduced, ${counts.skipped} done before, ${failures.length} failed`,
  );
  if (failures.length > 0)
    throw new Error([`${counted(failures.length, 'file')} failed:`, ...failures.sort()].join('\n'));
}
