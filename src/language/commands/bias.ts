import { biasKeywords, LARGEST_DAC } from '../../camera/biases.js';
import { GeirsError } from '../../support/errors.js';
import { findIgnoringCase, keysOf } from '../../support/lists.js';
import { chooseName } from '../arguments.js';
import { defineSetting } from '../command.js';

export const biasCommands = {
  bias: defineSetting({
    syntax: ['bias [detN name DAC]', 'bias detN name -V volts'],
    help:
      `The detector's voltages, as DAC values from 0 to ${LARGEST_DAC} or in volts. Setting one needs ` +
      `'observer master'. Names: ${keysOf(biasKeywords).join(', ')}.`,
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
        ) ?? chooseName(keysOf(biasKeywords), typed, 'the bias');
      if (args.isEmpty() && !inVolts) return { chip, name };
      return inVolts
        ? { chip, name, volts: args.number('the voltage') }
        : { chip, name, dac: args.integer('the DAC value', 0, LARGEST_DAC) };
    },
  }),
};
