import { basename, dirname } from 'node:path';
import { resolveTyped } from '../../config/folders.js';
import { withinDiskTimeout } from '../../disk/calls.js';
import { listFolder, statusOf } from '../../disk/inspect.js';
import { prepareFolder } from '../../disk/make-folder.js';
import { folderNames } from '../../language/commands/folders.js';
import type { Store } from '../../store/store.js';
import { explained } from '../../support/errors.js';
import type { Actions } from '../context.js';
import { keyed, named, type Result } from '../results.js';

/** A disk that has spun down, or an automounter, may need this long. */
const WAKING_DISK_SECONDS = 10;

const settingOf = { savepath: 'saveFolder', macropath: 'macroFolder' } as const;

export function showFolder(store: Store, name: keyof typeof settingOf): Result {
  return named(name, store.parameters.settings[settingOf[name]]);
}

function requireFolder(path: string): Promise<void> {
  return explained('fopen', `cannot use the folder ${path}`, async () => {
    const status = await statusOf(path);
    if (!status?.isFolder) throw new Error(status ? 'it is a file' : 'no such file or folder');
  });
}

/** `*` and `?`, going back only to the last star so that no pattern takes long. */
function matchesWildcards(pattern: string, name: string): boolean {
  let [at, star, resume] = [0, -1, 0];
  for (let index = 0; index < name.length;) {
    if (pattern[at] === '*') [star, resume] = [at++, index];
    else if (pattern[at] === '?' || pattern[at] === name[index]) [at, index] = [at + 1, index + 1];
    else if (star >= 0) [at, index] = [star + 1, ++resume];
    else return false;
  }
  return /^\**$/.test(pattern.slice(at));
}

export const foldersActions = {
  set: {
    async run({ name, typed }, { store }) {
      if (typed !== undefined) {
        const folder = resolveTyped(store.parameters.settings.saveFolder, typed);
        if (name === 'macropath') await requireFolder(folder);
        else await withinDiskTimeout(folder, () => prepareFolder(folder), WAKING_DISK_SECONDS);
        store.updateGroup('settings', { [settingOf[name]]: folder });
      }
      return showFolder(store, name);
    },
    show: ({ store }) => keyed(folderNames.map((name) => [name, showFolder(store, name)])),
  },

  cd: {
    async run(typed, { store }) {
      const saveFolder = resolveTyped(store.parameters.settings.saveFolder, typed);
      await requireFolder(saveFolder);
      store.updateGroup('settings', { saveFolder });
      return showFolder(store, 'savepath');
    },
  },

  pwd: {
    show: ({ store }) => named('pwd', store.parameters.settings.saveFolder),
  },

  ls: {
    async run(typed, { store }) {
      const path = resolveTyped(store.parameters.settings.saveFolder, typed);
      const status = await statusOf(path);
      const [folder, pattern] = status?.isFolder ? [path, '*'] : [dirname(path), basename(path)];
      const { names } = await explained('fopen', `cannot list ${path}`, () => {
        if (!status && !/[*?]/.test(pattern)) throw new Error('no such file or folder');
        return withinDiskTimeout(folder, () => listFolder(folder));
      });
      const shown = names.filter(
        (name) => !name.startsWith('.') && matchesWildcards(pattern, name),
      );
      shown.sort();
      return named('ls', { folder, names: shown }, [folder, ...shown].join('\n'));
    },
  },
} satisfies Partial<Actions>;
