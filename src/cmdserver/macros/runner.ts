import { basename } from 'node:path';
import { macroSearchPath } from '../../config/folders.js';
import {
  DEEPEST_MACRO,
  loadMacro,
  tooDeepError,
  type MacroFile,
  type MacroLine,
} from '../../language/macro-file.js';
import { failureOf, GeirsError } from '../../support/errors.js';
import { Changes } from '../../support/waiting.js';
import { runStatement } from '../interpreter.js';
import { Owner } from '../jobs/owner.js';
import type { Context, MacroPlace } from '../language/command.js';

/** Thrown by `exit` to leave the macro file that it stands in. */
export class MacroExit extends Error {}

/** Already names its file and line, so outer macros pass it on as it is. */
class MacroError extends GeirsError {}

/** The `macro` job. */
export class MacroRunner {
  readonly changes = new Changes();
  outermost: MacroFile | undefined;
  position: (MacroLine & { readonly path: string }) | undefined;
  private paused = false;

  get isPaused(): boolean {
    return this.paused;
  }

  /** Takes effect before the next command. */
  setPaused(paused: boolean): void {
    this.paused = paused;
    this.changes.notify();
  }

  /** From a client, starts the job and returns. From a macro, runs the file to its end. */
  async call(name: string, context: Context): Promise<void> {
    const { store, jobs, macro } = context;
    const searchPath = macroSearchPath(
      store.configuration.folders,
      store.parameters.settings.macroFolder,
      macro?.path,
    );
    if (macro && macro.depth >= DEEPEST_MACRO) throw tooDeepError();
    const file = await loadMacro(name, searchPath);
    if (macro)
      return this.run(file, { ...macro, path: file.path, depth: macro.depth + 1 }, context);

    await jobs.startAlone('macro', context, async (signal, { rootJob }) => {
      const place = { name: basename(file.path), path: file.path, depth: 1 };
      const owner = new Owner(store, context.owner);
      this.outermost = file;
      try {
        await this.run(file, place, { ...context, signal, owner, rootJob, hook: () => undefined });
      } finally {
        owner.leave();
        this.position = this.outermost = undefined;
        this.setPaused(false);
      }
    });
  }

  /** Waits out a pause, and lets other clients have their turn. False once aborted. */
  async mayProceed(signal: AbortSignal): Promise<boolean> {
    await new Promise(setImmediate);
    await this.changes.until(() => !this.paused, { signal });
    return !signal.aborted;
  }

  private async run({ path, lines }: MacroFile, macro: MacroPlace, outer: Context): Promise<void> {
    const { parser, reporter, owner, log, signal } = outer;
    for (const line of lines) {
      const where = `${path} line ${line.number}`;
      const attention = (text: string): void => {
        reporter.notice(owner, `${where}: ${text}`);
      };
      const context = {
        ...outer,
        origin: 'macro' as const,
        macro,
        attention,
        line: { hasRead: false },
      };
      this.position = { ...line, path };
      this.changes.notify();
      try {
        for (const text of parser.split(line.text)) {
          if (!(await this.mayProceed(signal))) return;
          log.info({ origin: where }, text);
          await runStatement(parser.parse(text), context);
        }
      } catch (error) {
        if (error instanceof MacroExit || signal.aborted) return;
        if (error instanceof MacroError) throw error;
        const { kind, message } = failureOf(error);
        throw new MacroError(kind, `${where}: '${line.text}': ${message}`);
      }
    }
  }
}
