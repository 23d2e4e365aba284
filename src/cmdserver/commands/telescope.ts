import { formatDec, formatRa, type Pointing } from '../../camera/sky/pointing.js';
import { seenFrom } from '../../camera/sky/sidereal.js';
import type { TelescopeState } from '../../camera/surroundings.js';
import { lampForms } from '../../devices/lamps.js';
import type { Actions, Context } from '../context.js';
import { named, type Result } from '../results.js';
import { deviceOf, noteOrder, startMove } from './moves.js';

function describeFocus({ focusMm }: TelescopeState): Result {
  return named('focus', focusMm, focusMm?.toFixed(3) ?? 'unknown');
}

function describe(state: TelescopeState): Result {
  const { pointing, offsetSum, focusMm } = state;
  const lines = [
    pointing ? `${formatRa(pointing)} ${formatDec(pointing)} ${pointing.equinox}` : 'unknown',
    `offset: ${offsetSum.eastArcsec.toFixed(2)} ${offsetSum.northArcsec.toFixed(2)}`,
    describeFocus(state).text,
  ];
  return named('telescope', { pointing, offsetSum, focusMm }, lines.join('\n'));
}

function warnBelowHorizon(target: Pointing, { store, warn }: Context): void {
  const { altitudeDegrees = 0 } = seenFrom(store.camera, target, new Date()) ?? {};
  if (altitudeDegrees < 0)
    warn.device(`the target is ${(-altitudeDegrees).toFixed(1)} degrees below the horizon`);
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
        if (millimetres === undefined) return describeFocus(device.state);
        device.requireSmallStep(millimetres);
        startMove(context, 'telescope', (call) => device.focus(millimetres, call));
      } else {
        if (order.kind === 'query' && !jobs.isRunning(['telescope']))
          await device.query({ signal: context.signal, warn: context.warn.device });
        return describe(device.state);
      }
      return undefined;
    },
  },

  lamp: {
    async run(order, context) {
      const lamps = deviceOf(context, 'lamps');
      if (order === '?') return named('lamp', lampForms, lampForms.join(', '));
      if (order !== undefined && order !== 'STATUS') noteOrder(context);
      if (order !== undefined) await lamps(order);
      return named('lamp', context.store.parameters.surroundings.lamps ?? '');
    },
  },
} satisfies Partial<Actions>;
