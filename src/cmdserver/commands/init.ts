import { orderRoe } from '../../daemon/roe-link.js';
import { GeirsError } from '../../support/errors.js';
import { Queue } from '../../support/waiting.js';
import type { Actions, Context } from '../context.js';
import { deviceOf, startMove, startMoves } from './moves.js';

/** One `init camera` at a time: else one could report success while the next has cleared the controller. */
const initialisations = new Queue();

async function initialiseCamera({ jobs, store }: Context): Promise<void> {
  if (jobs.isRunning(['read']))
    throw new GeirsError('busy', "a read is running; send 'sync' or 'abort' first");
  const { camera, biases } = store.configuration;
  store.update({ findings: undefined, biases: camera.mounts.map(() => biases) });
  const { findings } = await orderRoe({ kind: 'init' });
  store.update({ findings });
}

export const initActions = {
  init: {
    async run(device, context) {
      if (device === 'wheels') {
        startMoves(
          context,
          deviceOf(context, 'wheels').tables.wheels.map((wheel) => ({ wheel, goal: 'home' })),
        );
      } else if (device === 'telescope') {
        const telescope = deviceOf(context, 'telescope');
        startMove(context, 'telescope', (order) => telescope.init(order));
      } else {
        await initialisations.add(() => initialiseCamera(context));
      }
    },
  },
} satisfies Partial<Actions>;
