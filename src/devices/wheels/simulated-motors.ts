import type { Wheel } from '../../config/wheel-files.js';
import type { Motors, MotorState } from './motors.js';

interface Motion {
  readonly from: number;
  readonly to: number;
  readonly startMs: number;
  readonly stepsPerMs: number;
}

/** Behind both the built-in simulation and the MoCon emulator. They start at home. */
export class SimulatedMotors implements Motors {
  private readonly motions = new Map<number, Motion>();

  constructor(
    private readonly speed: () => number | 'max',
    private readonly sticks = (): boolean => false,
  ) {}

  home(wheel: Wheel): void {
    this.move(wheel, 0);
  }

  move(wheel: Wheel, to: number): void {
    const { BS_VELOCITY, BS_STEPS } = wheel.parameters;
    const speed = this.speed();
    const stepsPerMs = ((BS_VELOCITY * BS_STEPS) / 60_000 || 1) * (speed === 'max' ? 1e12 : speed);
    const from = this.state(wheel).steps;
    this.motions.set(wheel.number, {
      from,
      to,
      startMs: performance.now(),
      stepsPerMs: this.sticks() ? 0 : stepsPerMs,
    });
  }

  stop(wheel: Wheel): void {
    this.place(wheel, this.state(wheel).steps);
  }

  place(wheel: Wheel, steps: number): void {
    this.motions.set(wheel.number, { from: steps, to: steps, startMs: 0, stepsPerMs: 0 });
  }

  state(wheel: Wheel): MotorState {
    const { from = 0, to = 0, startMs = 0, stepsPerMs = 0 } = this.motions.get(wheel.number) ?? {};
    const covered = Math.min(
      Math.floor((performance.now() - startMs) * stepsPerMs),
      Math.abs(to - from),
    );
    const steps = from + Math.sign(to - from) * covered;
    return { isMoving: steps !== to, isHomed: true, steps };
  }
}
