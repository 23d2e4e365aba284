import type { Reading } from '../../camera/sensors.js';
import type { DeviceSetup } from '../../config/devices.js';
import type { Folders } from '../../config/folders.js';
import { onDisk, withinDiskTimeout } from '../../disk/calls.js';
import { indices } from '../../support/numbers.js';
import { loggedReadings, sensorLogIn, simulatedReading } from './readings.js';

const HOUR_MS = 3_600_000;
const FRESH_MS = HOUR_MS / 2;
export const HISTORY_MS = 72 * HOUR_MS;
const SIMULATED_INTERVAL_MS = HOUR_MS / 6;
const LINE_BYTES = 120;
const PATIENCE_SECONDS = 0.5;

interface SensorSetup {
  readonly devices: DeviceSetup;
  readonly folders: Folders;
}

/** A log, once there is one, is believed even beside a simulated detector. */
async function readingsOf({ devices, folders }: SensorSetup, bytes: number): Promise<Reading[]> {
  if (devices.sensors === undefined) return [];
  const [log] = await onDisk((disk) => disk.inspect([sensorLogIn(folders.log)]));
  if (devices.sensors === 'logged' || log) return loggedReadings(folders.log, bytes);
  return indices(Math.min(HISTORY_MS / SIMULATED_INTERVAL_MS, Math.ceil(bytes / LINE_BYTES)))
    .reverse()
    .map((age) => simulatedReading(Date.now() - age * SIMULATED_INTERVAL_MS));
}

export async function sensorHistory(configuration: SensorSetup): Promise<Reading[]> {
  const path = sensorLogIn(configuration.folders.log);
  const readings = await withinDiskTimeout(path, () => readingsOf(configuration, 2 ** 20));
  return readings.filter(({ takenMs }) => Date.now() - takenMs < HISTORY_MS);
}

/** For a header: nothing if the log is stale, or on a disk that hangs. */
export async function freshReading(configuration: SensorSetup): Promise<Reading | undefined> {
  const path = sensorLogIn(configuration.folders.log);
  const read = (): Promise<Reading[]> => readingsOf(configuration, 4096);
  const last = (await withinDiskTimeout(path, read, PATIENCE_SECONDS).catch(() => [])).at(-1);
  return last && Math.abs(Date.now() - last.takenMs) < FRESH_MS ? last : undefined;
}
