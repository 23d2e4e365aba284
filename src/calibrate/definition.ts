import type { Command } from 'commander';
import { defaultReduction } from '../reduce/settings.js';
import { count, numeric } from '../offline/options.js';
import { addRampFileOptions } from '../ramp-files/options.js';
import type { CalibrateOptions } from './measure/options.js';

export function defineCalibrate(program: Command): void {
  const command = program
    .command('calibrate')
    .description(
      'measure a detector from raw ramps: gain, noise, dark current, wells, linearity, bad pixels',
    )
    .requiredOption('--darks <files...>', 'at least two ramps without light')
    .option('--flats <files...>', 'at least two ramps of a steady lamp, into saturation')
    .requiredOption(
      '-o, --output <file>',
      'the FITS file to write; the report goes beside it, as .html',
    )
    .option('--overwrite', 'replace them if they exist')
    .option('--skip <n>', 'first frames to leave out', count('--skip', 0), defaultReduction.skip)
    .option(
      '--gain <e/adu>',
      'without flats: for figures in electrons',
      numeric('--gain', { min: 1e-6 }),
    )
    .option('--warm', 'what the darks gather is dark current, even beyond 10 e/s')
    .option('--outputs <n>', 'of a chip; default: NQCHAN or NOUTPUTS', count('--outputs'))
    .option(
      '--line-gap <pixels>',
      'pixel times between two lines; default: as the noise shows',
      count('--line-gap', 0),
    )
    .option('--pixel-time <us>', 'for frequencies in Hz', numeric('--pixel-time', { min: 1e-3 }))
    .option('--json', 'print the figures with their uncertainties as JSON');
  addRampFileOptions(command).action(async (options: CalibrateOptions) => {
    await (await import('./command.js')).calibrate(options);
  });
}
