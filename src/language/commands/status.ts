import { defineCommand } from '../command.js';

export const statusCommands = {
  status: defineCommand({
    syntax: ['status [item]', 'status -json'],
    help:
      'The settings in force and the state of the newest exposure, or one item: any command that ' +
      "shows a value, savepath, macropath, state, ready, exposure or 'frame read'. -json gives one object.",
    parse(args) {
      const json = args.option('-json');
      const item = args.asks() ? undefined : args.word('the item');
      if (/^fr/i.test(item ?? '')) args.optionalKeyword(['read']);
      return { json, item };
    },
  }),
};
