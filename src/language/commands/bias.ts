import { biasKeywords, LARGEST_DAC } from '../../camera/biases.js';
import { GeirsError } from '../../support/errors.js';
import { findIgnoringCase, keysOf } from '../../support/lists.js';
import { defineQuery, defineSetting } from '../command.js';

const GUARD = "needs 'observer master', and is refused during a read";

export const biasCommands = {
  bias: defineSetting({
    syntax: ['bias [detN name [DAC]]', 'bias detN name -V volts'],
    help:
      "The detector's voltages. Setting one needs 'observer master'. A MACIE or an Archon takes " +
      "volts only, within the limits of the site's file and not during a read. An ROE also takes " +
      `DAC values from 0 to ${LARGEST_DAC}, and has the names ${keysOf(biasKeywords).join(', ')}.`,
    parse(args) {
      const inVolts = args.option('-V');
      const detector = args.word('the detector');
      const chip = Number(/^det([1-9])$/i.exec(detector)?.[1]);
      if (!chip)
        throw new GeirsError('syntax', `the detector must be det1, det2 ..., not '${detector}'`);
      const typed = args.word('the name of the bias');
      // Headers and old scripts spell some names differently.
      const name =
        keysOf(biasKeywords).find((key) =>
          findIgnoringCase([biasKeywords[key], biasKeywords[key].slice(2), `${key}BIAS`], typed),
        ) ?? typed;
      if (args.asks() && !inVolts) return { chip, name };
      return inVolts
        ? { chip, name, volts: args.number('the voltage') }
        : { chip, name, dac: args.integer('the DAC value (volts need -V)', 0, LARGEST_DAC) };
    },
  }),

  preamp: defineSetting({
    syntax: ['preamp [code]'],
    help: `The gain of a SIDECAR's preamplifiers, as a code from 0 (-3 dB) to 15 (27 dB). Setting it ${GUARD}.`,
    parse: (args) => args.integer('the code', 0, 15),
  }),

  power: defineSetting({
    syntax: ['power [on|off]'],
    help: `The detector's power on a MACIE or an Archon. The biases keep their settings. Switching ${GUARD}.`,
    parse: (args) => args.onOrOff('the power'),
  }),

  telemetry: defineQuery(
    'The voltages, currents and temperatures that a MACIE or an Archon measures. During a read they are the last ones before it.',
  ),
};
