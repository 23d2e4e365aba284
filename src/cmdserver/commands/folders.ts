import { readdir, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { resolveTyped } from '../../config/folders.js';
import type { Store } from '../../store/store.js';
import { explained } from '../../support/errors.js';
import { prepareFolder } from '../../support/make-folder.js';
import { defineCommand, defineQuery } from '../language/command.js';

const settingOf = { savepath: 'saveFolder', macropath: 'macroFolder' } as const;
export const folderNames = ['savepath', 'macropath'] as const;

export function showFolder(store: Store, name: keyof typeof settingOf): string {
  return `${name}: ${store.parameters.settings[settingOf[name]]}`;
}

function requireFolder(path: string): Promise<void> {
  return explained('fopen', `cannot use the folder ${path}`, async () => {
    if (!(await stat(path)).isDirectory()) throw new Error('it is a file');
  });
}

export const set = defineCommand({
  name: 'set',
  syntax: ['set savepath|macropath [folder]'],
  help:
    'Where files are saved, and where macros are looked for first. The save folder is created if ' +
    'needed, and relative paths start from it. Both are kept across restarts.',
  parse(args) {
    const name = args.keyword('the path', folderNames);
    return { name, typed: args.asks() ? undefined : args.word('the folder') };
  },
  async run({ name, typed }, { store }) {
    if (typed !== undefined) {
      const folder = resolveTyped(store.parameters.settings.saveFolder, typed);
      await (name === 'savepath' ? prepareFolder : requireFolder)(folder);
      store.updateGroup('settings', { [settingOf[name]]: folder });
    }
    return showFolder(store, name);
  },
  show: ({ store }) => folderNames.map((name) => showFolder(store, name)).join('\n'),
});

export const cd = defineCommand({
  name: 'cd',
  syntax: ['cd [folder]'],
  help: 'Makes a folder that exists the save folder.',
  parse: (args) => (args.asks() ? '.' : args.word('the folder')),
  async run(typed, { store }) {
    const saveFolder = resolveTyped(store.parameters.settings.saveFolder, typed);
    await requireFolder(saveFolder);
    store.updateGroup('settings', { saveFolder });
    return showFolder(store, 'savepath');
  },
});

export const pwd = defineQuery({
  name: 'pwd',
  help: 'The save folder.',
  show: ({ store }) => `pwd: ${store.parameters.settings.saveFolder}`,
});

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

export const ls = defineCommand({
  name: 'ls',
  aliases: ['dir'],
  syntax: ['ls [folder|pattern]'],
  help: 'Lists the save folder, another folder, or the names that match a pattern with * and ?.',
  parse: (args) => (args.asks() ? '.' : args.word('the folder')),
  async run(typed, { store }) {
    const path = resolveTyped(store.parameters.settings.saveFolder, typed);
    const isFolder = (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
    const [folder, pattern] = isFolder ? [path, '*'] : [dirname(path), basename(path)];
    const names = await explained('fopen', `cannot list ${path}`, async () => {
      if (!/[*?]/.test(pattern)) await stat(path);
      return readdir(folder);
    });
    const shown = names.filter((name) => !name.startsWith('.') && matchesWildcards(pattern, name));
    return [`ls: ${folder}`, ...shown.sort()].join('\n');
  },
});
