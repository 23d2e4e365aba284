import { prepareFolder } from '../../disk/make-folder.js';
import { itemAt } from '../../support/lists.js';
import { logLevels, logNames } from '../../support/logger.js';
import { productName } from '../../support/package.js';
import { defineCommand, defineQuery, noArguments } from '../language/command.js';

export const help = defineCommand({
  name: 'help',
  syntax: ['help [command]'],
  help: 'Lists the commands, or explains one.',
  parse: (args) => (args.asks() ? undefined : args.word('the command')),
  run(name, { parser }) {
    if (name !== undefined) {
      const command = parser.find(name);
      return [...command.syntax, command.help.replace(/^/gm, '  ')].join('\n');
    }
    return parser.groups
      .flatMap(({ title, commands }) => [
        `${title}:`,
        ...commands.flatMap(({ syntax }) => syntax.map((form) => `  ${form}`)),
      ])
      .join('\n');
  },
});

export const version = defineCommand({
  name: 'version',
  syntax: ['version [-p]'],
  help: "The version of GEIRS; with -p, the bare path of this user's pattern folder.",
  parse: (args) => args.option('-p'),
  async run(wantsFolder, { store }) {
    if (!wantsFolder) return `version: ${productName}`;
    await prepareFolder(store.configuration.patternFolder);
    return store.configuration.patternFolder;
  },
});

export const history = defineQuery({
  name: 'history',
  help: 'The last 100 requests of all clients, without queries.',
  show: (context) => ['history:', ...context.history].join('\n'),
});

export const log = defineCommand({
  name: 'log',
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
  run(levels, { store }) {
    store.updateGroup('logLevels', levels);
  },
  show: ({ store }) => `log: ${Object.entries(store.parameters.logLevels).flat().join(' ')}`,
});

export const interactive = defineCommand({
  name: 'interactive',
  syntax: ['interactive on|off'],
  help: 'Accepted for old scripts. It has no effect, since no command ever waits for a key.',
  parse: (args) => !args.isEmpty() && args.onOrOff('interactive'),
  run: () => 'OK',
});

export const quit = defineCommand({
  name: 'quit',
  syntax: ['quit'],
  help: 'Shuts the instance down. A read or macro is aborted; saves finish first.',
  parse: noArguments,
  run(_nothing, { requestQuit, jobs }) {
    jobs.stop(['macro']);
    requestQuit();
  },
});
