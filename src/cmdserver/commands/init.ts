import { orderRoe } from '../../daemon/roe-link.js';
import { GeirsError } from '../../support/errors.js';
import { defineCommand } from '../language/command.js';
import { deviceOf, startMove } from '../surroundings/devices.js';
import { startMoves } from './wheels.js';

export const init = defineCommand({
  name: 'init',
  syntax: ['init [camera|wheels|telescope]'],
  help: 'camera connects to the ROE anew and loads all its patterns again; without a rack it only checks them. wheels homes them all. telescope counts focus and offsets from here.',
  parse: (args) =>
    args.isEmpty() ? 'camera' : args.keyword('the device', ['camera', 'wheels', 'telescope']),
  async run(device, context) {
    const { jobs } = context;
    if (device === 'wheels') {
      startMoves(
        context,
        deviceOf(context, 'wheels').tables.wheels.map((wheel) => ({ wheel, goal: 'home' })),
      );
    } else if (device === 'telescope') {
      const telescope = deviceOf(context, 'telescope');
      startMove(context, 'telescope', (signal) => telescope.init(signal));
    } else {
      if (jobs.isRunning(['read']))
        throw new GeirsError('busy', "a read is running; send 'sync' or 'abort' first");
      await orderRoe({ kind: 'init' });
    }
  },
});
