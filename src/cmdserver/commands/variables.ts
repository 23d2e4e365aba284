import { combinationFor } from '../../images/in-force.js';
import { imageCount } from '../../reduce/series.js';
import type { Store } from '../../store/store.js';
import { GeirsError } from '../../support/errors.js';
import { keysOf } from '../../support/lists.js';
import type { Bounds } from '../../support/numbers.js';
import { secondsPastMidnight } from '../header/times.js';
import { defineCommand, type Context } from '../language/command.js';
import { setReduction } from './combining.js';

interface Variable {
  get(store: Store): number;
  readonly put?: { readonly bounds: Bounds; set(context: Context, value: number): void };
}

function plain(name: string, initial: number, bounds: Bounds): Variable {
  return {
    get: (store) => store.parameters.variables[name] ?? initial,
    put: {
      bounds,
      set({ store }, value) {
        store.updateGroup('variables', { [name]: value });
      },
    },
  };
}

export function imagesAvailable(store: Store): number {
  const [newest] = store.exposures();
  if (!newest) return 0;
  const combination = combinationFor(newest.exposure, store.parameters);
  return imageCount(combination, newest.frameCount, newest.ended);
}

const anyCount = { min: 0, max: 2 ** 31 - 1, whole: true };

const variables = {
  ADC_SATUR: {
    get: (store) => store.parameters.reduction.saturationAdu,
    put: {
      bounds: { min: 0, max: 65535, whole: true },
      set(context, saturationAdu) {
        setReduction(context, { saturationAdu });
      },
    },
  },
  GEIRS_FLAGS: plain('GEIRS_FLAGS', 0, anyCount),
  DISP_GAMMA: plain('DISP_GAMMA', 1, { min: 0, max: 100 }),
  DISP_FRAMEFLAG: plain('DISP_FRAMEFLAG', 0, { min: 0, max: 1, whole: true }),
  DROPCACHE: plain('DROPCACHE', 0, anyCount),
  KMALLOC_SPLIT: plain('KMALLOC_SPLIT', 0, anyCount),
  CMDIPPORT: { get: (store) => store.configuration.ports.command },
  DATAIPPORT: { get: (store) => store.configuration.ports.data },
  NIMAGE: { get: imagesAvailable },
  READBUF: { get: (store) => store.exposures()[0]?.buffer.index ?? 0 },
  INT_STOP_SEC: {
    get(store) {
      const snapshot = store.exposures().find(({ frameCount }) => frameCount > 0);
      return snapshot
        ? secondsPastMidnight(snapshot.exposure, snapshot.arrivalSeconds.at(-1) ?? 0)
        : 0;
    },
  },
} satisfies Record<string, Variable>;

const names = keysOf(variables);

export const get = defineCommand({
  name: 'get',
  syntax: ['get NAME'],
  help:
    'A parameter: those of put, or CMDIPPORT, DATAIPPORT, NIMAGE (images of the newest read), ' +
    'READBUF (its buffer) and INT_STOP_SEC (its last frame, in seconds past UTC midnight).',
  parse: (args) => args.keyword('the parameter', names),
  run: (name, { store }) => `${name}: ${variables[name].get(store)}`,
});

export const put = defineCommand({
  name: 'put',
  syntax: ['put NAME value'],
  help:
    'Sets ADC_SATUR (fits leave out samples above it; 65000 at first), GEIRS_FLAGS (8 switches ' +
    'QueueEFiles on), DISP_GAMMA or DISP_FRAMEFLAG. DROPCACHE and KMALLOC_SPLIT have no effect.',
  parse(args) {
    const name = args.keyword('the parameter', names);
    const { put: setter }: Variable = variables[name];
    if (!setter) throw new GeirsError('denied', `${name} can only be read`);
    return { name, setter, value: args.number(name, setter.bounds) };
  },
  run({ name, setter, value }, context) {
    setter.set(context, value);
    return `${name}: ${value}`;
  },
});
