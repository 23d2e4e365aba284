import { MOST_STEPS } from '../../config/wheel-files.js';
import type { Goal } from '../../devices/wheels/turning.js';
import { findIgnoringCase } from '../../support/lists.js';
import { defineCommand } from '../command.js';

export const wheelsCommands = {
  filter: defineCommand({
    syntax: ['filter [name|?]'],
    help: "Turns all wheels at once as the fmacros file says, and corrects the telescope's focus. Alone it shows the filter, or NO; '?' lists the names.",
    parse: (args) => ({
      listsNames: args.option('?'),
      typed: args.isEmpty() ? undefined : args.word('the filter'),
    }),
  }),

  wheel: defineCommand({
    syntax: [
      'wheel [n] [?]',
      'wheel n name',
      'wheel n relative steps',
      'wheel [n] init',
      'wheel dialog on|off',
    ],
    help: "Shows or turns the wheels, which count from 0; '?' lists the names, and init finds the home position. dialog is accepted and does nothing.",
    parse(args): { number?: number | undefined; listsNames?: boolean; goal?: Goal } | 'dialog' {
      const listsNames = args.option('?');
      if (args.optionalKeyword(['dialog'])) {
        args.onOrOff('dialog');
        return 'dialog';
      }
      const number = args.nextIsNumber ? args.integer('the wheel', 0) : undefined;
      if (args.isEmpty()) return { number, listsNames };
      const word =
        number === undefined
          ? args.keyword("without a wheel's number, the word", ['init'])
          : args.word('the position');
      if (findIgnoringCase(['init'], word)) return { number, goal: 'home' };
      if (!/^rel/i.test(word)) return { number, goal: { element: word } };
      return {
        number,
        goal: { relativeSteps: args.integer('the steps', -MOST_STEPS, MOST_STEPS) },
      };
    },
  }),
};
