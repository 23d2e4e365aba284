import { relative } from 'node:path';
import { GeirsError } from '../../support/errors.js';
import { readDumpPlan } from '../dumps/dump-plan.js';
import { findInputFile } from '../input-files.js';
import { defineCommand, noArguments } from '../language/command.js';
import { nameAsTyped } from '../saving/names.js';
import { autosaveText, parseSaveGroups } from '../saving/options.js';

export const save = defineCommand({
  name: 'save',
  syntax: ['save [options] [name] [, options [name] ...]'],
  help: [
    'Starts writing the last exposure; during a read, when that ends. It can be repeated. ' +
      'Commas separate groups of options, each a save of its own.',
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
    '-p: the previous exposure',
    '-d: discard, write nothing',
    '-a: also switch autosave on, with these options',
  ].join('\n'),
  commas: true,
  parse: parseSaveGroups,
  async run(groups, { store, saver, macro, attention }) {
    if (groups.some(({ automatic }) => automatic)) {
      store.update({ autosave: autosaveText(groups) });
      // A running read is saved at its end anyway, and a saved one need not be written twice.
      const [newest] = store.exposures();
      if (!newest?.ended || newest.exposure.serial in store.parameters.saveStates) return;
    }
    await saver.save(groups, { macroName: macro?.name ?? '', warn: attention });
  },
});

export const autosave = defineCommand({
  name: 'autosave',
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
    return { options: autosaveText(groups) };
  },
  run({ options }, { store }) {
    store.update({ autosave: options });
  },
  show({ store }) {
    const options = store.parameters.autosave;
    return `autosave: ${options === undefined ? 'off' : `on ${options}`.trim()}`;
  },
});

export const clobber = defineCommand({
  name: 'clobber',
  syntax: ['clobber [on|off]'],
  help: 'Lets every save overwrite files, as its option -c does.',
  parse: (args) => args.onOrOff('clobber'),
  run(on, { store }) {
    store.update({ clobber: on });
  },
  show: ({ store }) => `clobber: ${store.parameters.clobber ? 'on' : 'off'}`,
});

export const next = defineCommand({
  name: 'next',
  syntax: ['next [name]'],
  help:
    'The name of the next file. One that ends in a digit or a letter counts on from there; any ' +
    'other is a root that gets four digits. "" goes back to the names of the instrument.',
  parse: (args) => nameAsTyped(args.word('the name')),
  run(name, { store }) {
    store.update({ naming: { name } });
  },
  async show({ store, saver }) {
    const path = await saver.names.peek();
    const inFolder = relative(store.parameters.settings.saveFolder, path);
    return `next: ${inFolder.startsWith('../') ? path : inFolder}`;
  },
});

export const last = defineCommand({
  name: 'last',
  syntax: ['last'],
  help: 'The full path of the newest file, once the running saves have written theirs.',
  parse: noArguments,
  async run(_nothing, { store, saver }) {
    await saver.written();
    const { lastFile } = store.parameters;
    if (lastFile === '') throw new GeirsError('nodata', 'no file has been saved yet');
    return `last: ${lastFile}`;
  },
});

export const sfdump = defineCommand({
  name: 'sfdump',
  syntax: ['sfdump [file|off]'],
  help:
    'Writes windows of each frame to scratch files while lir, mer, cntsr, srr or srre reads run. ' +
    'The file says which and where, and is read anew at every read.',
  parse: (args) => args.word('the configuration file'),
  async run(typed, { store, dumper, attention }) {
    const dumpFile = /^(off|no)$/i.test(typed) ? undefined : await findInputFile(store, typed);
    if (dumpFile !== undefined) await readDumpPlan(dumpFile, store, attention);
    store.update({ dumpFile });
    dumper.counts = { written: 0, skipped: 0 };
  },
  show({ store, dumper: { counts } }) {
    const { dumpFile } = store.parameters;
    return `sfdump: ${dumpFile === undefined ? 'off' : `${dumpFile} (${counts.written} written, ${counts.skipped} skipped)`}`;
  },
});
