import { sensorHistory } from '../../devices/sensors/history.js';
import { consoleAddress } from '../../store/configuration.js';
import { itemAt } from '../../support/lists.js';
import { defineCommand, noArguments, type Command } from '../language/command.js';

function addressCommand(name: string): Command<undefined> {
  return {
    name,
    syntax: [name],
    help: "The web console's address, with its token.",
    parse: noArguments,
    run: (_nothing, { store }) => `${name}: ${consoleAddress(store.configuration)}`,
  };
}

export const addressCommands = ['control', 'display', 'telgui'].map(addressCommand);

export const sound = defineCommand({
  name: 'sound',
  syntax: ['sound [on|off] [volume]'],
  help: 'Whether consoles sound at the end of a read, save, macro or move and on errors, and how loud, from 0 to 100. Kept across restarts.',
  parse: (args) => ({
    ...(!args.nextIsNumber && { on: args.onOrOff('sound') }),
    ...(!args.isEmpty() && { volume: args.integer('the volume', 0, 100) }),
  }),
  run(change, { store }) {
    store.updateGroup('settings', { sound: { ...store.parameters.settings.sound, ...change } });
  },
  show({ store }) {
    const { on, volume } = store.parameters.settings.sound;
    return `sound: ${on ? 'on' : 'off'} ${volume}`;
  },
});

export const alarm = defineCommand({
  name: 'alarm',
  syntax: ['alarm'],
  help: 'Calls the observer: every open console rings, even with sound off.',
  parse: noArguments,
  run(_nothing, { store }) {
    store.count({ alarms: 1 });
  },
});

const MOST_ACKNOWLEDGEMENTS = 50;

export const acknowledge = defineCommand({
  name: 'acknowledge',
  syntax: ['acknowledge [name]'],
  help: "Takes that alarm off every console, or all alarms so far. It comes back if its cause does. The console's button sends this.",
  parse: (args) => (args.isEmpty() ? 'all' : args.word('the alarm').toLowerCase().slice(0, 40)),
  async run(name, { store }) {
    const readings = name === 'all' ? await sensorHistory(store.configuration).catch(() => []) : [];
    const news = {
      [name]: Date.now(),
      ...(readings.length > 0 && { readings: itemAt(readings, -1).takenMs }),
    };
    const others = Object.entries(store.parameters.acknowledgedMs).filter(
      ([other]) => !(other in news),
    );
    const kept = others.filter(
      ([other], index) =>
        ['all', 'readings'].includes(other) || others.length - index < MOST_ACKNOWLEDGEMENTS,
    );
    store.update({ acknowledgedMs: { ...Object.fromEntries(kept), ...news } });
  },
});
