import type { Idle } from '../../camera/idle.js';
import { idleTypes } from '../../camera/read-modes.js';
import type { Clocks } from '../../camera/readout-plan.js';
import { CONVERSION_NS } from '../../controllers/mpia-roe/clocking.js';
import { defineSetting } from '../command.js';

export const clockNames = {
  pread: 'pixelReadNs',
  pskip: 'pixelSkipNs',
  lskip: 'lineSkipNs',
  ems: 'samplesPerPixel',
} as const;

export const clocksCommands = {
  idlemode: defineSetting({
    syntax: ['idlemode [break|wait|auto [seconds]]', `idlemode type [${idleTypes.join('|')}]`],
    help:
      'Whether a read breaks into the idle cycle or waits for its end; auto waits if the ' +
      'integration is shorter than the given time (10 s at first). type is the pattern between reads.',
    parse(args): Partial<Idle> {
      const word = args.keyword('the idle mode', ['break', 'wait', 'auto', 'type']);
      if (args.asks()) return word === 'type' ? {} : { transition: word };
      if (word === 'type') return { type: args.keyword('the idle type', idleTypes) };
      if (word !== 'auto') return { transition: word };
      return { transition: word, thresholdSeconds: args.number('the threshold', { min: 0 }) };
    },
  }),

  roe: defineSetting({
    syntax: ['roe [pread|pskip|lskip ns]', 'roe ems 1|2|4'],
    help:
      'The times to read a pixel, to skip a pixel and to skip a line, and the conversions that are ' +
      `averaged for each pixel. A conversion takes ${CONVERSION_NS} ns.`,
    parse(args) {
      let change: Partial<Clocks> = {};
      do {
        const name = args.keyword('the clock', ['pread', 'pskip', 'lskip', 'ems']);
        if (args.asks()) break;
        const value =
          name === 'ems'
            ? Number(args.keyword('ems', ['1', '2', '4']))
            : args.integer(`the time of ${name}`, 10, 1_000_000);
        change = { ...change, [clockNames[name]]: value };
      } while (!args.isEmpty() && !args.nextIsNumber);
      return change;
    },
  }),

  ptime: defineSetting({
    syntax: ['ptime [index]'],
    help:
      "The index of the ROE's time base, for the header's PTIME. The table behind it is not " +
      "public, so it changes no time here: use 'roe pread'.",
    parse: (args) => args.integer('the index', 0, 255),
  }),
};
