import { dirname, relative } from 'node:path';
import { inMemory } from '../../exposures/ledger.js';
import { isOpenFailure } from '../../exposures/record.js';
import { DISCARD_HAS_NO_FILE } from '../../language/replies.js';
import { autosaveText } from '../../language/save-options.js';
import { GeirsError } from '../../support/errors.js';
import type { Actions, Context } from '../context.js';
import { readDumpPlan } from '../dumps/dump-plan.js';
import type { LastSave } from '../jobs/owner.js';
import { json, named } from '../results.js';
import { findInputFile } from './input-files.js';

async function ownFile({ outcome }: LastSave, context: Context): Promise<string> {
  const { files, failure, isDiscard } = await outcome;
  if (isDiscard) {
    context.warn.noFile(DISCARD_HAS_NO_FILE);
    return newestFile(context);
  }
  if (failure) throw new GeirsError(failure.kind, failure.message);
  const path = files.at(-1);
  if (path === undefined) throw new GeirsError('nodata', 'your last save has written no file');
  return path;
}

async function newestFile({ store, saver, hook, warn }: Context): Promise<string> {
  // The save that runs this hook cannot write before the hook has ended.
  const newest = hook()?.name === 'QueueAFiles' ? undefined : await saver.written();
  const { lastFile } = store.parameters;
  if (lastFile === '') throw new GeirsError('nodata', 'no file has been saved yet');
  if (newest?.failure) warn.noFile(`the newest ${newest.failure.message}`);
  // Only the ledger knows of a failure from before this command server.
  else if (!newest && inMemory(store.ledger).some(({ saves }) => saves.some(isOpenFailure)))
    warn.noFile("a save has failed, and this is not its file; 'sync' says how to repeat it");
  return lastFile;
}

export const savingActions = {
  save: {
    async run(groups, context) {
      const { store, saver, owner, rootJob, macro, line, warn } = context;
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
    refused: ({ message }, { saver }) => saver.noteRefusal(message),
  },

  autosave: {
    run({ options }, { store }) {
      store.update({ autosave: options });
    },
    show({ store }) {
      const options = store.parameters.autosave;
      return named(
        'autosave',
        options ?? null,
        options === undefined ? 'off' : `on ${options}`.trim(),
      );
    },
  },

  clobber: {
    run(on, { store }) {
      store.update({ clobber: on });
    },
    show: ({
      store: {
        parameters: { clobber },
      },
    }) => named('clobber', clobber, clobber ? 'on' : 'off'),
  },

  next: {
    run(naming, { saver }) {
      saver.names.begin(naming);
    },
    async show({ store, saver, warn }) {
      const { path, isGuess } = await saver.names.peek();
      if (isGuess) warn.disk(`${dirname(path)} does not answer, so the next name is a guess`);
      const inFolder = relative(store.parameters.settings.saveFolder, path);
      return named('next', inFolder.startsWith('../') ? path : inFolder);
    },
  },

  last: {
    async run(wantsJson, context) {
      const { lastSave } = context.owner;
      const isFirst = lastSave?.hasBeenNamed === false;
      if (lastSave) lastSave.hasBeenNamed = true;
      if (!wantsJson) {
        const path = await (lastSave && isFirst ? ownFile(lastSave, context) : newestFile(context));
        await context.scriptFiles.nameLastFile(path, context.warn.disk);
        return named('last', path);
      }
      if (!lastSave) throw new GeirsError('nodata', "this connection has sent no 'save'");
      const { files, failure, exposure } = await lastSave.outcome;
      // A read that was stopped before its first image has no files, and its state says why.
      if (failure && !(exposure && failure.kind === 'nodata'))
        throw new GeirsError(failure.kind, failure.message);
      return json({
        id: exposure?.serial ?? null,
        state: exposure?.state ?? null,
        files,
      });
    },
  },

  sfdump: {
    async run(typed, { store, dumper, warn }) {
      const dumpFile = /^(off|no)$/i.test(typed) ? undefined : await findInputFile(store, typed);
      if (dumpFile !== undefined) await readDumpPlan(dumpFile, store, warn.input);
      store.update({ dumpFile });
      dumper.counts = { written: 0, skipped: 0 };
    },
    show({ store, dumper: { counts } }) {
      const { dumpFile } = store.parameters;
      if (dumpFile === undefined) return named('sfdump', null, 'off');
      const words = `${dumpFile} (${counts.written} written, ${counts.skipped} skipped)`;
      return named('sfdump', { file: dumpFile, ...counts }, words);
    },
  },
} satisfies Partial<Actions>;
