import { describeProblem, runProgram } from '../../disk/run-program.js';
import { jobKinds } from '../../language/job-kinds.js';
import { GeirsError } from '../../support/errors.js';
import { sleep } from '../../support/waiting.js';
import type { Actions, Context } from '../context.js';
import type { Job } from '../jobs/jobs.js';
import { runStatement } from '../statements.js';
import { untilAborted } from './interruptible.js';
import { callMacro, MacroExit } from './run-macro.js';

function setPaused({ jobs, macros, attention }: Context, paused: boolean): void {
  if (jobs.isRunning(['macro'])) macros.setPaused(paused);
  else attention('no macro is running');
}

export const flowActions = {
  macro: {
    async run(name, context) {
      await callMacro(name, context);
      return 'OK';
    },
    show({ macros: { position, isPaused } }) {
      if (!position) return 'macro: none';
      return `macro: ${position.path} line ${position.number}${isPaused ? ' (paused)' : ''}`;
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
    run(_nothing, { macro: place, attention }) {
      if (place) throw new MacroExit();
      attention("exit ends a macro from within; from outside, send 'abort -m' or 'quit'");
    },
  },

  repeat: {
    async run({ count, statements }, outer) {
      const { store, jobs, reporter, macros, owner, macro: place } = outer;
      const said = new Set<string>();
      const attention = (text: string): void => {
        if (!said.has(text)) outer.attention(text);
        said.add(text);
      };
      const { abortCount } = jobs;
      await untilAborted(outer, async (signal) => {
        for (let round = 0; round < count; round++) {
          for (const statement of statements) {
            await (place ? macros.mayProceed(signal) : new Promise(setImmediate));
            if (signal.aborted || (!place && jobs.abortCount !== abortCount)) {
              attention(`repeat was aborted in round ${round + 1} of ${count}`);
              return;
            }
            const [{ lastNumber }, { lastId }] = [jobs, store.ledger];
            await runStatement(statement, { ...outer, attention });
            const isOfStatement = (job: Job): boolean =>
              job.number > lastNumber && (job.owner === owner || job.owner.starter === owner);
            await jobs.idle(jobKinds, signal, isOfStatement);
            reporter.throwOwnFailures(owner, lastId);
          }
        }
      });
    },
  },

  sleep: {
    run: (seconds, context) =>
      untilAborted(context, async (signal) => {
        await sleep(seconds, signal);
        if (signal.aborted && !context.macro) context.attention("the sleep was ended by 'abort'");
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
      // Clients take a body that starts with one of these for our own word.
      return outcome.output.replace(/^(?=ERROR|Attention:)/gm, ' ') || 'OK';
    },
  },
} satisfies Partial<Actions>;
