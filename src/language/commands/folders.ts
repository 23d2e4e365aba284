import { defineCommand, defineQuery, defineSetting } from '../command.js';

export const folderNames = ['savepath', 'macropath'] as const;

export const foldersCommands = {
  set: defineSetting({
    syntax: ['set savepath|macropath [folder]'],
    help:
      'Where files are saved, and where macros are looked for first. The save folder is created if ' +
      'needed, and relative paths start from it. Both are kept across restarts.',
    parse(args) {
      const name = args.keyword('the path', folderNames);
      return { name, typed: args.asks() ? undefined : args.word('the folder') };
    },
  }),

  cd: defineCommand({
    syntax: ['cd [folder]'],
    help: 'Makes a folder that exists the save folder.',
    parse: (args) => (args.asks() ? '.' : args.word('the folder')),
  }),

  pwd: defineQuery('The save folder.'),

  ls: defineCommand({
    aliases: ['dir'],
    syntax: ['ls [folder|pattern]'],
    help: 'Lists the save folder, another folder, or the names that match a pattern with * and ?.',
    parse: (args) => (args.asks() ? '.' : args.word('the folder')),
  }),
};
