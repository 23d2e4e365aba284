import type { Camera } from './instruments.js';
import { defaultReadout, planReadout, type ReadoutPlan } from './readout-plan.js';

export const idleTypes = ['ReadWoConv', 'Lir', 'Rlr', 'Reset'] as const;
export type IdleType = (typeof idleTypes)[number];

/** What the detector does between reads, and how a read takes over. */
export interface Idle {
  readonly type: IdleType;
  readonly transition: 'break' | 'wait' | 'auto';
  /** `auto` waits if the integration is shorter than this, and breaks otherwise. */
  readonly thresholdSeconds: number;
}

export function defaultIdle(camera: Camera): Idle {
  return { type: camera.idleType, transition: 'wait', thresholdSeconds: 10 };
}

/** Idle patterns know nothing of windows, except the one that repeats the read itself. */
export function idleCycleSeconds(camera: Camera, type: IdleType, plan: ReadoutPlan): number {
  const { frameSeconds, lines } = planReadout(camera, {
    ...defaultReadout(camera),
    clocks: plan.clocks,
  });
  const resetPassNs = (lines[0]?.count ?? 0) * camera.lineOverheadNs;
  const seconds = {
    ReadWoConv: plan.periodSeconds,
    Lir: 2 * frameSeconds,
    Rlr: frameSeconds,
    Reset: resetPassNs / 1e9,
  };
  return seconds[type];
}

export function waitsForIdleCycle(idle: Idle, plan: ReadoutPlan): boolean {
  if (idle.transition === 'auto') return plan.integrationSeconds < idle.thresholdSeconds;
  return idle.transition === 'wait';
}
