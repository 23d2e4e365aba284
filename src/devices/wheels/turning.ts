import type { Wheel } from '../../config/wheel-files.js';
import { GeirsError } from '../../support/errors.js';
import { poll } from '../../support/waiting.js';
import type { Motors } from './motors.js';

export type Goal = { readonly element: string } | { readonly relativeSteps: number } | 'home';

const POLL_SECONDS = 0.02;

/** Brings one wheel to its goal, or stops it and throws. */
export async function turn(
  motors: Motors,
  wheel: Wheel,
  goal: Goal,
  signal: AbortSignal,
): Promise<void> {
  const { TOUT, NAMERANGE } = wheel.parameters;
  const title = `wheel ${wheel.number} (${wheel.name})`;
  const travel = async (target: number | 'home'): Promise<number> => {
    if (!signal.aborted)
      await (target === 'home' ? motors.home(wheel) : motors.move(wheel, target));
    const state = await poll(
      () => motors.state(wheel),
      ({ isMoving }) => !isMoving,
      { seconds: TOUT, everySeconds: POLL_SECONDS, signal },
    );
    if (state.isMoving) await motors.stop(wheel);
    if (signal.aborted) throw new GeirsError('killed', `${title} was stopped`);
    if (
      !state.isMoving &&
      (target === 'home' ? state.isHomed : Math.abs(state.steps - target) <= NAMERANGE)
    )
      return state.steps;
    const how = state.isMoving
      ? `did not arrive within ${TOUT} s`
      : `stopped at step ${state.steps}`;
    throw new GeirsError(
      'refused',
      `${title} ${how}; it may be stuck: try 'wheel ${wheel.number} init'`,
    );
  };

  const before = await motors.state(wheel);
  if (typeof goal === 'object' && 'relativeSteps' in goal) {
    await travel(before.steps + goal.relativeSteps);
    return;
  }
  const steps = goal === 'home' || !before.isHomed ? await travel('home') : before.steps;
  if (goal === 'home') return;
  // A name may occur twice on a wheel.
  const [target = steps] = wheel.elements
    .filter(({ name }) => name === goal.element)
    .map((element) => element.steps)
    .sort((a, b) => Math.abs(a - steps) - Math.abs(b - steps));
  if (target === steps) return;
  if (Math.sign(target - steps) === -Math.sign(wheel.backlashSteps))
    await travel(target - wheel.backlashSteps);
  await travel(target);
}
