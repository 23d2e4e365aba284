import { access } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import type { Configuration } from '../../config/configuration.js';
import { indices } from '../../support/numbers.js';
import { loggedReadings, sensorLogIn, simulatedReading, type Reading } from './readings.js';

const HOUR_MS = 3_600_000;
const FRESH_MS = HOUR_MS / 2;
const HISTORY_HOURS = 72;
const PATIENCE_MS = 500;

/** A log, once there is one, is believed even beside a simulated detector. */
async function readingsOf({ devices, folders }: Configuration, bytes: number): Promise<Reading[]> {
  if (devices.sensors === undefined) return [];
  const isMissing = await access(sensorLogIn(folders.log)).then(
    () => false,
    () => true,
  );
  if (devices.sensors === 'logged' || !isMissing) return loggedReadings(folders.log, bytes);
  return indices(HISTORY_HOURS)
    .reverse()
    .map((hoursAgo) => simulatedReading(Date.now() - hoursAgo * HOUR_MS));
}

export async function sensorHistory(configuration: Configuration): Promise<Reading[]> {
  const readings = await readingsOf(configuration, 2 ** 20);
  return readings.filter(({ takenMs }) => Date.now() - takenMs < HISTORY_HOURS * HOUR_MS);
}

/** For a header: nothing if the log is stale, or on a disk that hangs. */
export async function freshReading(configuration: Configuration): Promise<Reading | undefined> {
  const last = (
    await Promise.race([readingsOf(configuration, 4096), setTimeout(PATIENCE_MS, [])])
  ).at(-1);
  return last && Math.abs(Date.now() - last.takenMs) < FRESH_MS ? last : undefined;
}
