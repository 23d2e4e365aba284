// What `doctor --connect` asks the devices. It moves none.
import { MOVING } from '../camera/surroundings.js';
import type { Listed } from '../config/device-list.js';
import { Caller } from '../devices/drives/caller.js';
import { textOf } from '../devices/drives/values.js';
import { commandedLamps } from '../devices/lamps.js';
import { tecsTelescope } from '../devices/telescope.js';
import { Mocon } from '../devices/wheels/mocon.js';
import { positionOf } from '../devices/wheels/positions.js';
import type { Configuration } from '../store/configuration.js';
import { failureOf } from '../support/errors.js';

type Check = () => Promise<string>;

const PATIENCE_MS = 10_000;

async function askListed(listed: Listed, scratchFolder: string): Promise<string> {
  const caller = new Caller(listed, { scratchFolder, mayConnect: false, speed: () => 'max' });
  try {
    const value = await caller.get();
    const positions = caller.positions.length > 0 ? `, of ${caller.positions.join(' ')}` : '';
    return `${value === undefined ? MOVING : textOf(value)} ${listed.unit}`.trim() + positions;
  } catch (error) {
    const { kind, message } = failureOf(error);
    if (kind === 'unsupported') return message.slice(listed.name.length + 2);
    throw error;
  } finally {
    caller.close();
  }
}

/** `ask` sends a line to the instance, if one is running. It then holds the devices' connections. */
export function deviceChecks(
  { devices: { listed, telescope, lamps, wheels } }: Configuration,
  scratchFolder: string,
  ask: ((line: string) => Promise<string>) | undefined,
): Record<string, Check> {
  const checks: Record<string, Check> = {};
  const add = (name: string, line: string, check: Check): void => {
    checks[`Device ${name}`] = ask
      ? async () => (await ask(line)).replace(/^\w+: |\n.*/gs, '')
      : check;
  };
  const inTime = (): AbortSignal => AbortSignal.timeout(PATIENCE_MS);
  for (const one of listed)
    add(one.name, `device ${one.name}`, () => askListed(one, scratchFolder));
  const query =
    telescope?.folder && tecsTelescope(telescope, telescope.folder, scratchFolder).query;
  if (query)
    add('telescope', 'telescope query', async () => textOf((await query(inTime())).pointing));
  if (typeof lamps === 'object')
    add('lamp', 'lamp status', () => commandedLamps(lamps, scratchFolder)('STATUS', inTime()));
  if (wheels && wheels.motors !== 'simulated') {
    const motors = new Mocon(wheels.motors, wheels.wheels);
    add('filter', 'device filter', async () => {
      const positions = [];
      for (const wheel of wheels.wheels)
        positions.push(positionOf(wheel, await motors.state(wheel)));
      return positions.join(' ');
    });
  }
  return checks;
}
