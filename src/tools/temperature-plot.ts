import { join } from 'node:path';
import { gaugeNames, temperatureNames, type Reading } from '../camera/sensors.js';
import { foldersFromEnvironment } from '../config/folders.js';
import { loggedReadings, sensorLogIn } from '../devices/sensors/readings.js';
import { makeFolder } from '../disk/make-folder.js';
import { replaceFile } from '../disk/whole-file.js';
import { GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { localMinute } from '../support/local-time.js';
import { drawPlot } from '../offline/plot/svg.js';

const HOUR_MS = 3_600_000;
const HOURS_SHOWN = 72;

/** Writes a page with the last three days of the sensor log, and returns its path. */
export async function writeTemperaturePage(): Promise<string> {
  const { log, temporary } = foldersFromEnvironment();
  const all = await loggedReadings(log, 2 ** 20);
  if (all.length === 0)
    throw new GeirsError('nodata', `${sensorLogIn(log)} is missing, or has no readings`);
  const { takenMs: endMs } = itemAt(all, -1);
  const readings = all.filter(({ takenMs }) => endMs - takenMs < HOURS_SHOWN * HOUR_MS);
  const plotOf = (label: string, yLabel: string, valueIn: (one: Reading) => number): string[] => {
    const points = readings
      .map((reading) => [(reading.takenMs - endMs) / HOUR_MS, valueIn(reading)] as const)
      .filter(([, value]) => Number.isFinite(value));
    const curves = [{ label, style: 'dots', points } as const];
    return points.length === 0 ? [] : [drawPlot({ xLabel: 'hours', yLabel, curves })];
  };
  const ageHours = ((Date.now() - endMs) / HOUR_MS).toFixed(1);
  const page = [
    '<!doctype html><meta charset="utf-8"><title>Cryostat</title>',
    '<style>body { font-family: sans-serif } svg { width: min(100%, 600px) }</style>',
    `<h1>The cryostat until ${localMinute(endMs)}, ${ageHours} h before this page was made</h1>`,
    ...temperatureNames.flatMap((name, at) =>
      plotOf(name, 'K', ({ kelvins }) => kelvins[at] ?? NaN),
    ),
    ...gaugeNames.flatMap((name, at) =>
      plotOf(name, 'mbar', ({ millibars }) => millibars[at] ?? NaN),
    ),
  ];
  const path = join(temporary, 'geirs_tempplot.html');
  await makeFolder(temporary);
  await replaceFile(path, page.join('\n'));
  return path;
}
