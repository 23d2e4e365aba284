import { prepareFolder } from '../../disk/make-folder.js';
import { parser } from '../../language/table.js';
import { productName } from '../../support/package.js';
import type { Actions } from '../context.js';
import { done, named, plain } from '../results.js';

export const housekeepingActions = {
  help: {
    run(name) {
      if (name !== undefined) {
        const command = parser.find(name);
        return plain([...command.syntax, command.help.replace(/^/gm, '  ')].join('\n'));
      }
      const lines = parser.groups.flatMap(({ title, commands }) => [
        `${title}:`,
        ...commands.flatMap(({ syntax }) => syntax.map((form) => `  ${form}`)),
      ]);
      return plain(lines.join('\n'));
    },
  },

  version: {
    async run(wantsFolder, { store }) {
      if (!wantsFolder) return named('version', productName);
      await prepareFolder(store.configuration.patternFolder);
      return plain(store.configuration.patternFolder);
    },
  },

  history: {
    show: ({ history }) => ({ data: [...history], text: ['history:', ...history].join('\n') }),
  },

  log: {
    run(levels, { store }) {
      store.updateGroup('logLevels', levels);
    },
    show: ({
      store: {
        parameters: { logLevels },
      },
    }) => named('log', logLevels, Object.entries(logLevels).flat().join(' ')),
  },

  interactive: {
    run: () => done(),
  },

  quit: {
    run(_nothing, { requestQuit, jobs, owner }) {
      jobs.stop(['macro'], owner);
      requestQuit();
    },
  },
} satisfies Partial<Actions>;
