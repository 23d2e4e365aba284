import { biasKeywords, LARGEST_DAC, voltsOf, type Bias } from '../../camera/biases.js';
import { chooseName } from '../../language/arguments.js';
import { GeirsError } from '../../support/errors.js';
import { findIgnoringCase, keysOf } from '../../support/lists.js';
import { defineCommand } from '../language/command.js';

function describe(bias: Bias, chip: number): string {
  return `bias: det${chip} ${bias.name} ${bias.dac} (${voltsOf(bias).toFixed(6)} V)`;
}

export const bias = defineCommand({
  name: 'bias',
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
  run({ chip, name, volts, dac }, { store }) {
    const { biases, labels } = store.parameters;
    const old = biases[chip - 1]?.find((candidate) => candidate.name === name);
    if (!old)
      throw new GeirsError('range', `${store.camera.title} has no bias ${name} on det${chip}`);
    if (volts === undefined && dac === undefined) return describe(old, chip);
    if (labels.observer.toLowerCase() !== 'master') {
      throw new GeirsError('denied', "a bias can harm the detector; send 'observer master' first");
    }
    const changed = { ...old, dac: dac ?? Math.round(volts / old.voltsPerStep) };
    if ((volts ?? 0) < 0 || changed.dac > LARGEST_DAC) {
      const highest = voltsOf({ ...old, dac: LARGEST_DAC }).toFixed(3);
      throw new GeirsError('range', `${name} must be from 0 to ${highest} V`);
    }
    const ofChip = (biases[chip - 1] ?? []).map((other) => (other === old ? changed : other));
    store.update({ biases: biases.with(chip - 1, ofChip) });
    return describe(changed, chip);
  },
  show: ({ store }) =>
    store.parameters.biases
      .flatMap((ofChip, index) => ofChip.map((one) => describe(one, index + 1)))
      .join('\n'),
});
