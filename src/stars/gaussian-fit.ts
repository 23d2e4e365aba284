import type { Point } from '../camera/geometry.js';
import { solveNormalEquations } from '../support/normal-equations.js';
import type { Sample } from './patch.js';

export const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);
const MOST_ROUNDS = 40;

/** sky + height x exp(-(xx dx^2 + 2 xy dx dy + yy dy^2) / 2) */
export type Gaussian = Readonly<Record<(typeof TERMS)[number], number>>;
const TERMS = ['sky', 'height', 'x', 'y', 'xx', 'xy', 'yy'] as const;

export function roundGaussian(
  { x, y }: Point,
  fwhm: number,
  height: number,
  sky: number,
): Gaussian {
  const curvature = (FWHM_PER_SIGMA / fwhm) ** 2;
  return { sky, height, x, y, xx: curvature, xy: 0, yy: curvature };
}

/** From 0 to 1. */
export function shapeAt({ x, y, xx, xy, yy }: Gaussian, at: Point): number {
  const [dx, dy] = [at.x - x, at.y - y];
  return Math.exp(-(xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy) / 2);
}

export function residualOf(model: Gaussian, sample: Sample): number {
  return sample.value - model.sky - model.height * shapeAt(model, sample);
}

/** Along the long and the short axis, without the twelfth of variance that a pixel's own width adds. */
export function widthsOf({ xx, xy, yy }: Gaussian): [number, number] {
  const [mean, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
  const widthAt = (curvature: number): number =>
    curvature > 0 ? FWHM_PER_SIGMA * Math.sqrt(Math.max(1 / curvature - 1 / 12, 0)) : Infinity;
  return [widthAt(mean - spread), widthAt(mean + spread)];
}

function stepped(model: Gaussian, samples: readonly Sample[], damping: number): Gaussian {
  const normal = TERMS.map(() => TERMS.map(() => 0));
  const right = TERMS.map(() => 0);
  for (const sample of samples) {
    const [dx, dy, shape] = [sample.x - model.x, sample.y - model.y, shapeAt(model, sample)];
    const light = model.height * shape;
    // prettier-ignore
    const slopes = [
      1, shape, light * (model.xx * dx + model.xy * dy), light * (model.xy * dx + model.yy * dy),
      (-light * dx * dx) / 2, -light * dx * dy, (-light * dy * dy) / 2,
    ];
    slopes.forEach((slope, row) => {
      const sums = normal[row] ?? [];
      right[row] = (right[row] ?? 0) + slope * (sample.value - model.sky - light);
      for (let column = 0; column < TERMS.length; column++)
        sums[column] =
          (sums[column] ?? 0) + slope * (slopes[column] ?? 0) * (column === row ? 1 + damping : 1);
    });
  }
  const steps = solveNormalEquations(normal.map((sums, row) => [...sums, right[row] ?? 0])) ?? [];
  return Object.fromEntries(
    TERMS.map((term, index) => [term, model[term] + (steps[index] ?? NaN)]),
  ) as Gaussian;
}

/** Least squares, after Levenberg and Marquardt. */
export function fitGaussian(samples: readonly Sample[], start: Gaussian): Gaussian {
  const misfitOf = (model: Gaussian): number =>
    samples.reduce((total, sample) => total + residualOf(model, sample) ** 2, 0);
  let [best, misfit, damping] = [start, misfitOf(start), 1e-3];
  for (let round = 0; round < MOST_ROUNDS && damping < 1e6; round++) {
    const next = stepped(best, samples, damping);
    const gain = 1 - misfitOf(next) / misfit;
    if (gain >= 0) [best, misfit] = [next, misfit * (1 - gain)];
    if (gain >= 0 && gain < 1e-5) break;
    damping *= gain >= 0 ? 0.1 : 10;
  }
  return best;
}
