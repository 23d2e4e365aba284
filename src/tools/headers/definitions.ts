import type { Command } from 'commander';
import { count } from '../../offline/options.js';

export function defineHeaderTools(program: Command): void {
  program
    .command('fedithead')
    .description('edit a header as template files say')
    .argument('<file>', 'file.fits, or file.fits[extension]')
    .argument('<templates...>')
    .option('-v', 'show each change')
    .action(async (file: string, templates: string[], options: { v?: true }) => {
      await (await import('./fedithead.js')).fedithead(file, templates, options);
    });
  program
    .command('dfits')
    .description('print headers')
    .argument('<files...>')
    .option('-x <n>', 'that of an extension; 0 for all', count('-x', 0))
    .action(async (files: string[], options: { x?: number }) => {
      await (await import('./listing.js')).dfits(files, options);
    });
  program
    .command('fitsort')
    .description("make a table of keywords from dfits's output")
    .argument('<keywords...>')
    .option('-d', 'leave out the line of titles')
    .action(async (keywords: string[], options: { d?: true }) => {
      await (await import('./listing.js')).fitsort(keywords, options);
    });
  program
    .command('fits2csv')
    .description('add a row for each FITS file of the folders to a CSV file')
    .argument('<folders...>')
    .requiredOption('-c <file>', "lines of a keyword's regular expression and an HDU's number")
    .requiredOption('-o <file>', 'the CSV file')
    .option('-d <level>', '1 names each file', count('-d', 0))
    .action(async (folders: string[], options: { c: string; o: string; d?: number }) => {
      await (await import('./listing.js')).fits2csv(folders, options);
    });
}
