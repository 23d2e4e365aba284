// The commands that serve any device.
import { oneOf } from '../../config/values.js';
import type { JobKind } from '../../exposures/job-record.js';
import { GeirsError } from '../../support/errors.js';
import type { Actions, Answer, Context } from '../context.js';
import { keyed, named, type Result } from '../results.js';
import type { Device } from '../surroundings/device.js';
import { filterOf, lampOf, noteOrder, orderOf, startMove } from './moves.js';

function describe(name: string, device: Device, { store, warn }: Context): Result {
  const { value, fault } = device;
  const state = store.parameters.listed[name];
  const { unit = '' } = store.configuration.devices.listed.find((one) => one.name === name) ?? {};
  if (fault !== undefined) warn.device(fault);
  return typeof state?.value === 'number'
    ? named(name, state.value, `${value} ${unit}`.trim())
    : named(name, value);
}

async function positionsOf(name: string, device: Device, separator = ' '): Promise<Result> {
  const names = await device.positions();
  return named(name, names, names.join(separator));
}

async function moveTo(
  typed: string,
  device: Device,
  kind: JobKind,
  context: Context,
): Promise<Answer> {
  startMove(context, kind, await device.motionTo(typed, context.warn));
}

export const deviceActions = {
  filter: {
    run({ listsNames, typed }, context) {
      const filter = filterOf(context);
      if (typed !== undefined) return moveTo(typed, filter, 'wheel', context);
      return listsNames ? positionsOf('filter', filter) : describe('filter', filter, context);
    },
  },

  lamp: {
    async run(order, context) {
      const lamp = lampOf(context);
      if (order === '?') return positionsOf('lamp', lamp, ', ');
      if (order === 'STATUS') await lamp.look(orderOf(context));
      else if (order !== undefined) {
        const motion = await lamp.motionTo(order, context.warn);
        noteOrder(context);
        // It runs to its end or its time limit, even if its client leaves.
        await motion({ ...orderOf(context), signal: new AbortController().signal });
      }
      return describe('lamp', lamp, context);
    },
  },

  device: {
    async run({ name: typedName, typed, listsNames }, context) {
      const {
        devices: { byName },
        store,
      } = context;
      if (byName.size === 0)
        throw new GeirsError(
          'unsupported',
          `${store.camera.title} has no devices; list them in admin/devices.${store.camera.name}`,
        );
      if (typedName === undefined)
        return keyed([...byName].map(([name, one]) => [name, describe(name, one, context)]));
      const name = oneOf([...byName.keys()])(typedName, 'the device');
      const device = byName.get(name);
      if (!device) return undefined;
      if (typed === undefined && listsNames) return positionsOf(name, device);
      if (typed === undefined)
        return device.look(orderOf(context)).then(() => describe(name, device, context));
      if (['telescope', 'focus'].includes(name))
        throw new GeirsError('unsupported', `the ${name} is moved by the command 'telescope'`);
      return moveTo(typed, device, name === 'filter' ? 'wheel' : 'device', context);
    },
  },
} satisfies Partial<Actions>;
