import { sensorHistory } from '../../devices/sensors/history.js';
import { acknowledged } from '../../store/alarm-book.js';
import { consoleAddress } from '../../store/configuration.js';
import { itemAt } from '../../support/lists.js';
import type { Actions, Context } from '../context.js';
import { named, type Result } from '../results.js';

function addressAs(name: string, { store }: Context): Result {
  return named(name, consoleAddress(store.configuration));
}

export const consoleActions = {
  control: { run: (_nothing, context) => addressAs('control', context) },
  display: { run: (_nothing, context) => addressAs('display', context) },
  telgui: { run: (_nothing, context) => addressAs('telgui', context) },

  sound: {
    run(change, { store }) {
      store.updateGroup('settings', { sound: { ...store.parameters.settings.sound, ...change } });
    },
    show({ store }) {
      const { on, volume } = store.parameters.settings.sound;
      return named('sound', { on, volume }, `${on ? 'on' : 'off'} ${volume}`);
    },
  },

  alarm: {
    run(_nothing, { store }) {
      store.count({ alarms: 1 });
    },
  },

  acknowledge: {
    async run(name, { store }) {
      const readings =
        name === 'all' ? await sensorHistory(store.configuration).catch(() => []) : [];
      const news = {
        [name]: Date.now(),
        ...(readings.length > 0 && { readings: itemAt(readings, -1).takenMs }),
      };
      store.update({ alarmBook: acknowledged(store.parameters.alarmBook, news) });
    },
  },
} satisfies Partial<Actions>;
