import type { Point } from '../camera/geometry.js';
import { solveNormalEquations } from '../support/normal-equations.js';
import { clamp, indices } from '../support/numbers.js';
import type { Sample } from './patch.js';

const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);
const MOST_ROUNDS = 40;

/**
 * sky + height x (1 + wings x u) ^ (-1 / wings), with u = (xx dx^2 + 2 xy dx dy + yy dy^2) / 2.
 * That is Moffat's profile with beta = 1 / wings, and a Gaussian where wings is 0.
 */
export type Profile = Readonly<Record<(typeof TERMS)[number], number>>;
const TERMS = ['sky', 'height', 'x', 'y', 'xx', 'xy', 'yy', 'wings'] as const;
const GAUSSIAN_TERMS = TERMS.length - 1;
const [LEAST_WINGS, MOST_WINGS] = [0.01, 0.7];
/** By how many times the variance of one sample wings must lower the misfit, to be believed. */
const SIGNIFICANT_GAIN = 12;

export function roundGaussian({ x, y }: Point, fwhm: number, height: number, sky: number): Profile {
  const curvature = (FWHM_PER_SIGMA / fwhm) ** 2;
  return { sky, height, x, y, xx: curvature, xy: 0, yy: curvature, wings: 0 };
}

function spreadAt({ x, y, xx, xy, yy }: Profile, at: Point): number {
  const [dx, dy] = [at.x - x, at.y - y];
  return (xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy) / 2;
}

/** From 0 to 1. */
export function shapeAt(model: Profile, at: Point): number {
  const [u, { wings }] = [spreadAt(model, at), model];
  return Math.exp(wings === 0 ? -u : -Math.log1p(wings * u) / wings);
}

export function residualOf(model: Profile, sample: Sample): number {
  return sample.value - model.sky - model.height * shapeAt(model, sample);
}

/** Along the long and the short axis, without the twelfth of variance that a pixel's own width adds. */
export function widthsOf({ xx, xy, yy, wings }: Profile): [number, number] {
  const [mean, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
  const widening = wings === 0 ? 1 : (2 ** wings - 1) / (wings * Math.LN2);
  const widthAt = (curvature: number): number =>
    curvature > 0
      ? FWHM_PER_SIGMA * Math.sqrt(Math.max(widening / curvature - 1 / 12, 0))
      : Infinity;
  return [widthAt(mean - spread), widthAt(mean + spread)];
}

/** How the model's value at that place changes with each term. */
function slopesAt(model: Profile, at: Point): number[] {
  const { x, y, xx, xy, yy, height, wings } = model;
  const [dx, dy, u, shape] = [at.x - x, at.y - y, spreadAt(model, at), shapeAt(model, at)];
  const fall = (height * shape) / (1 + wings * u);
  const byWings = wings === 0 ? 0 : (-height * shape * Math.log(shape) - fall * u) / wings;
  // prettier-ignore
  return [
    1, shape, fall * (xx * dx + xy * dy), fall * (xy * dx + yy * dy),
    (-fall * dx * dx) / 2, -fall * dx * dy, (-fall * dy * dy) / 2, byWings,
  ];
}

function stepped(model: Profile, samples: readonly Sample[], damping: number): Profile {
  const count = model.wings === 0 ? GAUSSIAN_TERMS : TERMS.length;
  const equations = indices(count).map(() => indices(count + 1).fill(0));
  for (const sample of samples) {
    const slopes = slopesAt(model, sample);
    slopes[count] = residualOf(model, sample);
    equations.forEach((sums, row) => {
      for (let column = 0; column <= count; column++)
        sums[column] = (sums[column] ?? 0) + (slopes[row] ?? 0) * (slopes[column] ?? 0);
    });
  }
  for (const [row, sums] of equations.entries()) sums[row] = (sums[row] ?? 0) * (1 + damping);
  const steps = solveNormalEquations(equations) ?? [NaN];
  const next = Object.fromEntries(
    TERMS.map((term, index) => [term, model[term] + (steps[index] ?? 0)]),
  ) as Profile;
  return model.wings === 0 ? next : { ...next, wings: clamp(next.wings, LEAST_WINGS, MOST_WINGS) };
}

function misfitOf(model: Profile, samples: readonly Sample[]): number {
  return samples.reduce((total, sample) => total + residualOf(model, sample) ** 2, 0);
}

/** Least squares, after Levenberg and Marquardt. A Gaussian stays a Gaussian. */
export function fitProfile(samples: readonly Sample[], start: Profile): Profile {
  let [best, misfit, damping] = [start, misfitOf(start, samples), 1e-3];
  for (let round = 0; round < MOST_ROUNDS && damping < 1e6; round++) {
    const next = stepped(best, samples, damping);
    const gain = 1 - misfitOf(next, samples) / misfit;
    if (gain >= 0) [best, misfit] = [next, misfit * (1 - gain)];
    if (gain >= 0 && gain < 1e-5) break;
    damping *= gain >= 0 ? 0.1 : 10;
  }
  return best;
}

/** A Gaussian reads a real star up to an eighth too wide. In a faint one, wings would only add noise. */
export function withWings(samples: readonly Sample[], gaussian: Profile): Profile {
  const before = misfitOf(gaussian, samples);
  const believedBelow = before * (1 - SIGNIFICANT_GAIN / samples.length);
  const first = stepped({ ...gaussian, wings: LEAST_WINGS }, samples, 1e-3);
  if (first.wings === LEAST_WINGS) return gaussian;
  const winged = fitProfile(samples, { ...gaussian, wings: LEAST_WINGS });
  return misfitOf(winged, samples) < believedBelow ? winged : gaussian;
}
