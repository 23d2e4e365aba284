// What an instance knows of its controller, and whether that allows a read.
import { biasTrouble, type Telemetry, type Tuning } from '../camera/tuning.js';
import type { Failure } from '../support/errors.js';
import type { Controller, Findings, Recipe } from './controller.js';

/** What `init camera` has put into the controller. */
export interface Load {
  /** The site's files, as they were read for it. */
  readonly setup: unknown;
  readonly recipe: Recipe;
  readonly findings: Findings;
  /** The commands that have begun to change something and not been confirmed, such as `bias det1 DSUB`. */
  readonly unconfirmed: readonly string[];
}

export interface Standing {
  readonly load?: Load | undefined;
  /** What the controller said at the start; empty if nothing. Undefined while it is being asked. */
  readonly greeting?: string;
  /** Why it could not be used at the last try. */
  readonly fault?: Failure | undefined;
  /** Of the last look, if that succeeded. */
  readonly tuning?: Tuning | undefined;
  readonly telemetry?: Telemetry | undefined;
}

export function notLoaded({ title }: Pick<Controller, 'title'>, fault?: Failure): Failure {
  const advice = `the ${title} is not loaded; 'init camera' loads it and switches the detector on`;
  return { kind: 'unsupported', message: fault ? `${advice} (${fault.message})` : advice };
}

/** Why the controller cannot give frames, as far as is known. */
export function hindranceOf(
  { load, fault, tuning }: Standing,
  controller: Pick<Controller, 'title' | 'loadsItself'>,
): Failure | undefined {
  if (!load && !controller.loadsItself) return notLoaded(controller, fault);
  if (fault) return fault;
  const [command] = load?.unconfirmed ?? [];
  if (command !== undefined)
    return {
      kind: 'refused',
      message: `'${command}' was not confirmed, so the detector's state is unknown; set it again, or send 'init camera'`,
    };
  const trouble = biasTrouble(tuning?.biases ?? []);
  if (trouble !== undefined) return { kind: 'refused', message: trouble };
  if (tuning?.isPowered === false)
    return { kind: 'refused', message: "the detector's power is off; send 'power on'" };
  return undefined;
}
