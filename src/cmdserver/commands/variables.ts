import { imagesOf } from '../../images/in-force.js';
import type { VariableName } from '../../language/commands/variables.js';
import type { Store } from '../../store/store.js';
import type { Actions } from '../context.js';
import { secondsPastMidnight } from '../header/times.js';
import { named } from '../results.js';
import { setReduction } from './combining.js';

/** These are worked out. The others are plain numbers that `put` has stored. */
const computed: Partial<Record<VariableName, (store: Store) => number>> = {
  ADC_SATUR: ({ parameters }) => parameters.reduction.saturationAdu,
  CMDIPPORT: ({ configuration }) => configuration.ports.command,
  DATAIPPORT: ({ configuration }) => configuration.ports.data,
  NIMAGE(store) {
    const [newest] = store.exposures();
    return newest ? imagesOf(newest, store.parameters).count : 0;
  },
  READBUF: (store) => store.exposures()[0]?.buffer.index ?? 0,
  INT_STOP_SEC(store) {
    const snapshot = store.exposures().find(({ frameCount }) => frameCount > 0);
    return snapshot
      ? secondsPastMidnight(snapshot.exposure, snapshot.arrivalSeconds.at(-1) ?? 0)
      : 0;
  },
};

export const variablesActions = {
  get: {
    run(name, { store }) {
      const atFirst = name === 'DISP_GAMMA' ? 1 : 0;
      return named(name, computed[name]?.(store) ?? store.parameters.variables[name] ?? atFirst);
    },
  },

  put: {
    run({ name, value }, context) {
      if (name === 'ADC_SATUR') setReduction(context, { saturationAdu: value });
      else context.store.updateGroup('variables', { [name]: value });
      return named(name, value);
    },
  },
} satisfies Partial<Actions>;
