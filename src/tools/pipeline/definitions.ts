import type { Command } from 'commander';
import { count, numeric } from '../../offline/options.js';
import type { BadOptions } from './bad.js';
import type { FlatOptions } from './flat.js';
import type { LsOptions } from './ls.js';
import type { StackOptions } from './stacking.js';

function defineFirstStage(program: Command): void {
  program
    .command('pipFits_ls')
    .description('list the raw frames of the same read, from the same folder')
    .argument('<file>')
    .option('-M <pairs>', 'only so many at the start and at the end', count('-M'))
    .option('-s <count>', 'skip the first ones', count('-s', 0))
    .option('-v', 'list those that are left out instead')
    .action(async (file: string, options: LsOptions) => {
      await (await import('./ls.js')).pipFitsLs(file, options);
    });
  program
    .command('pipFits_nonl')
    .description('make a linearity calibration, or apply one')
    .usage('-c [-M adu] frames... pipNonl.fits | infile.fits pipNonl.fits outfile.fits')
    .argument('<files...>')
    .option('-c', 'make the calibration')
    .option('-M <adu>', 'the highest raw value to fit', numeric('-M', { min: 1 }), 65_000)
    .action(async (files: string[], options: { c?: true; M: number }) => {
      await (await import('./nonl.js')).pipFitsNonl(files, options);
    });
  program
    .command('pipFits_ols')
    .description('fit a line to frames taken at any times')
    .argument('<files...>', 'the frames, then the output')
    .option('-a', 'name the output after the last frame, with _P')
    .option('-F', 'go by FRAMENUM, not STOP_INT')
    .action(async (files: string[], options: StackOptions) => {
      await (await import('./stacking.js')).pipFitsOls(files, options);
    });
  program
    .command('carmen_pip')
    .description('the three steps above for one exposure, giving a _P.fits file')
    .argument('<file>')
    .option(
      '--frames <folder>',
      "where to look if the file's folder has no raw frames (default: $TMPDIR/fits)",
    )
    .action(async (file: string, options: { frames?: string }) => {
      await (await import('./carmenes.js')).carmenesPipeline(file, options);
    });
}

export function definePipeline(program: Command): void {
  const percent = (what: string): ((text: string) => number) => numeric(what, { min: 0, max: 100 });
  defineFirstStage(program);
  program
    .command('pipFits_noise')
    .description("each pixel's standard deviation over the frames")
    .argument('<files...>', 'the frames, then the output')
    .option('-a', 'name the output after the last frame, with _N')
    .option('-m', 'the mean instead')
    .option('-v', 'say more')
    .action(async (files: string[], options: StackOptions) => {
      await (await import('./stacking.js')).pipFitsNoise(files, options);
    });
  program
    .command('pipFits_cube')
    .description("the differences of a cube's successive slices")
    .argument('<infile>')
    .argument('<outfile>')
    .action(async (source: string, output: string) => {
      await (await import('./reshaping.js')).pipFitsCube(source, output);
    });
  program
    .command('pipFits_flat')
    .description('subtract a polynomial background from each image')
    .argument('<infile>')
    .argument('<outfile>')
    .helpOption('--help')
    .option('-l <percent>', 'fit the pixels from this percentile', percent('-l'), 10)
    .option('-h <percent>', 'up to this one', percent('-h'), 20)
    .option('-p <order>', 'of the polynomial', count('-p', 0, 8), 2)
    .action(async (source: string, output: string, options: FlatOptions) => {
      await (await import('./flat.js')).pipFitsFlat(source, output, options);
    });
  program
    .command('pipFits_bad')
    .description('turn a list of bad pixels into a mask')
    .argument('<list>', 'relative to CAMINFO, if that is set')
    .argument('<outfile>')
    .option('-R', 'also flag the reference pixels')
    .option('-4', 'the chips are H4RG')
    .option('-x <pixels>', 'the width (default: whole chips)', count('-x', 1, 16_384))
    .option('-y <pixels>', 'the height', count('-y', 1, 16_384))
    .option('-v', 'say more')
    .action(async (list: string, output: string, options: BadOptions) => {
      await (await import('./bad.js')).pipFitsBad(list, output, options);
    });
  program
    .command('pipFits_zech')
    .description('join the extensions into one image')
    .argument('<infile>')
    .argument('<outfile>')
    .option('-P', 'in the primary HDU')
    .action(async (source: string, output: string, options: { P?: true }) => {
      await (await import('./reshaping.js')).pipFitsZech(source, output, options);
    });
}
