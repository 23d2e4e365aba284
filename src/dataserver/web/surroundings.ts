import { gaugeNames, temperatureNames } from '../../camera/sensors.js';
import { siteOf } from '../../camera/sites.js';
import { siderealSeconds } from '../../camera/sky/sidereal.js';
import { describeLimit, isBeyond } from '../../config/alarm-limits.js';
import { elementNames } from '../../config/wheel-files.js';
import type { ConsoleState, ListedHistory, SensorHistory } from '../../console/protocol.js';
import { sensorHistory } from '../../devices/sensors/history.js';
import { listedHistory } from '../../devices/sensors/listed-log.js';
import { NOT_SEEN, wordFor } from '../../store/listed-states.js';
import type { Store } from '../../store/store.js';
import { groupsOf } from '../../support/lists.js';

export function surroundingsState({
  configuration: { devices },
  camera,
  parameters,
}: Store): ConsoleState['surroundings'] {
  const { position } = siteOf(camera);
  const hourMs = Math.floor(Date.now() / 3_600_000) * 3_600_000;
  return {
    ...parameters.surroundings,
    wheelChoices:
      devices.wheels?.wheels.map((wheel) => ({
        name: wheel.name,
        elements: elementNames(wheel),
      })) ?? [],
    listed: devices.listed.map(({ name, role, unit, limit }) => {
      const state = parameters.listed[name] ?? NOT_SEEN;
      const { value, positions, fault } = state;
      const isNumber = typeof value === 'number';
      return {
        ...{ name, role, positions },
        text: `${wordFor(state)}${isNumber ? ` ${unit}` : ''}`.trim(),
        remark: fault?.text ?? describeLimit(limit),
        isBad: !!fault || (isNumber && isBeyond(limit, value)),
      };
    }),
    filterChoices: devices.wheels?.filters.map(({ name }) => name) ?? [],
    site: position && {
      latitudeDegrees: position.latitudeDegrees,
      hourMs,
      siderealSeconds: siderealSeconds(new Date(hourMs), position.longitudeDegrees),
    },
  };
}

export async function sensorSeries({ configuration }: Store): Promise<SensorHistory> {
  const readings = await sensorHistory(configuration);
  const seriesOf = (
    names: readonly string[],
    kind: 'kelvins' | 'millibars',
  ): Record<string, number[]> =>
    Object.fromEntries(
      names.map((name, index) => [name, readings.map((reading) => reading[kind][index] ?? NaN)]),
    );
  return {
    seconds: readings.map(({ takenMs }) => takenMs / 1000),
    kelvins: seriesOf(temperatureNames, 'kelvins'),
    millibars: seriesOf(gaugeNames, 'millibars'),
  };
}

export async function listedSeries({ configuration }: Store): Promise<ListedHistory> {
  const lines = await listedHistory(configuration);
  const sensors = configuration.devices.listed.filter(({ role }) => role === 'sensor');
  return {
    seconds: lines.map(({ takenMs }) => takenMs / 1000),
    byUnit: groupsOf(sensors, ({ unit }) => unit).map((group) => ({
      unit: group[0]?.unit ?? '',
      series: Object.fromEntries(
        group.map(({ name }) => [name, lines.map(({ values }) => values[name] ?? NaN)]),
      ),
    })),
  };
}
