import type { Command } from 'commander';
import { removeDraftsOnSignal } from '../disk/whole-file.js';
import { DEFAULT_JUMP_SIGMA, defaultReduction } from '../reduce/settings.js';
import { count, numeric } from '../offline/options.js';
import { addRampFileOptions } from '../ramp-files/options.js';
import type { ReduceOptions } from './plan.js';

export function defineReduce(program: Command): void {
  const command = program
    .command('reduce')
    .description('fit the ramps of any raw cube or list of frames; writes the image, ERR and DQ')
    .argument('<files...>')
    .requiredOption('-o, --output <file>', 'the file to write; with --each, the folder')
    .option('--each', 'a result for every file, also of folders; those that are done are skipped')
    .option('--overwrite', 'replace it if it exists')
    .option('--fit <ols|optimal|cds|fowler>', "default: the header's read mode, or else ols")
    .option('--jumps', 'leave out cosmic rays, and find full wells')
    .option(
      '--sigma <n>',
      `their threshold (default ${DEFAULT_JUMP_SIGMA})`,
      numeric('--sigma', { min: 1 }),
    )
    .option('--refpix', 'subtract what the reference pixels see')
    .option('--destripe', 'subtract the 1/f noise that the unlit pixels show')
    .option('--mask <file>', 'destripe by the pixels that are 0 in this image')
    .option('--calibration <file>', "apply each pixel's well, noise, linearity and flags")
    .option('--linearity <file>', 'correct with this linearity file')
    .option(
      '--skip <n>',
      `first frames to leave out (default ${defaultReduction.skip})`,
      count('--skip', 0),
    )
    .option('--rate', 'write ADU per second')
    .option('--combine', 'write the weighted mean of the ramps, not a plane for each')
    .option('--gain <e/adu>', 'default: from the header', numeric('--gain', { min: 1e-6 }))
    .option(
      '--read-noise <e>',
      'of one read; default: from the header',
      numeric('--read-noise', { min: 1e-6 }),
    );
  addRampFileOptions(command).action(async (files: string[], options: ReduceOptions) => {
    removeDraftsOnSignal();
    if (options.each) await (await import('./each.js')).reduceEach(files, options);
    else await (await import('./command.js')).reduceFiles(files, options);
  });
}
