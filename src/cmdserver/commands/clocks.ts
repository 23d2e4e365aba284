import type { Clocks } from '../../camera/readout-plan.js';
import { CONVERSION_NS } from '../../controllers/mpia-roe/clocking.js';
import { clockNames } from '../../language/commands/clocks.js';
import type { Actions, Context } from '../context.js';
import { named } from '../results.js';
import { setReadout } from './readout.js';

function setClocks(context: Context, change: Partial<Clocks>): void {
  setReadout(context, { clocks: { ...context.store.parameters.readout.clocks, ...change } });
}

export const clocksActions = {
  roe: {
    run(change, context) {
      setClocks(context, change);
      const { pixelReadNs, samplesPerPixel } = context.store.parameters.readout.clocks;
      const leastNs = samplesPerPixel * CONVERSION_NS;
      if (leastNs > pixelReadNs) {
        context.warn.adjusted(
          `with ems ${samplesPerPixel} a pixel takes ${leastNs} ns, not ${pixelReadNs}`,
        );
      }
    },
    show({ store }) {
      const { clocks } = store.parameters.readout;
      const values = Object.entries(clockNames).map(([name, key]) => [name, clocks[key]]);
      return named('roe', Object.fromEntries(values), values.flat().join(' '));
    },
  },

  ptime: {
    run(timeBase, context) {
      if (timeBase !== context.store.camera.timeBase)
        context.warn.ignored("ptime changes only the card PTIME, and no time; use 'roe pread'");
      setClocks(context, { timeBase });
    },
    show: ({ store }) => named('ptime', store.parameters.readout.clocks.timeBase),
  },

  idlemode: {
    run(change, { store }) {
      store.updateGroup('idle', change);
    },
    show({ store }) {
      const { transition, thresholdSeconds, type } = store.parameters.idle;
      const words = `${transition}${transition === 'auto' ? ` ${thresholdSeconds}` : ''} type ${type}`;
      return named('idlemode', { transition, thresholdSeconds, type }, words);
    },
  },
} satisfies Partial<Actions>;
