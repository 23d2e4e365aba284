import type { Grouping, ReadModeName } from '../camera/read-modes.js';
import type { ReadoutPlan } from '../camera/readout-plan.js';

/** Programs rely on these names, in `status -json` and in `/api/status`. */
export interface ReadInForce extends Readonly<
  Record<'reads' | 'resets' | 'itime' | 'ctime' | 'crep', number>
> {
  readonly ctype: ReadModeName;
  readonly grouping: Grouping | null;
}

export function readInForce(plan: ReadoutPlan): ReadInForce {
  return {
    ctype: plan.mode,
    reads: plan.reads,
    grouping: plan.grouping ?? null,
    resets: plan.resets ?? 1,
    itime: plan.integrationSeconds,
    ctime: plan.cycleSeconds,
    crep: plan.cycles,
  };
}
