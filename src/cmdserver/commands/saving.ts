import { dirname, relative } from 'node:path';
import { fileAt, fileCount, pathsOf } from '../../exposures/file-runs.js';
import type { JobRecord } from '../../exposures/job-record.js';
import { failureText, jobOf, lastSaveOf, newestSave } from '../../exposures/jobs.js';
import { ownerChanged } from '../../exposures/owners.js';
import { autosaveText } from '../../language/save-options.js';
import { GeirsError } from '../../support/errors.js';
import type { Actions, Context } from '../context.js';
import { readDumpPlan } from '../dumps/dump-plan.js';
import { done, json, named } from '../results.js';
import { findInputFile } from './input-files.js';
import { changeSetting } from './settings.js';

/** The job once it has written its files. */
async function outcomeOf(job: JobRecord, { store }: Context): Promise<JobRecord> {
  let now = job;
  await store.ownChanges.until(() => {
    const known = jobOf(store.ledger, job.id);
    now = known ?? now;
    return known?.state !== 'working';
  });
  return now;
}

function requireSuccess(job: JobRecord): void {
  const { failure, variant } = job;
  if (!failure) return;
  const refusal = `your last save wrote no file: ${failure.message}`;
  throw new GeirsError(failure.kind, variant === 'refused' ? refusal : failureText(job, failure));
}

async function ownFile(job: JobRecord, context: Context): Promise<string> {
  if (job.variant === 'discard') {
    context.warn.noFile('your last save was a discard, and has written no file');
    return newestFile(context);
  }
  requireSuccess(job);
  const { files = [] } = job;
  const file = fileAt(files, fileCount(files) - 1);
  if (!file) throw new GeirsError('nodata', 'your last save has written no file');
  return file.path;
}

async function newestFile({ store, saver, hook, warn }: Context): Promise<string> {
  // The save that runs this hook cannot write before the hook has ended.
  if (hook()?.name !== 'QueueAFiles') await saver.written();
  const [{ lastFile }, newest] = [store.parameters, newestSave(store.ledger)];
  if (lastFile === '') throw new GeirsError('nodata', 'no file has been saved yet');
  if (!newest?.failure) return lastFile;
  if (!newest.failure.isForgivable)
    warn.noFile(`the newest ${failureText(newest, newest.failure)}`);
  else warn.noFile("a save has failed, and this is not its file; 'sync' says how to repeat it");
  return lastFile;
}

export const savingActions = {
  save: {
    async run(groups, context) {
      const { saver, owner, turn, macro, line, warn } = context;
      const call = { owner, turn, macroName: macro?.name ?? '', followsRead: !!line.hasRead, warn };
      const ids = await saver.save(groups, call);
      if (groups.some(({ automatic }) => automatic))
        changeSetting(context, { key: 'autosave', value: autosaveText(groups) });
      return done({ ids });
    },
    malformed: (failure, context) => context.saver.refuse(context, failure),
  },

  autosave: {
    run({ options }, context) {
      changeSetting(context, { key: 'autosave', value: options ?? null });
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
      const { store, owner, scriptFiles, warn } = context;
      const own = lastSaveOf(store.ledger, owner);
      const isFirst = own && own.id !== store.ledger.owners[owner]?.namedSave;
      if (own) store.updateLedger((ledger) => ownerChanged(ledger, owner, { namedSave: own.id }));
      if (!wantsJson) {
        const path = await (isFirst
          ? ownFile(await outcomeOf(own, context), context)
          : newestFile(context));
        await scriptFiles.nameLastFile(path, warn.disk);
        return named('last', path);
      }
      if (!own) throw new GeirsError('nodata', "this connection has sent no 'save'");
      const job = await outcomeOf(own, context);
      const { readState, serials, files = [] } = job;
      // A read that was stopped before its first image has no files, and its state says why.
      if (!readState || job.failure?.kind !== 'nodata') requireSuccess(job);
      const id = (readState && serials.at(-1)) ?? null;
      return json({ id, state: readState ?? null, files: pathsOf(files) });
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
