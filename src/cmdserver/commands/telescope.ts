import { formatDec, formatRa, type Pointing } from '../../camera/sky/pointing.js';
import { seenFrom } from '../../camera/sky/sidereal.js';
import type { TelescopeState } from '../../camera/surroundings.js';
import type { Actions, Context } from '../context.js';
import { named, type Result } from '../results.js';
import { orderOf, startMove, telescopeOf } from './moves.js';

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
      const device = telescopeOf(context);
      const { jobs } = context;
      if (order.kind === 'absolute') {
        startMove(context, 'telescope', device.motionToPoint(order.target));
        warnBelowHorizon(order.target, context);
      } else if (order.kind === 'relative') {
        startMove(context, 'telescope', (call) =>
          device.offset(order.offset, order.zeroesSum, call),
        );
      } else if (order.kind === 'focus') {
        const { millimetres } = order;
        if (millimetres === undefined) return describeFocus(device.state);
        startMove(context, 'telescope', device.motionToFocus(millimetres));
      } else {
        if (order.kind === 'query' && !jobs.isRunning(['telescope']))
          await device.query(orderOf(context));
        return describe(device.state);
      }
      return undefined;
    },
  },
} satisfies Partial<Actions>;
