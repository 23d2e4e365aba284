import { GeirsError } from '../../support/errors.js';
import { keysOf } from '../../support/lists.js';
import type { Bounds } from '../../support/numbers.js';
import { defineCommand } from '../command.js';

/** The bit of GEIRS_FLAGS that switches QueueEFiles on. */
export const RUN_READ_HOOK = 1 << 3;

const anyCount = { min: 0, max: 2 ** 31 - 1, whole: true };

const settable = {
  ADC_SATUR: { min: 0, max: 65535, whole: true },
  GEIRS_FLAGS: anyCount,
  DISP_GAMMA: { min: 0, max: 100 },
  DISP_FRAMEFLAG: { min: 0, max: 1, whole: true },
  DROPCACHE: anyCount,
  KMALLOC_SPLIT: anyCount,
} satisfies Record<string, Bounds>;
const readOnly = ['CMDIPPORT', 'DATAIPPORT', 'NIMAGE', 'READBUF', 'INT_STOP_SEC'] as const;
const names = [...keysOf(settable), ...readOnly];
export type VariableName = (typeof names)[number];

export const variablesCommands = {
  get: defineCommand({
    syntax: ['get NAME'],
    help:
      'A parameter: those of put, or CMDIPPORT, DATAIPPORT, NIMAGE (images of the newest read), ' +
      'READBUF (its buffer) and INT_STOP_SEC (its last frame, in seconds past UTC midnight).',
    parse: (args) => args.keyword('the parameter', names),
  }),

  put: defineCommand({
    syntax: ['put NAME value'],
    help:
      'Sets ADC_SATUR (fits leave out samples above it; 65000 at first), GEIRS_FLAGS (8 switches ' +
      'QueueEFiles on), DISP_GAMMA or DISP_FRAMEFLAG. DROPCACHE and KMALLOC_SPLIT have no effect.',
    parse(args) {
      const name = args.keyword('the parameter', names);
      const bounds: Partial<Record<VariableName, Bounds>> = settable;
      if (!bounds[name]) throw new GeirsError('denied', `${name} can only be read`);
      return { name, value: args.number(name, bounds[name]) };
    },
  }),
};
