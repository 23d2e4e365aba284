import { MONITOR_INPUTS } from '../camera/sensors.js';
import { fromVariable, parseAddress } from '../config/environment.js';
import { variable } from '../config/folders.js';
import { whole } from '../config/values.js';
import { readLakeShore, readPfeiffer, SerialServerPort } from '../devices/sensors/gauges.js';
import { logLineOf } from '../devices/sensors/readings.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { indices } from '../support/numbers.js';
import { attention } from '../offline/attention.js';

export interface SensorOptions {
  readonly i?: string;
  readonly c?: number;
  readonly t?: number;
  readonly p?: number;
}

/** Prints one line for panictemp.log. */
export async function panictempress(options: SensorOptions): Promise<void> {
  const server = options.i ?? variable('TEMPORT');
  if (server === undefined)
    throw new GeirsError('syntax', "give the serial server's address with -i or in TEMPORT");
  const { host, port: first } = parseAddress(server, 'the serial server', 4001);
  const ports = fromVariable('GEIRS_SENSOR_PORTS', (text, what) =>
    text.split(',').map((word) => whole(1, 65535)(word.trim(), what)),
  );
  const [controller = first, monitor = first + 1, gauge = first + 2] = ports ?? [];

  const read = async (
    name: string,
    port: number,
    count: number,
    ask: (line: SerialServerPort) => Promise<number[]>,
  ): Promise<number[]> => {
    const line = new SerialServerPort({ host, port });
    try {
      return await ask(line);
    } catch (error) {
      attention(`no reading from the ${name} at ${host}:${port}: ${reasonOf(error)}`);
      return indices(count).map(() => NaN);
    } finally {
      line.close();
    }
  };
  const inputs = indices(MONITOR_INPUTS).map((index) => String(index + 1));
  const [millibars, ...temperatures] = await Promise.all([
    read('TPG 261', options.p ?? gauge, 2, readPfeiffer),
    read('LakeShore 218', options.t ?? monitor, MONITOR_INPUTS, (line) =>
      readLakeShore(line, inputs),
    ),
    read('LakeShore 332', options.c ?? controller, 2, (line) => readLakeShore(line, ['A', 'B'])),
  ]);
  const kelvins = temperatures.flat();
  if ([...millibars, ...kelvins].every(Number.isNaN))
    throw new GeirsError('camline', 'no sensor gave a reading');
  console.log(logLineOf({ takenMs: Date.now(), millibars, kelvins }));
}
