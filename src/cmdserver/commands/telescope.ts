import { sites } from '../../camera/sites.js';
import { formatDec, formatRa, horizontalOf, type Pointing } from '../../camera/sky/pointing.js';
import { siderealSeconds } from '../../camera/sky/sidereal.js';
import type { TelescopeState } from '../../camera/surroundings.js';
import { lampForms } from '../../devices/lamps.js';
import type { Actions, Context } from '../context.js';
import { deviceOf, noteOrder, startMove } from './moves.js';

function describe({ pointing, focusMm, offsetSum }: TelescopeState): string {
  return [
    `telescope: ${pointing ? `${formatRa(pointing)} ${formatDec(pointing)} ${pointing.equinox}` : 'unknown'}`,
    `offset: ${offsetSum.eastArcsec.toFixed(2)} ${offsetSum.northArcsec.toFixed(2)}`,
    `focus: ${focusMm?.toFixed(3) ?? 'unknown'}`,
  ].join('\n');
}

function warnBelowHorizon(target: Pointing, { store, attention }: Context): void {
  const { longitudeDegrees, latitudeDegrees } = sites[store.camera.site];
  const { altitudeDegrees } = horizontalOf(
    target,
    siderealSeconds(new Date(), longitudeDegrees),
    latitudeDegrees,
  );
  if (altitudeDegrees < 0)
    attention(`the target is ${(-altitudeDegrees).toFixed(1)} degrees below the horizon`);
}

export const telescopeActions = {
  telescope: {
    async run(order, context) {
      const device = deviceOf(context, 'telescope');
      const { jobs } = context;
      if (order.kind === 'absolute') {
        warnBelowHorizon(order.target, context);
        startMove(context, 'telescope', (call) => device.point(order.target, call));
      } else if (order.kind === 'relative') {
        startMove(context, 'telescope', (call) =>
          device.offset(order.offset, order.zeroesSum, call),
        );
      } else if (order.kind === 'focus') {
        const { millimetres } = order;
        if (millimetres === undefined) return describe(device.state).split('\n').at(-1);
        device.requireSmallStep(millimetres);
        startMove(context, 'telescope', (call) => device.focus(millimetres, call));
      } else {
        if (order.kind === 'query' && !jobs.isRunning(['telescope']))
          await device.query({ signal: context.signal, warn: context.attention });
        return describe(device.state);
      }
      return undefined;
    },
  },

  lamp: {
    async run(order, context) {
      const lamps = deviceOf(context, 'lamps');
      if (order === '?') return `lamp: ${lampForms.join(', ')}`;
      if (order !== undefined && order !== 'STATUS') noteOrder(context);
      if (order !== undefined) await lamps(order);
      return `lamp: ${context.store.parameters.surroundings.lamps ?? ''}`;
    },
  },
} satisfies Partial<Actions>;
