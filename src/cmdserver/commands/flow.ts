import { describeProblem, runProgram } from '../../disk/run-program.js';
import { ownFailuresHeard } from '../../exposures/hearing.js';
import { clientOf } from '../../exposures/owner-id.js';
import { GeirsError } from '../../support/errors.js';
import { sleep } from '../../support/waiting.js';
import { warnerOf } from '../../support/warnings.js';
import type { Actions, Context } from '../context.js';
import type { Job } from '../jobs/jobs.js';
import { done, named } from '../results.js';
import { runStatement } from '../statements.js';
import { untilAborted } from './interruptible.js';
import { callMacro, MacroExit } from './run-macro.js';
import { tell } from './tell.js';

function setPaused({ jobs, macros, warn }: Context, paused: boolean): void {
  if (jobs.isRunning(['macro'])) macros.setPaused(paused);
  else warn.ignored('no macro is running');
}

export const flowActions = {
  macro: {
    async run(name, context) {
      await callMacro(name, context);
      return done();
    },
    show({ macros: { position, isPaused } }) {
      if (!position) return named('macro', null, 'none');
      const { path, number: line } = position;
      return named(
        'macro',
        { path, line, paused: isPaused },
        `${path} line ${line}${isPaused ? ' (paused)' : ''}`,
      );
    },
  },

  pause: {
    run(_nothing, context) {
      setPaused(context, true);
    },
  },

  continue: {
    run(_nothing, context) {
      setPaused(context, false);
    },
  },

  exit: {
    run(_nothing, { macro: place, warn }) {
      if (place) throw new MacroExit();
      warn.ignored("exit ends a macro from within; from outside, send 'abort -m' or 'quit'");
    },
  },

  repeat: {
    async run({ count, statements }, outer) {
      const { store, jobs, macros, owner, macro: place } = outer;
      const said = new Set<string>();
      const warn = warnerOf(({ code, text }) => {
        if (!said.has(text)) outer.warn[code](text);
        said.add(text);
      });
      const { abortCount } = jobs;
      await untilAborted(outer, async (signal) => {
        for (let round = 0; round < count; round++) {
          for (const statement of statements) {
            await (place ? macros.mayProceed(signal) : new Promise(setImmediate));
            if (signal.aborted || (!place && jobs.abortCount !== abortCount)) {
              warn.aborted(`repeat was aborted in round ${round + 1} of ${count}`);
              return;
            }
            const { lastId } = store.ledger;
            await runStatement(statement, { ...outer, warn });
            const isOfStatement = (job: Job): boolean =>
              job.id > lastId && [job.owner, clientOf(job.owner)].includes(owner);
            await jobs.idle(isOfStatement, signal);
            tell(outer, ownFailuresHeard(store.ledger, owner, lastId));
          }
        }
      });
    },
  },

  sleep: {
    run: (seconds, context) =>
      untilAborted(context, async (signal) => {
        await sleep(seconds, signal);
        if (signal.aborted && !context.macro)
          context.warn.interrupted("the sleep was ended by 'abort'");
      }),
  },

  system: {
    async run(command, context) {
      const { configuration, parameters } = context.store;
      if (context.origin === 'tcp' && !configuration.allowSystem) {
        throw new GeirsError(
          'denied',
          'system is not allowed over TCP; use the local socket, or start with GEIRS_ALLOW_SYSTEM=1',
        );
      }
      const places = {
        folder: parameters.settings.saveFolder,
        scratchFolder: configuration.folders.temporary,
      };
      const outcome = await untilAborted(context, (signal) =>
        runProgram('/bin/sh', ['-c', command], { ...places, signal }),
      );
      if (outcome.problem !== undefined) {
        throw new GeirsError('system', `the shell command ${describeProblem(outcome)}`);
      }
      const { output } = outcome;
      // Clients take a body that starts with one of these for our own word.
      return { data: output, text: output.replace(/^(?=ERROR|Attention:)/gm, ' ') || 'OK' };
    },
  },
} satisfies Partial<Actions>;
