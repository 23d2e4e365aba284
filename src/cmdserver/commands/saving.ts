import { dirname, relative } from 'node:path';
import { inMemory } from '../../exposures/ledger.js';
import { isUnmended } from '../../exposures/record.js';
import { DISCARD_HAS_NO_FILE } from '../../language/replies.js';
import { autosaveText, parseSaveGroups } from '../../language/save-options.js';
import { GeirsError } from '../../support/errors.js';
import { readDumpPlan } from '../dumps/dump-plan.js';
import type { LastSave } from '../jobs/owner.js';
import { defineCommand, type Context } from '../language/command.js';
import { namingAsTyped } from '../saving/names.js';
import { findInputFile } from './input-files.js';

export const save = defineCommand({
  name: 'save',
  syntax: ['save [options] [name] [, options [name] ...]'],
  help: [
    'Starts writing your own last read while that is unsaved, otherwise the newest exposure; ' +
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
    '-d: discard, write nothing',
    '-a: also switch autosave on, with these options',
  ].join('\n'),
  commas: true,
  parse: parseSaveGroups,
  async run(groups, context) {
    const { store, saver, owner, rootJob, macro, line, attention: warn } = context;
    const { autosave: before } = store.parameters;
    const isAutomatic = groups.some(({ automatic }) => automatic);
    if (isAutomatic) store.update({ autosave: autosaveText(groups) });
    const macroName = macro?.name ?? '';
    await saver
      .save(groups, { owner, rootJob, macroName, followsRead: line.hasRead, warn })
      .catch((error: unknown) => {
        if (isAutomatic) store.update({ autosave: before });
        throw error;
      });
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
    'other is a root that gets four digits, unless it ends in .fits. "" goes back to the names of the instrument.',
  parse: (args) => namingAsTyped(args.word('the name')),
  run(naming, { saver }) {
    saver.names.begin(naming);
  },
  async show({ store, saver, attention }) {
    const { path, isGuess } = await saver.names.peek();
    if (isGuess) attention(`${dirname(path)} does not answer, so the next name is a guess`);
    const inFolder = relative(store.parameters.settings.saveFolder, path);
    return `next: ${inFolder.startsWith('../') ? path : inFolder}`;
  },
});

async function ownFile({ outcome }: LastSave, context: Context): Promise<string> {
  const { files, failure, isDiscard } = await outcome;
  if (isDiscard) {
    context.attention(DISCARD_HAS_NO_FILE);
    return newestFile(context);
  }
  if (failure) throw new GeirsError(failure.kind, failure.message);
  const path = files.at(-1);
  if (path === undefined) throw new GeirsError('nodata', 'your last save has written no file');
  return path;
}

async function newestFile({ store, saver, hook, attention }: Context): Promise<string> {
  // The save that runs this hook cannot write before the hook has ended.
  const newest = hook()?.name === 'QueueAFiles' ? undefined : await saver.written();
  const { lastFile } = store.parameters;
  if (lastFile === '') throw new GeirsError('nodata', 'no file has been saved yet');
  if (newest?.failure) attention(`the newest ${newest.failure.message}`);
  // Only the ledger knows of a failure from before this command server.
  else if (!newest && inMemory(store.ledger).some(({ saves }) => saves.some(isUnmended)))
    attention("a save has failed, and this is not its file; 'sync' says how to repeat it");
  return lastFile;
}

export const last = defineCommand({
  name: 'last',
  syntax: ['last [-json]'],
  help:
    'The first time after a save of your own: the full path of its last file, or its error. ' +
    'Otherwise that of the newest file, once the running saves have written theirs. -json ' +
    'describes your own last save.',
  parse: (args) => args.option('-json'),
  async run(json, context) {
    const { lastSave } = context.owner;
    const isFirst = lastSave?.hasBeenNamed === false;
    if (lastSave) lastSave.hasBeenNamed = true;
    if (!json) {
      const path = await (lastSave && isFirst ? ownFile(lastSave, context) : newestFile(context));
      await context.scriptFiles.nameLastFile(path, context.attention);
      return `last: ${path}`;
    }
    if (!lastSave) throw new GeirsError('nodata', "this connection has sent no 'save'");
    const { files, failure, exposure } = await lastSave.outcome;
    // A read that was stopped before its first image has no files, and its state says why.
    if (failure && !(exposure && failure.kind === 'nodata'))
      throw new GeirsError(failure.kind, failure.message);
    return JSON.stringify({ id: exposure?.serial ?? null, state: exposure?.state ?? null, files });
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
