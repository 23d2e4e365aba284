import { gaugeNames, temperatureNames } from '../../camera/sensors.js';
import { siteOf } from '../../camera/sites.js';
import { siderealSeconds } from '../../camera/sky/sidereal.js';
import { elementNames } from '../../config/wheel-files.js';
import type { ConsoleState, SensorHistory } from '../../console/protocol.js';
import { sensorHistory } from '../../devices/sensors/history.js';
import type { Store } from '../../store/store.js';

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
