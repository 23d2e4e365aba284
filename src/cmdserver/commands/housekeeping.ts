import { prepareFolder } from '../../disk/make-folder.js';
import { parser } from '../../language/table.js';
import { productName } from '../../support/package.js';
import type { Actions } from '../context.js';

export const housekeepingActions = {
  help: {
    run(name) {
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
  },

  version: {
    async run(wantsFolder, { store }) {
      if (!wantsFolder) return `version: ${productName}`;
      await prepareFolder(store.configuration.patternFolder);
      return store.configuration.patternFolder;
    },
  },

  history: {
    show: (context) => ['history:', ...context.history].join('\n'),
  },

  log: {
    run(levels, { store }) {
      store.updateGroup('logLevels', levels);
    },
    show: ({ store }) => `log: ${Object.entries(store.parameters.logLevels).flat().join(' ')}`,
  },

  interactive: {
    run: () => 'OK',
  },

  quit: {
    run(_nothing, { requestQuit, jobs }) {
      jobs.stop(['macro']);
      requestQuit();
    },
  },
} satisfies Partial<Actions>;
