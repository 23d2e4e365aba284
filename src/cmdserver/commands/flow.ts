import { describeProblem, runProgram } from '../../disk/run-program.js';
import { Arguments } from '../../language/arguments.js';
import { jobKinds } from '../../language/job-kinds.js';
import { DEEPEST_MACRO } from '../../language/macro-file.js';
import { GeirsError } from '../../support/errors.js';
import { LONGEST_WAIT_SECONDS, sleep as sleepFor } from '../../support/waiting.js';
import { runStatement } from '../interpreter.js';
import type { Job } from '../jobs/jobs.js';
import { defineCommand, noArguments, type Context } from '../language/command.js';
import { MacroExit } from '../macros/runner.js';
import { untilAborted } from './interruptible.js';

const MOST_REPEATS = 100_000;

export const macro = defineCommand({
  name: 'macro',
  syntax: ['macro [name]'],
  help:
    'Starts a file of commands and replies at once; .mac may be left out. It stops at its first ' +
    `error, which sync reports with file and line. Macros may call macros, ${DEEPEST_MACRO} levels deep.`,
  parse: (args) => args.word('the name of the macro'),
  async run(name, context) {
    await context.macros.call(name, context);
    return 'OK';
  },
  show({ macros: { position, isPaused } }) {
    if (!position) return 'macro: none';
    return `macro: ${position.path} line ${position.number}${isPaused ? ' (paused)' : ''}`;
  },
});

function setPaused({ jobs, macros, attention }: Context, paused: boolean): void {
  if (jobs.isRunning(['macro'])) macros.setPaused(paused);
  else attention('no macro is running');
}

export const pause = defineCommand({
  name: 'pause',
  syntax: ['pause'],
  help: 'Holds the macro after its current command.',
  parse: noArguments,
  run(_nothing, context) {
    setPaused(context, true);
  },
});

export const resume = defineCommand({
  name: 'continue',
  syntax: ['continue'],
  help: 'Lets a paused macro go on.',
  parse: noArguments,
  run(_nothing, context) {
    setPaused(context, false);
  },
});

export const exit = defineCommand({
  name: 'exit',
  syntax: ['exit'],
  help: 'Ends the macro file that it stands in; a calling macro goes on.',
  parse: noArguments,
  run(_nothing, { macro: place, attention }) {
    if (place) throw new MacroExit();
    attention("exit ends a macro from within; from outside, send 'abort -m' or 'quit'");
  },
});

export const repeat = defineCommand({
  name: 'repeat',
  syntax: ['repeat N command'],
  help:
    `Runs a command up to ${MOST_REPEATS} times, each time waiting for the job that it starts. ` +
    'Several commands go in quotes.',
  parse(args, parseLine) {
    const count = args.integer('the count', 0, MOST_REPEATS);
    const statements = parseLine(new Arguments(args.rest()).text());
    if (statements.length === 0) throw new GeirsError('syntax', 'the command to repeat is missing');
    return { count, statements };
  },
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
});

export const sleep = defineCommand({
  name: 'sleep',
  syntax: ['sleep seconds'],
  help: 'Waits. Other clients are not held up.',
  parse: (args) => args.number('the time', { min: 0, max: LONGEST_WAIT_SECONDS }),
  run: (seconds, context) =>
    untilAborted(context, async (signal) => {
      await sleepFor(seconds, signal);
      if (signal.aborted && !context.macro) context.attention("the sleep was ended by 'abort'");
    }),
});

export const system = defineCommand({
  name: 'system',
  syntax: ['system command'],
  help:
    'Runs a shell command in the save folder and replies with its output; abort ends it. Over ' +
    'TCP it needs GEIRS_ALLOW_SYSTEM=1. The local socket and macro files may always use it.',
  parse(args) {
    const command = args.text();
    if (command === '') throw new GeirsError('syntax', 'the shell command is missing');
    return command;
  },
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
});
