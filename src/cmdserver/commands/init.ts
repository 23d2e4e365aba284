import { orderRoe } from '../../daemon/roe-link.js';
import { GeirsError } from '../../support/errors.js';
import { defineCommand } from '../language/command.js';

export const init = defineCommand({
  name: 'init',
  syntax: ['init [camera]'],
  help: 'Connects to the ROE anew and loads all its patterns again. Without a rack it only checks the patterns.',
  parse: (args) => (args.isEmpty() ? 'camera' : args.keyword('the device', ['camera'])),
  async run(_device, { jobs }) {
    if (jobs.isRunning(['read']))
      throw new GeirsError('busy', "a read is running; send 'sync' or 'abort' first");
    await orderRoe({ kind: 'init' });
  },
});
