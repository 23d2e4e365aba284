// The `macro` job.
import { basename } from 'node:path';
import { macroSearchPath } from '../../config/folders.js';
import { clientOf, macroOwner, NOBODY } from '../../exposures/owner-id.js';
import { ownerLeft, ownerSpoke } from '../../exposures/owners.js';
import {
  DEEPEST_MACRO,
  loadMacro,
  tooDeepError,
  type MacroFile,
} from '../../language/macro-file.js';
import { parser } from '../../language/table.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { warnerOf } from '../../support/warnings.js';
import type { Context, MacroPlace } from '../context.js';
import { warnerFor } from '../jobs/notices.js';
import { parseStatement, runStatement } from '../statements.js';

/** Thrown by `exit` to leave the macro file that it stands in. */
export class MacroExit extends Error {}

/** Already names its file and line, so outer macros pass it on as it is. */
class MacroError extends GeirsError {}

async function runFile(
  { path, lines }: MacroFile,
  macro: MacroPlace,
  outer: Context,
): Promise<void> {
  const { store, macros, log, signal } = outer;
  for (const line of lines) {
    if (signal.aborted) return;
    const where = `${path} line ${line.number}`;
    const warn = warnerOf(({ code, text }) => warnerFor(store, outer)[code](`${where}: ${text}`));
    const context = {
      ...outer,
      origin: 'macro' as const,
      macro,
      warn,
      line: {},
    };
    macros.position = { ...line, path };
    macros.changes.notify();
    try {
      let previous = '';
      for (const text of parser.split(line.text)) {
        const statement = parseStatement(text, context);
        // No pause and no stop comes between a read and the save that follows it on its line.
        const savesRead = previous === 'read' && statement.command.name === 'save';
        if (!savesRead && !(await macros.mayProceed(signal))) return;
        log.info({ origin: where }, text);
        await runStatement(statement, context);
        previous = statement.command.name;
      }
    } catch (error) {
      if (error instanceof MacroExit || outer.signal.aborted) return;
      if (error instanceof MacroError) throw error;
      const { kind, message } = failureOf(error);
      throw new MacroError(kind, `${where}: '${line.text}': ${message}`);
    }
  }
}

/** From a client, starts the job and returns. From a macro, runs the file to its end. */
export async function callMacro(name: string, context: Context): Promise<void> {
  const { store, jobs, macros, macro } = context;
  const searchPath = macroSearchPath(
    store.configuration.folders,
    store.parameters.settings.macroFolder,
    macro?.path,
  );
  if (macro && macro.depth >= DEEPEST_MACRO) throw tooDeepError();
  const file = await loadMacro(name, searchPath);
  if (macro) return runFile(file, { ...macro, path: file.path, depth: macro.depth + 1 }, context);

  await jobs.startAlone('macro', context, async (job) => {
    const place = { name: basename(file.path), path: file.path, depth: 1 };
    const owner = macroOwner(job.owner, job.id);
    const sender = {
      owner,
      speaker: { owner, itself: owner },
      turn: job.id,
      hook: () => undefined,
    };
    store.updateLedger((ledger) => ownerSpoke(ledger, owner));
    [macros.outermost, macros.hasFinished] = [file, false];
    try {
      await runFile(file, place, { ...context, ...sender, signal: job.stopper.signal });
      macros.hasFinished = !job.stopper.signal.aborted;
      const { stoppedBy } = job;
      if (
        stoppedBy !== undefined &&
        clientOf(stoppedBy) !== job.owner &&
        (stoppedBy === NOBODY || job.owner in store.ledger.owners)
      )
        warnerFor(store, job).aborted(
          `${place.name} was aborted from elsewhere, at line ${macros.position?.number ?? 0}`,
        );
    } finally {
      store.updateLedger((ledger) => ownerLeft(ledger, owner));
      macros.position = macros.outermost = undefined;
      macros.setPaused(false);
    }
  });
}
