// What the commands that move wheels, lamps and the telescope share.
import { clientOf, NOBODY } from '../../exposures/owner-id.js';
import { heirOf } from '../../exposures/owners.js';
import { GeirsError } from '../../support/errors.js';
import type { Context } from '../context.js';
import { warnerFor } from '../jobs/notices.js';
import { noteDeviceChange } from '../surroundings/device-log.js';
import type { Devices } from '../surroundings/devices.js';
import type { Order } from '../surroundings/telescope.js';
import type { Move } from '../surroundings/wheels.js';

const LONGEST_ORDER = 80;

/** Call it for every order that may move something. */
export function noteOrder({ store, reader, owner, statement, warn }: Context): void {
  const order = statement.slice(0, LONGEST_ORDER);
  if (!noteDeviceChange(store, { text: `ordered: ${order}`, surroundings: null })) return;
  warn.device('a read is running; the order is carried out, and its files will say so');
  const { job } = reader;
  if (job && ![NOBODY, clientOf(owner)].includes(heirOf(store.ledger, clientOf(job.owner))))
    warnerFor(store, job).device(`another client sent '${order}' during the read`);
}

const addresses = {
  telescope: 'TECS_SCRIPT',
  wheels: 'MOTPORT',
  lamps: 'the command in admin/lamps.default',
};

export function deviceOf<Name extends keyof Devices>(
  { devices, store }: Context,
  name: Name,
): NonNullable<Devices[Name]> {
  const device = devices[name];
  if (device) return device;
  const { camera } = store;
  throw new GeirsError(
    'unsupported',
    camera.devices.includes(name)
      ? `beside a real rack nothing is simulated; for the ${name}, set ${addresses[name]} and start again`
      : `GEIRS controls no ${name} for ${camera.title}`,
  );
}

/** Orders wait in their device's queue, so the job starts at once. */
export function startMove(
  context: Context,
  kind: 'wheel' | 'telescope',
  move: (order: Order) => Promise<void>,
): void {
  const { store, jobs, owner, turn } = context;
  jobs.start({ kind, owner, turn }, (job) => {
    noteOrder(context);
    return move({ signal: job.stopper.signal, warn: warnerFor(store, job).device });
  });
}

/** Leaves out disabled wheels, and says so. */
export function startMoves(context: Context, moves: readonly Move[], filterName?: string): void {
  const wheels = deviceOf(context, 'wheels');
  const possible = moves.filter(({ wheel }) => {
    if (wheel.parameters.DISABLE)
      context.warn.ignored(`wheel ${wheel.number} is disabled and stays where it is`);
    return !wheel.parameters.DISABLE;
  });
  const filter = wheels.tables.filters.find(({ name }) => name === filterName);
  startMove(context, 'wheel', (order) => wheels.move(possible, order, filter));
}
