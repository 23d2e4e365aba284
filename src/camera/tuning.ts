// What a lab sets at a detector, and the rules that keep it from harm.
import { GeirsError } from '../support/errors.js';
import type { Camera } from './instruments.js';

export interface VoltRange {
  readonly lowest: number;
  readonly highest: number;
}

export interface Voltage {
  /** In capitals. */
  readonly name: string;
  readonly volts: number;
  /** From the site's file. Without them it cannot be set. */
  readonly limits: VoltRange | null;
  /** While the power is on, if the controller measures it. */
  readonly measuredVolts?: number;
}

export interface Preamp {
  readonly code: number;
  readonly decibels: number;
  /** Against the code of the site's file, for which the instrument's gain holds. */
  readonly amplification: number;
}

/** As it was read back from the controller. */
export interface Tuning {
  readonly isPowered: boolean;
  readonly biases: readonly Voltage[];
  readonly preamp?: Preamp;
}

export type Adjustment =
  /** A converter takes its nearest step within `range`. */
  | {
      readonly kind: 'bias';
      readonly name: string;
      readonly volts: number;
      readonly range: VoltRange;
    }
  | { readonly kind: 'preamp'; readonly code: number }
  | { readonly kind: 'power'; readonly isOn: boolean };

export interface Measurement {
  readonly name: string;
  readonly value: number;
  readonly unit: 'V' | 'mA' | 'A' | 'degC';
}

export interface Telemetry {
  readonly atMs: number;
  readonly values: readonly Measurement[];
}

export function inVolts(volts: number): string {
  return `${volts.toFixed(4)} V`;
}

/** More amplification makes fewer electrons an ADU. */
export function amplified(camera: Camera, amplification = 1): Camera {
  if (amplification === 1) return camera;
  return {
    ...camera,
    gain: camera.gain.map((gain) => Number((gain / amplification).toPrecision(6))),
  };
}

/** How far a measured bias may be from its setting. */
const TOLERANCE_VOLTS = 0.05;

/** The biases that the detector does not have as they are set. */
export function straysIn(biases: readonly Voltage[]): string[] {
  return biases.flatMap(({ name, volts, measuredVolts = volts }) =>
    Math.abs(measuredVolts - volts) > TOLERANCE_VOLTS
      ? `${name} set to ${inVolts(volts)}, but measured at ${inVolts(measuredVolts)}`
      : [],
  );
}

/** A detector whose DSUB is below its VRESET is biased forward. */
export function biasAdjustment(
  biases: readonly Voltage[],
  { name, limits }: Voltage,
  volts: number,
): Adjustment {
  if (!limits)
    throw new GeirsError(
      'denied',
      `${name} has no limits; put 'limits.${name} = lowest highest' in the controller's site file`,
    );
  if (volts < limits.lowest || volts > limits.highest)
    throw new GeirsError('range', `${name} must be from ${limits.lowest} to ${limits.highest} V`);
  // A controller applies its settings together, so a pending one would reach the detector unchecked.
  const strays = straysIn(biases.filter((bias) => bias.name !== name));
  if (strays.length > 0)
    throw new GeirsError(
      'refused',
      `the controller has ${strays.join(', and ')}; set that first, if need be after 'power off'`,
    );
  const otherName = { DSUB: 'VRESET', VRESET: 'DSUB' }[name];
  if (otherName === undefined) return { kind: 'bias', name, volts, range: limits };
  const other = biases.find((bias) => bias.name === otherName)?.volts;
  if (other === undefined)
    throw new GeirsError(
      'denied',
      `DSUB must not be below VRESET, and ${otherName} is unknown; put 'bias.${otherName}' in the controller's site file`,
    );
  const range =
    name === 'DSUB'
      ? { ...limits, lowest: Math.max(limits.lowest, other) }
      : { ...limits, highest: Math.min(limits.highest, other) };
  if (volts >= range.lowest && volts <= range.highest) return { kind: 'bias', name, volts, range };
  throw new GeirsError(
    'range',
    `DSUB must not be below VRESET, and ${otherName} is ${inVolts(other)}`,
  );
}

/** A converter's step in a file may lie just beyond a limit that names the same voltage. */
const SLACK_VOLTS = 0.002;

/** The settings that could harm the detector, whoever has made them. */
function dangersIn(biases: readonly Voltage[]): string[] {
  const [dsub, vreset] = ['DSUB', 'VRESET'].map((name) => biases.find((one) => one.name === name));
  const dangers = biases.flatMap(({ name, volts, limits }) =>
    limits && (volts < limits.lowest - SLACK_VOLTS || volts > limits.highest + SLACK_VOLTS)
      ? `${name} at ${inVolts(volts)}, beyond its limits of ${limits.lowest} to ${limits.highest} V`
      : [],
  );
  if (dsub && vreset && dsub.volts < vreset.volts)
    dangers.push(`DSUB at ${inVolts(dsub.volts)}, below VRESET at ${inVolts(vreset.volts)}`);
  return dangers;
}

/** Why a detector may be neither switched on nor read with the biases that its controller holds. */
export function biasTrouble(biases: readonly Voltage[]): string | undefined {
  const flaws = [...dangersIn(biases), ...straysIn(biases)];
  if (flaws.length === 0) return undefined;
  return `the controller has ${flaws.join(', and ')}; set that with 'bias', or send 'init camera'`;
}

export function powerOnAdjustment({ biases }: Tuning): Adjustment {
  const trouble = biasTrouble(biases);
  if (trouble !== undefined) throw new GeirsError('refused', trouble);
  return { kind: 'power', isOn: true };
}

/** For the file that `init camera` would load. */
export function requireSafeFile(path: string, biases: readonly Voltage[]): void {
  const dangers = dangersIn(biases);
  if (dangers.length > 0)
    throw new GeirsError(
      'range',
      `${path} could harm the detector: it has ${dangers.join(', and ')}`,
    );
}
