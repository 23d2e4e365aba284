import { orderRoe } from '../../daemon/roe-link.js';
import { GeirsError } from '../../support/errors.js';
import { Queue } from '../../support/waiting.js';
import { defineCommand, type Context } from '../language/command.js';
import { deviceOf, startMove, startMoves } from './moves.js';

/** One at a time, so that the success of one cannot vouch for a controller that the next has emptied. */
const initialisations = new Queue();

async function initialiseCamera({ jobs, store }: Context): Promise<void> {
  if (jobs.isRunning(['read']))
    throw new GeirsError('busy', "a read is running; send 'sync' or 'abort' first");
  const { camera, biases } = store.configuration;
  store.update({ findings: undefined, biases: camera.mounts.map(() => biases) });
  const { findings } = await orderRoe({ kind: 'init' });
  store.update({ findings });
}

export const init = defineCommand({
  name: 'init',
  syntax: ['init [camera|wheels|telescope]'],
  help: "camera connects to the controller anew and loads everything: an ROE gets its patterns and default biases (without CAMPORT they are only checked), a MACIE or an Archon the site's files, which switches the detector on. wheels homes them all. telescope counts focus and offsets from here.",
  parse: (args) =>
    args.isEmpty() ? 'camera' : args.keyword('the device', ['camera', 'wheels', 'telescope']),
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
});
