import { LARGEST_DAC, voltsOf, type Bias } from '../../camera/biases.js';
import { GeirsError } from '../../support/errors.js';
import type { Actions } from '../context.js';
import { listed, named, type Result } from '../results.js';

function describe(bias: Bias, chip: number): Result {
  const [{ name, dac }, volts] = [bias, voltsOf(bias)];
  return named(
    'bias',
    { chip, name, dac, volts },
    `det${chip} ${name} ${dac} (${volts.toFixed(6)} V)`,
  );
}

export const biasActions = {
  bias: {
    run({ chip, name, volts, dac }, { store }) {
      const { biases, labels } = store.parameters;
      const old = biases[chip - 1]?.find((candidate) => candidate.name === name);
      if (!old)
        throw new GeirsError('range', `${store.camera.title} has no bias ${name} on det${chip}`);
      if (volts === undefined && dac === undefined) return describe(old, chip);
      if (labels.observer.toLowerCase() !== 'master') {
        throw new GeirsError(
          'denied',
          "a bias can harm the detector; send 'observer master' first",
        );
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
      listed(
        store.parameters.biases.flatMap((ofChip, index) =>
          ofChip.map((one) => describe(one, index + 1)),
        ),
      ),
  },
} satisfies Partial<Actions>;
