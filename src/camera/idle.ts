import type { Camera } from './instruments.js';
import type { IdleType } from './read-modes.js';
import type { ReadoutPlan } from './readout-plan.js';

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

export function waitsForIdleCycle(idle: Idle, plan: ReadoutPlan): boolean {
  if (idle.transition === 'auto') return plan.integrationSeconds < idle.thresholdSeconds;
  return idle.transition === 'wait';
}
