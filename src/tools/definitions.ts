import type { Command } from 'commander';
import { defineCalibrate } from '../calibrate/definition.js';
import { defineHeaderTools } from './headers/definitions.js';
import { count } from '../offline/options.js';
import { definePictureTools } from './pictures/definitions.js';
import { definePipeline } from './pipeline/definitions.js';
import { defineReduce } from '../offline-reduce/definition.js';
import type { SrreOptions } from './srre-config.js';
import { defineTwoMass } from './two-mass/definition.js';

function definePatternTools(program: Command): void {
  program
    .command('patterns')
    .description("print this user's pattern folder (geirs_patterns)")
    .argument('<instrument>')
    .action(async (instrument: string) => {
      await (await import('./srre-config.js')).printPatternFolder(instrument);
    });
  program
    .command('roe-dump')
    .description("print the ROE's tables from its log (geirs_roeDump)")
    .argument('[instrument]', 'without one, the log is read from standard input')
    .option('-t', 'leave out the times')
    .action(async (instrument: string | undefined, options: { t?: true }) => {
      await (await import('./roe-dump.js')).dumpRoe(instrument, options.t ?? false);
    });
  program
    .command('srre-config')
    .description('install (-i, -p), list (-p) or find (-f) reset windows (geirs_srreConfig)')
    .helpOption('--help')
    .option('-i <file>', 'the windows to install')
    .option('-p <folder>', 'the pattern folder')
    .option('-f <file>', 'the FITS image to search for bright regions')
    .option('-N <count>', 'how many', count('-N'), 10)
    .option('-w <pixels>', 'their width (default: their height, or 20)', count('-w'))
    .option('-h <pixels>', 'their height', count('-h'))
    .option('-M', 'rank them by median instead of sum')
    .option('-o <file>', 'write a copy of the image with zeros in the regions')
    .option('-r', 'with zeros outside them instead')
    .option('-v', 'say more')
    .action(async (options: SrreOptions) => {
      await (await import('./srre-config.js')).srreConfig(options);
    });
}

function defineFrameCheck(program: Command): void {
  program
    .command('check-frames')
    .description('say whether raw frames have their pixels in order, and a valid first read')
    .argument('<files...>', "full frames of one lit ramp, as 'save -S' writes them")
    .option('--channels <n>', 'of a chip; default: from the header', count('--channels'))
    .action(async (files: string[], { channels }: { channels?: number }) => {
      process.exitCode = await (
        await import('./check-frames/command.js')
      ).checkFrames(files, channels);
    });
}

function defineHousekeeping(program: Command): void {
  program
    .command('glogRotate')
    .description("compress, split and remove the working folder's old logs")
    .action(async () => {
      await (await import('./log-rotate.js')).rotateLogs();
    });
  program
    .command('dropcaches')
    .description("does nothing; the original's scripts call it")
    .allowUnknownOption()
    .allowExcessArguments()
    .action(() => {
      console.log('Nothing needs dropping: GEIRS reserves the memory for frames before each read.');
    });
  program
    .command('quitXterm')
    .description("does nothing, since GEIRS opens no xterm; the original's scripts call it")
    .allowExcessArguments()
    .action(() => undefined);
}

/** The programs that need no running instance. */
export function defineTools(program: Command): void {
  defineReduce(program);
  defineCalibrate(program);
  defineFrameCheck(program);
  definePipeline(program);
  defineHeaderTools(program);
  definePictureTools(program);
  defineTwoMass(program);
  definePatternTools(program);
  defineHousekeeping(program);
}
