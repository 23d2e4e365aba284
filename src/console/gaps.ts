import { clamp, median } from '../support/numbers.js';

/** The indices of the times after which a log has been silent for longer than its rhythm explains. */
export function gapsIn(seconds: readonly number[]): Set<number> {
  const steps = seconds.slice(1).map((time, at) => time - (seconds[at] ?? NaN));
  const longest = clamp(5 * median(steps), 60, 3 * 3600);
  return new Set(steps.flatMap((step, at) => (step > longest ? at : [])));
}
