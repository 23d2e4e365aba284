import { join } from 'node:path';
import type { Reading } from '../../camera/sensors.js';
import { lastLines } from '../../disk/inspect.js';
import { localMinute } from '../../support/local-time.js';
import { isNumeral } from '../../support/numbers.js';
const USUAL_KELVINS = [99.5, 108.7, 102, 77.5, 104, 105.1, 81.7, 103.5, 79.33, 79.33];

/** A cold cryostat that follows the day a little. Its second gauge is not connected. */
export function simulatedReading(takenMs = Date.now()): Reading {
  const day = Math.sin((2 * Math.PI * takenMs) / 86_400_000);
  return {
    takenMs,
    millibars: [4e-7 * (1 + 0.1 * day), NaN],
    kelvins: USUAL_KELVINS.map((kelvin) => kelvin + 0.02 * (kelvin - 77) * day),
  };
}

export function logLineOf({ takenMs, millibars, kelvins }: Reading): string {
  return [
    localMinute(takenMs),
    ...millibars.map((value) => value.toExponential(3)),
    ...kelvins.map((value) => value.toFixed(3)),
  ].join(' ');
}

/** Older lines lack A and B. Any other length is a damaged line. */
function parseLogLine(line: string): Reading[] {
  const [date = '', time = '', ...words] = line.trim().split(/\s+/);
  const takenMs = new Date(`${date}T${time}`).getTime();
  if (Number.isNaN(takenMs) || ![10, 12].includes(words.length)) return [];
  const values = words.map((word) => (isNumeral(word) && Number(word) > 0 ? Number(word) : NaN));
  return [{ takenMs, millibars: values.slice(0, 2), kelvins: values.slice(2) }];
}

export function sensorLogIn(logFolder: string): string {
  return join(logFolder, 'panictemp.log');
}

/** From the log's last bytes, oldest first. */
export async function loggedReadings(logFolder: string, bytes: number): Promise<Reading[]> {
  return (await lastLines(sensorLogIn(logFolder), bytes)).flatMap(parseLogLine);
}
