import { elementNames, type Wheel } from '../../config/wheel-files.js';
import type { Goal } from '../../devices/wheels/turning.js';
import { chooseName } from '../../language/arguments.js';
import { GeirsError } from '../../support/errors.js';
import type { Actions, Context } from '../context.js';
import { listed, named, type Result } from '../results.js';
import { startMove, wheelsOf } from './moves.js';

function describe(context: Context, wheel: Wheel, withNames: boolean): Result {
  const position = wheelsOf(context).state.positions[wheel.number] ?? '';
  const [{ number }, names] = [wheel, elementNames(wheel)];
  return named(
    `wheel ${number}`,
    { number, position, names },
    withNames ? names.join(' ') : position,
  );
}

export const wheelsActions = {
  wheel: {
    run(order, context) {
      if (order === 'dialog') return undefined;
      const { number, listsNames = false, goal } = order;
      const wheels = wheelsOf(context);
      const all = wheels.tables.wheels;
      const chosen = all.filter((wheel) => number === undefined || wheel.number === number);
      if (chosen.length === 0)
        throw new GeirsError('range', `the wheels are numbered 0 to ${all.length - 1}`);
      if (goal === undefined)
        return listed(chosen.map((wheel) => describe(context, wheel, listsNames)));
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
      const moves = chosen.map((wheel) => ({ wheel, goal: goalOf(wheel) }));
      startMove(context, 'wheel', wheels.motionOf(moves, context.warn));
      return undefined;
    },
  },
} satisfies Partial<Actions>;
