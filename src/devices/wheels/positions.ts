import { MOVING, UNKNOWN, type WheelsState } from '../../camera/surroundings.js';
import type { FilterMacro, Wheel } from '../../config/wheel-files.js';
import { sum } from '../../support/numbers.js';
import type { MotorState } from './motors.js';

export function positionOf(wheel: Wheel, { isMoving, isHomed, steps }: MotorState): string {
  if (isMoving) return MOVING;
  const element = wheel.elements.find(
    (near) => Math.abs(near.steps - steps) <= wheel.parameters.NAMERANGE,
  );
  return isHomed && element ? element.name : UNKNOWN;
}

export function wheelsStateOf(
  wheels: readonly Wheel[],
  filters: readonly FilterMacro[],
  positions: readonly string[],
): WheelsState {
  const fits = (filter: FilterMacro): boolean =>
    filter.positions.every((name, number) => name === null || name === positions[number]);
  const offsets = wheels
    .filter(({ parameters }) => parameters.CHKFOCUS)
    .map(
      ({ elements, number }) =>
        elements.find(({ name }) => name === positions[number])?.focusMm ?? 0,
    );
  return {
    positions: [...positions],
    filter: filters.find(fits)?.name ?? 'NO',
    focusMm: sum(offsets),
  };
}
