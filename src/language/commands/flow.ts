import { GeirsError } from '../../support/errors.js';
import { LONGEST_WAIT_SECONDS } from '../../support/waiting.js';
import { Arguments } from '../arguments.js';
import { defineCommand, defineSetting, noArguments } from '../command.js';
import { DEEPEST_MACRO } from '../macro-file.js';

const MOST_REPEATS = 100_000;

export const flowCommands = {
  macro: defineSetting({
    syntax: ['macro [name]'],
    help:
      'Starts a file of commands and replies at once; .mac may be left out. It stops at its first ' +
      `error, which sync reports with file and line. Macros may call macros, ${DEEPEST_MACRO} levels deep.`,
    parse: (args) => args.word('the name of the macro'),
  }),

  pause: defineCommand({
    syntax: ['pause'],
    help: 'Holds the macro after its current command. A save that directly follows a read on its line is still sent, here and at abort.',
    parse: noArguments,
  }),

  continue: defineCommand({
    syntax: ['continue'],
    help: 'Lets a paused macro go on.',
    parse: noArguments,
  }),

  exit: defineCommand({
    syntax: ['exit'],
    help: 'Ends the macro file that it stands in; a calling macro goes on.',
    parse: noArguments,
  }),

  repeat: defineCommand({
    syntax: ['repeat N command'],
    help:
      `Runs a command up to ${MOST_REPEATS} times, each time waiting for the job that it starts. ` +
      'Several commands go in quotes.',
    parse(args, parseLine) {
      const count = args.integer('the count', 0, MOST_REPEATS);
      const statements = parseLine(new Arguments(args.rest()).text());
      if (statements.length === 0)
        throw new GeirsError('syntax', 'the command to repeat is missing');
      return { count, statements };
    },
  }),

  sleep: defineCommand({
    syntax: ['sleep seconds'],
    help: 'Waits. Other clients are not held up.',
    parse: (args) => args.number('the time', { min: 0, max: LONGEST_WAIT_SECONDS }),
  }),

  system: defineCommand({
    syntax: ['system command'],
    help:
      'Runs a shell command in the save folder and replies with its output; abort ends it. Over ' +
      'TCP it needs GEIRS_ALLOW_SYSTEM=1. The local socket and macro files may always use it.',
    parse(args) {
      const command = args.text();
      if (command === '') throw new GeirsError('syntax', 'the shell command is missing');
      return command;
    },
  }),
};
