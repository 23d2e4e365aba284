import { GeirsError } from '../../support/errors.js';
import { defineCommand, defineSetting } from '../command.js';
import { parseFileName } from '../file-name.js';
import { autosaveText, parseSaveGroups } from '../save-options.js';

export const savingCommands = {
  save: defineCommand({
    syntax: ['save [options] [name] [, options [name] ...]'],
    help: [
      'Starts writing your own last read until you have saved that, otherwise the newest exposure; ' +
        'during the read, when that ends. It can be repeated. Commas separate groups of options, each a save of its own.',
      '-f n, -l n, -r n1 n2: first, last or both of the images (-1: all there are)',
      '-i: one image, the sum',
      '-1: one cube',
      '-S: the raw frames',
      '-M: windows and chips as extensions',
      '-z: Rice tiles (implies -M)',
      '-C: checksums',
      '-E: errors and flags, as extensions ERR and DQ',
      '-c: overwrite',
      '-s: write each image as it completes',
      '-p: the exposure before the newest, with the labels that it had',
      '-n: the newest exposure, whoever has read it',
      '-id n: the exposure with that id, with the labels that it had',
      '-d: discard, write nothing',
      '-a: also switch autosave on, with these options',
    ].join('\n'),
    commas: true,
    parse: parseSaveGroups,
  }),

  autosave: defineSetting({
    syntax: ['autosave [on [options]|off]'],
    help: 'Saves every exposure when its read ends, with these options of save.',
    commas: true,
    parse(args) {
      const isOnWithoutSaying = args.peek()?.text.startsWith('-') ?? false;
      if (!isOnWithoutSaying && !args.onOrOff('autosave')) return { options: undefined };
      const groups = parseSaveGroups(args);
      if (groups.some(({ name }) => name !== undefined)) {
        throw new GeirsError('syntax', "autosave takes no file name; set one with 'next'");
      }
      if (groups.some(({ id }) => id !== undefined))
        throw new GeirsError('syntax', "autosave takes no -id; send 'save -id' for that exposure");
      return { options: autosaveText(groups) };
    },
  }),

  clobber: defineSetting({
    syntax: ['clobber [on|off]'],
    help: 'Lets every save overwrite files, as its option -c does.',
    parse: (args) => args.onOrOff('clobber'),
  }),

  next: defineSetting({
    syntax: ['next [name]'],
    help:
      'The name of the next file. One that ends in a digit or a letter counts on from there; any ' +
      'other is a root that gets four digits, unless it ends in .fits. "" goes back to the names of the instrument.',
    parse: (args) => parseFileName(args.word('the name')),
  }),

  last: defineCommand({
    syntax: ['last [-json]'],
    help:
      'The first time after a save of your own: the full path of its last file, or its error. ' +
      'Otherwise that of the newest file, once the running saves have written theirs. -json ' +
      'describes your own last save.',
    parse: (args) => args.option('-json'),
  }),

  sfdump: defineSetting({
    syntax: ['sfdump [file|off]'],
    help:
      'Writes windows of each frame to scratch files while lir, mer, cntsr, srr or srre reads run. ' +
      'The file says which and where, and is read anew at every read.',
    parse: (args) => args.word('the configuration file'),
  }),
};
