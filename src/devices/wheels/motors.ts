import type { Wheel } from '../../config/wheel-files.js';

export interface MotorState {
  readonly isMoving: boolean;
  /** Until then, the steps mean nothing. */
  readonly isHomed: boolean;
  readonly steps: number;
}

/** Orders return at once; `state` tells when the motor has come to rest. */
export interface Motors {
  home(wheel: Wheel): void | Promise<void>;
  move(wheel: Wheel, steps: number): void | Promise<void>;
  stop(wheel: Wheel): void | Promise<void>;
  state(wheel: Wheel): MotorState | Promise<MotorState>;
}
