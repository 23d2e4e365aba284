import { defineCommand, defineSetting, noArguments } from '../command.js';

const address = defineCommand({
  help: "The web console's address, with its token.",
  parse: noArguments,
});

export const consoleCommands = {
  control: address,
  display: address,
  telgui: address,

  sound: defineSetting({
    syntax: ['sound [on|off] [volume]'],
    help: 'Whether consoles sound at the end of a read, save, macro or move and on errors, and how loud, from 0 to 100. Kept across restarts.',
    parse: (args) => ({
      ...(!args.nextIsNumber && { on: args.onOrOff('sound') }),
      ...(!args.isEmpty() && { volume: args.integer('the volume', 0, 100) }),
    }),
  }),

  alarm: defineCommand({
    syntax: ['alarm'],
    help: 'Calls the observer: every open console rings, even with sound off.',
    parse: noArguments,
  }),

  acknowledge: defineCommand({
    syntax: ['acknowledge [name]'],
    help: "Takes that alarm off every console, or all alarms so far. It comes back if its cause does. The console's button sends this.",
    parse: (args) => (args.isEmpty() ? 'all' : args.word('the alarm').toLowerCase().slice(0, 40)),
  }),
};
