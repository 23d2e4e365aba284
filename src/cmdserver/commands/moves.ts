// What the commands that move devices share.
import type { JobKind } from '../../exposures/job-record.js';
import { clientOf, NOBODY } from '../../exposures/owner-id.js';
import { heirOf } from '../../exposures/owners.js';
import { GeirsError } from '../../support/errors.js';
import type { Context } from '../context.js';
import { warnerFor } from '../jobs/notices.js';
import { noteDeviceChange } from '../surroundings/device-log.js';
import type { Device, Motion, Order, Telescope } from '../surroundings/device.js';
import type { Wheels } from '../surroundings/wheels.js';

const LONGEST_ORDER = 80;

/** Call it for every order that may move something. */
export function noteOrder({ store, reads, owner, statement, warn }: Context): void {
  const order = statement.slice(0, LONGEST_ORDER);
  if (!noteDeviceChange(store, { text: `ordered: ${order}`, surroundings: null })) return;
  warn.device('a read is running; the order is carried out, and its files will say so');
  const { job } = reads;
  if (job && ![NOBODY, clientOf(owner)].includes(heirOf(store.ledger, clientOf(job.owner))))
    warnerFor(store, job).device(`another client sent '${order}' during the read`);
}

const addresses = {
  telescope: 'TECS_SCRIPT',
  wheels: 'MOTPORT',
  lamps: 'the command in admin/lamps.default',
};

/** The error for a device that the instance lacks. */
function lacking({ store: { camera }, devices }: Context, name: keyof typeof addresses): never {
  if (name === 'wheels' && devices.byName.has('filter'))
    throw new GeirsError('unsupported', "the site's own filter is moved by 'filter'");
  throw new GeirsError(
    'unsupported',
    camera.devices.includes(name)
      ? `beside a real rack nothing is simulated; for the ${name}, set ${addresses[name]} and start again`
      : `GEIRS controls no ${name} for ${camera.title}`,
  );
}

export const telescopeOf = (context: Context): Telescope =>
  context.devices.telescope ?? lacking(context, 'telescope');
export const wheelsOf = (context: Context): Wheels =>
  context.devices.wheels ?? lacking(context, 'wheels');
export const filterOf = (context: Context): Device =>
  context.devices.byName.get('filter') ?? lacking(context, 'wheels');
export const lampOf = (context: Context): Device =>
  context.devices.byName.get('lamp') ?? lacking(context, 'lamps');

export function orderOf({ signal, warn }: Context): Order {
  return { signal, warn: warn.device };
}

/** Orders wait in their device's queue, so the job starts at once. */
export function startMove(context: Context, kind: JobKind, motion: Motion): void {
  const { store, jobs, owner, turn } = context;
  jobs.start({ kind, owner, turn }, (job) => {
    noteOrder(context);
    return motion({ signal: job.stopper.signal, warn: warnerFor(store, job).device });
  });
}
