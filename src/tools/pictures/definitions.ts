import type { Command } from 'commander';
import { count, numeric } from '../../offline/options.js';
import type { TiffOptions } from './fits2tiff.js';
import type { AscOptions } from './img2asc.js';

export function definePictureTools(program: Command): void {
  program
    .command('fits2tiff')
    .description('write a TIFF file for each image and slice')
    .argument('[file]')
    .option('-c <low:high>', 'the cuts (default: 2.5 and 97.5 %)')
    .option('-l <table>', 'in colour; -v alone lists the tables', count('-l', 0, 66))
    .option('-o <stem>', 'of the file names')
    .option('-r', 'raw 32-bit floats instead')
    .option('-X', 'flip left and right')
    .option('-Y', 'flip up and down')
    .option('-v', 'say more')
    .action(async (file: string | undefined, options: TiffOptions) => {
      await (await import('./fits2tiff.js')).fits2tiff(file, options);
    });
  program
    .command('fitsImg2Asc')
    .description('an image as text, its histogram, or a mask of its bad pixels')
    .usage('[-r range] in.fits | -h [options] in.fits... | [-b] [options] in.fits mask.fits')
    .argument('[files...]')
    .helpOption('--help')
    .option('-r <range...>', 'text: x1 x2 y1 y2, or [x1:x2,y1:y2], from 0')
    .option('-h', 'make a histogram')
    .option('-b', 'make a mask')
    .option('-a <section>', 'only [x1:x2,y1:y2], from 1')
    .option('-m <adu>', 'the lowest value', numeric('-m'))
    .option('-M <adu>', 'the highest value', numeric('-M'))
    .option('-t <file>', 'also write the histogram, or the bad pixels, as text')
    .option('-N <bins>', 'histogram: how many', count('-N', 1, 100_000), 100)
    .option('-l', 'histogram: logarithmic')
    .option('-o <file>', 'histogram: the picture, .svg or .eps')
    .option('-s', 'histogram: no picture')
    .option('-d', 'histogram: DELETE the input files afterwards')
    .option('-i', 'mask: 0 is good and 1 bad, not 1 and NaN')
    .option('-X', 'mask: flip left and right')
    .option('-Y', 'mask: flip up and down')
    .action(async (files: string[], options: AscOptions) => {
      await (await import('./img2asc.js')).fitsImg2Asc(files, options);
    });
  program
    .command('ds9loop')
    .description('show the FITS files of folders in ds9, one after the other')
    .argument('[words...]', "folders, and ds9's options")
    .helpOption('--help')
    .allowUnknownOption()
    .action(async (words: string[]) => {
      await (await import('./ds9loop.js')).ds9loop(words);
    });
}
