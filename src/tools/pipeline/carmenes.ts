import { existsSync } from 'node:fs';
import { appendFile, mkdtemp, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { foldersFromEnvironment } from '../../config/folders.js';
import { PIPELINE_PAIRS, pipelinePaths } from '../../config/script-files.js';
import { makeFolder } from '../../disk/make-folder.js';
import type { FitsInput } from '../../fits/input.js';
import { withAllFits } from '../../fits/raw-series.js';
import { GeirsError, reasonOf } from '../../support/errors.js';
import { stemOf } from '../../offline/derived-file.js';
import { frameNumberOf, startSecondsOf } from '../../ramp-files/frame-times.js';
import { framesOfRead, outerPairs } from './ls.js';
import { Linearizer } from './nonl.js';
import { fitLines } from './stacking.js';

/** A fit across a reset, or across two reads, would look like any other. */
async function requireOneRamp(path: string, copies: readonly string[]): Promise<void> {
  const rampOf = (input: FitsInput): string => {
    const reads = input.primary.header.number('CPAR1') ?? Infinity;
    const cycles = input.primary.header.number('NEXP') ?? 1;
    const cycle =
      cycles > 1 ? Math.floor(((frameNumberOf(input) ?? 1) - 1) / Math.max(reads, 2)) : 0;
    return `${startSecondsOf(input) ?? ''} ${cycle}`;
  };
  const ramps = await withAllFits(copies, (inputs) => Promise.resolve(new Set(inputs.map(rampOf))));
  if (ramps.size > 1)
    throw new GeirsError(
      'range',
      `the frames of ${path} are of several ramps; give the image of one cycle, and send 'sync' before the next read`,
    );
}

async function runStages(path: string, dumpFolder: string, temporary: string): Promise<string> {
  const { linearity: calibration } = pipelinePaths({ temporary });
  if (!existsSync(calibration))
    throw new GeirsError(
      'fopen',
      `${calibration} is missing; make it from a flat series with 'pipFits_nonl -c'`,
    );
  let all = await framesOfRead(path);
  if (all.length < 2) all = await framesOfRead(path, dumpFolder).catch(() => []);
  if (all.length < 2)
    throw new GeirsError(
      'nodata',
      `neither ${dirname(path)} nor ${dumpFolder} has two raw frames of the read of ${path}; a save of one full-frame ramp leaves them there once ${calibration} exists`,
    );
  const frames = outerPairs(all, PIPELINE_PAIRS);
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
    const copies = corrected.map(({ copy }) => copy);
    await requireOneRamp(path, copies);
    await fitLines(copies, output);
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
    await note(
      await runStages(path, options.frames ?? pipelinePaths({ temporary }).frames, temporary),
    );
  } catch (error) {
    await note(reasonOf(error));
    throw error;
  }
}
