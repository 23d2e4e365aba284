import { defineCommand } from '../command.js';

export const initCommands = {
  init: defineCommand({
    syntax: ['init [camera|wheels|telescope]'],
    help: "camera reads the controller's site files anew, connects anew and loads everything: an ROE gets its patterns and default biases (without CAMPORT they are only checked), a MACIE or an Archon the site's files, which switches the detector on. wheels homes them all. telescope counts focus and offsets from here.",
    parse: (args) =>
      args.isEmpty() ? 'camera' : args.keyword('the device', ['camera', 'wheels', 'telescope']),
  }),
};
