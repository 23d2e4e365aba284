import { existsSync } from 'node:fs';
import { appendFile, mkdtemp, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { foldersFromEnvironment } from '../../config/folders.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { makeFolder } from '../../support/make-folder.js';
import { stemOf } from '../derived-file.js';
import { framesOfRead } from './ls.js';
import { Linearizer } from './nonl.js';
import { fitLines } from './stacking.js';

const PAIRS = 10;

async function runStages(path: string, dumpFolder: string, temporary: string): Promise<string> {
  let frames = await framesOfRead(path, { M: PAIRS });
  if (frames.length < 2)
    frames = await framesOfRead(path, { M: PAIRS }, dumpFolder).catch(() => []);
  if (frames.length < 2)
    throw new GeirsError(
      'nodata',
      `neither ${dirname(path)} nor ${dumpFolder} has two raw frames of the read of ${path}`,
    );
  const calibration = join(temporary, 'pipNonl.fits');
  if (!existsSync(calibration))
    throw new GeirsError(
      'fopen',
      `${calibration} is missing; make it from a flat series with 'pipFits_nonl -c'`,
    );
  await makeFolder(join(temporary, 'pip'));
  const scratch = await mkdtemp(join(temporary, 'pip', 'run-'));
  try {
    const linearizer = new Linearizer(calibration);
    const corrected = frames.map((frame, index) => ({
      frame,
      copy: join(scratch, `${index}.fits`),
    }));
    for (const { frame, copy } of corrected)
      await linearizer.correct(frame, copy, { overwrite: true, scratch: true });
    const output = `${stemOf(path)}_P.fits`;
    await fitLines(
      corrected.map(({ copy }) => copy),
      output,
    );
    return `wrote ${output} from ${frames.join(' ')}`;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** pipFits_ls, pipFits_nonl and pipFits_ols in turn. */
export async function carmenesPipeline(path: string, options: { frames?: string }): Promise<void> {
  const { temporary, log } = foldersFromEnvironment();
  const began = new Date();
  const note = async (text: string): Promise<void> => {
    const line = `${began.toISOString()} ${((Date.now() - began.getTime()) / 1000).toFixed(1)} s: ${text}\n`;
    await makeFolder(log);
    await appendFile(join(log, `${began.toISOString().slice(0, 10)}QueueFiles.log`), line);
  };
  try {
    await note(await runStages(path, options.frames ?? join(temporary, 'fits'), temporary));
  } catch (error) {
    await note(reasonOf(error));
    throw error;
  }
}
