import { oneOf } from '../../config/values.js';
import { elementNames, MOST_STEPS, type Wheel } from '../../config/wheel-files.js';
import type { Goal } from '../../devices/wheels/turning.js';
import { chooseName } from '../../language/arguments.js';
import { GeirsError } from '../../support/errors.js';
import { findIgnoringCase } from '../../support/lists.js';
import { defineCommand, type Context } from '../language/command.js';
import { deviceOf, startMoves } from './moves.js';

function describe(context: Context, wheel: Wheel, withNames: boolean): string {
  const position = deviceOf(context, 'wheels').state.positions[wheel.number] ?? '';
  return `wheel ${wheel.number}: ${withNames ? elementNames(wheel).join(' ') : position}`;
}

export const wheel = defineCommand({
  name: 'wheel',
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
    return { number, goal: { relativeSteps: args.integer('the steps', -MOST_STEPS, MOST_STEPS) } };
  },
  run(order, context) {
    if (order === 'dialog') return undefined;
    const { number, listsNames = false, goal } = order;
    const all = deviceOf(context, 'wheels').tables.wheels;
    const chosen = all.filter((wheel) => number === undefined || wheel.number === number);
    if (chosen.length === 0)
      throw new GeirsError('range', `the wheels are numbered 0 to ${all.length - 1}`);
    if (goal === undefined)
      return chosen.map((wheel) => describe(context, wheel, listsNames)).join('\n');
    if (number !== undefined && chosen[0]?.parameters.DISABLE)
      throw new GeirsError('denied', `wheel ${number} is disabled in its file`);
    const goalOf = (wheel: Wheel): Goal =>
      typeof goal === 'object' && 'element' in goal
        ? {
            element: chooseName(
              elementNames(wheel),
              goal.element,
              `the position of wheel ${wheel.number}`,
            ),
          }
        : goal;
    startMoves(
      context,
      chosen.map((wheel) => ({ wheel, goal: goalOf(wheel) })),
    );
    return undefined;
  },
});

export const filter = defineCommand({
  name: 'filter',
  syntax: ['filter [name|?]'],
  help: "Turns all wheels at once as the fmacros file says, and corrects the telescope's focus. Alone it shows the filter, or NO; '?' lists the names.",
  parse: (args) => ({
    listsNames: args.option('?'),
    typed: args.isEmpty() ? undefined : args.word('the filter'),
  }),
  run({ listsNames, typed }, context) {
    const { tables, state } = deviceOf(context, 'wheels');
    const names = tables.filters.map(({ name }) => name);
    if (typed === undefined) return `filter: ${listsNames ? names.join(' ') : state.filter}`;
    // No prefixes here: K must not quietly become Ks.
    const chosen = oneOf(names)(typed, 'the filter');
    const positions = tables.filters.find(({ name }) => name === chosen)?.positions;
    const moves = tables.wheels.flatMap((wheel) => {
      const element = positions?.[wheel.number];
      return element ? [{ wheel, goal: { element } }] : [];
    });
    startMoves(context, moves, chosen);
    return undefined;
  },
});
