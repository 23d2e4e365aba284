import { isBeyond } from '../../config/alarm-limits.js';
import { listedLogOf, sensorLineText } from '../../devices/sensors/listed-log.js';
import { LogFile } from '../../disk/log-file.js';
import type { Store } from '../../store/store.js';

const LINE_EVERY_MS = 60_000;

/** A line a minute, and at once when a sensor passes its limit, fails or recovers. */
export function logSensors(store: Store): void {
  const { configuration } = store;
  const sensors = configuration.devices.listed.filter(({ role }) => role === 'sensor');
  if (sensors.length === 0) return;
  const file = new LogFile(listedLogOf(configuration));
  let [loggedMs, loggedMoods, looked] = [-Infinity, '', store.parameters.listed];
  store.ownChanges.subscribe(() => {
    const { listed } = store.parameters;
    if (listed === looked) return;
    looked = listed;
    if (!sensors.every(({ name }) => listed[name]?.seenMs ?? listed[name]?.fault)) return;
    const asked = sensors.map(({ name, limit }) => {
      const value = listed[name]?.value;
      return typeof value === 'number'
        ? { name, value, mood: isBeyond(limit, value) }
        : { name, value: null, mood: null };
    });
    const moods = JSON.stringify(asked.map(({ mood }) => mood));
    if (moods === loggedMoods && performance.now() - loggedMs < LINE_EVERY_MS) return;
    [loggedMs, loggedMoods] = [performance.now(), moods];
    const values = Object.fromEntries(asked.map(({ name, value }) => [name, value]));
    file.append(sensorLineText({ takenMs: Date.now(), values }));
  });
}
