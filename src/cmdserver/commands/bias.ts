// A controller with a tuner holds its biases itself. An ROE gets them from the parameters, at each read.
import { biasKeywords, LARGEST_DAC, voltsOf, type Bias } from '../../camera/biases.js';
import {
  biasAdjustment,
  inVolts,
  powerOnAdjustment,
  type Tuning,
  type Voltage,
} from '../../camera/tuning.js';
import { chooseName } from '../../language/arguments.js';
import type { Parsed } from '../../language/table.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt, keysOf } from '../../support/lists.js';
import type { Actions, Context } from '../context.js';
import { listed, named, type Result } from '../results.js';

function requireMaster({ store }: Context, danger: string): void {
  if (store.parameters.labels.observer.toLowerCase() !== 'master')
    throw new GeirsError('denied', `${danger}; send 'observer master' first`);
}

const BIAS_DANGER = 'a bias can harm the detector';

function describeDac(bias: Bias, chip: number): Result {
  const [{ name, dac }, volts] = [bias, voltsOf(bias)];
  return named(
    'bias',
    { chip, name, dac, volts },
    `det${chip} ${name} ${dac} (${volts.toFixed(6)} V)`,
  );
}

function runOnRoe({ chip, name: typed, volts, dac }: Parsed<'bias'>, context: Context): Result {
  const { store } = context;
  const { biases } = store.parameters;
  const name = chooseName(keysOf(biasKeywords), typed, 'the bias');
  const old = biases[chip - 1]?.find((candidate) => candidate.name === name);
  if (!old)
    throw new GeirsError('range', `${store.camera.title} has no bias ${name} on det${chip}`);
  if (volts === undefined && dac === undefined) return describeDac(old, chip);
  requireMaster(context, BIAS_DANGER);
  const changed = { ...old, dac: dac ?? Math.round(volts / old.voltsPerStep) };
  if ((volts ?? 0) < 0 || changed.dac > LARGEST_DAC) {
    const highest = voltsOf({ ...old, dac: LARGEST_DAC }).toFixed(3);
    throw new GeirsError('range', `${name} must be from 0 to ${highest} V`);
  }
  const ofChip = (biases[chip - 1] ?? []).map((other) => (other === old ? changed : other));
  store.update({ biases: biases.with(chip - 1, ofChip) });
  return describeDac(changed, chip);
}

function describeVoltage({ name, volts, limits }: Voltage): Result {
  const range = limits ? ` (${limits.lowest} to ${limits.highest} V)` : '';
  return named('bias', { chip: 1, name, volts, limits }, `det1 ${name} ${inVolts(volts)}${range}`);
}

async function runOnTuner(
  { chip, name, volts, dac }: Parsed<'bias'>,
  context: Context,
): Promise<Result> {
  const { store, electronics } = context;
  const biasIn = ({ biases }: Tuning): Voltage => {
    const names = biases.map((bias) => bias.name);
    return itemAt(biases, names.indexOf(chooseName(names, name, 'the bias')));
  };
  if (chip !== 1) throw new GeirsError('range', `${store.camera.title} has only det1`);
  if (dac !== undefined)
    throw new GeirsError(
      'unsupported',
      `the ${store.controller.title} takes volts only: bias det1 ${name} -V volts`,
    );
  if (volts === undefined) return describeVoltage(biasIn(await electronics.tuning()));
  requireMaster(context, BIAS_DANGER);
  const tuning = await electronics.adjust((now) => biasAdjustment(now.biases, biasIn(now), volts));
  return describeVoltage(biasIn(tuning));
}

function describePreamp({ preamp }: Tuning): Result {
  const { code = 0, decibels = 0 } = preamp ?? {};
  return named('preamp', { code, decibels }, `${code} (${decibels} dB)`);
}

function describePower({ isPowered }: Pick<Tuning, 'isPowered'>): Result {
  return named('power', isPowered, isPowered ? 'on' : 'off');
}

export const biasActions = {
  bias: {
    run: (parsed, context) =>
      (context.store.controller.loadsItself ? runOnRoe : runOnTuner)(parsed, context),
    async show({ store, electronics }) {
      if (store.controller.loadsItself)
        return listed(
          store.parameters.biases.flatMap((ofChip, index) =>
            ofChip.map((one) => describeDac(one, index + 1)),
          ),
        );
      const { biases } = await electronics.tuning();
      return biases.length > 0 ? listed(biases.map(describeVoltage)) : named('bias', [], 'none');
    },
  },

  preamp: {
    async run(code, context) {
      requireMaster(context, "the preamplifiers' gain changes every pixel");
      const tuning = await context.electronics.adjust(() => ({ kind: 'preamp', code }));
      const { calibrationFile, linearityFile } = context.store.parameters.reduction;
      const file = calibrationFile ?? linearityFile;
      if (file !== undefined)
        context.warn.pixels(
          `${file} is in use, and holds only for the gain at which it was measured`,
        );
      return describePreamp(tuning);
    },
    show: async ({ electronics }) => describePreamp(await electronics.tuning()),
  },

  power: {
    async run(isOn, context) {
      const { electronics } = context;
      requireMaster(context, 'a detector takes long to settle after its power is switched');
      await (isOn ? electronics.adjust(powerOnAdjustment) : electronics.switchOff());
      return describePower({ isPowered: isOn });
    },
    show: async ({ electronics }) => describePower(await electronics.tuning()),
  },

  telemetry: {
    async show({ electronics, jobs, warn }) {
      const telemetry = await electronics.telemetry();
      if (!telemetry) throw new GeirsError('busy', 'nothing is measured during a read');
      const ageSeconds = (Date.now() - telemetry.atMs) / 1000;
      if (jobs.isRunning(['read']))
        warn.device(
          `nothing is measured during a read; these values are ${ageSeconds.toFixed(0)} s old`,
        );
      return listed(
        telemetry.values.map((one) =>
          named('telemetry', one, `${one.name} ${one.value} ${one.unit}`),
        ),
      );
    },
  },
} satisfies Partial<Actions>;
