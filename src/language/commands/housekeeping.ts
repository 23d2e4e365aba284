import { itemAt } from '../../support/lists.js';
import { logLevels, logNames } from '../../support/logger.js';
import { defineCommand, defineQuery, defineSetting, noArguments } from '../command.js';

export const housekeepingCommands = {
  help: defineCommand({
    syntax: ['help [command]'],
    help: 'Lists the commands, or explains one.',
    parse: (args) => (args.asks() ? undefined : args.word('the command')),
  }),

  version: defineCommand({
    syntax: ['version [-p]'],
    help: "The version of GEIRS; with -p, the bare path of this user's pattern folder.",
    parse: (args) => args.option('-p'),
  }),

  history: defineQuery('The last 100 requests of all clients, without queries.'),

  log: defineSetting({
    syntax: [`log [[all|${logNames.join('|')}] level]`],
    help: `How much the daemons log: ${logLevels.map((name, level) => `${level} ${name}`).join(', ')}.`,
    parse(args) {
      const name = args.optionalKeyword(['all', ...logNames]) ?? 'all';
      if (args.isEmpty()) return {};
      const level = args.nextIsNumber
        ? itemAt(logLevels, Math.min(args.integer('the level', 0), logLevels.length - 1))
        : args.keyword('the level', logLevels);
      return Object.fromEntries((name === 'all' ? logNames : [name]).map((one) => [one, level]));
    },
  }),

  interactive: defineCommand({
    syntax: ['interactive on|off'],
    help: 'Accepted for old scripts. It has no effect, since no command ever waits for a key.',
    parse: (args) => !args.isEmpty() && args.onOrOff('interactive'),
  }),

  quit: defineCommand({
    syntax: ['quit'],
    help: 'Shuts the instance down. A read or macro is aborted; saves finish first.',
    parse: noArguments,
  }),
};
