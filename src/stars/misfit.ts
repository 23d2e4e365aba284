// Why a fit says nothing true of a star's width.
import type { Point } from '../camera/geometry.js';
import { indices, sum } from '../support/numbers.js';
import { distance, type Sample } from './patch.js';
import { residualOf, roundGaussian, shapeAt, widthsOf, type Profile } from './profile-fit.js';

const MOST_AXIS_RATIO = 3;
const LEAST_FWHM_PIXELS = 1.2;
/** Of the star's height. */
const [MOST_LACK_AT_TOP, MOST_COMPANION] = [0.03, 0.05];

/** `blob` is where the bright pixels lie. */
export function misfitOf(
  model: Profile,
  samples: readonly Sample[],
  blob: Point & { readonly fwhm: number },
  noise: number,
): string | undefined {
  const [long, short] = widthsOf(model);
  if (!(long < MOST_AXIS_RATIO * short) && long > 2 * LEAST_FWHM_PIXELS)
    return 'it is too long for a star';
  if (short < LEAST_FWHM_PIXELS) return 'it is too sharp for a star';
  const core = samples.filter((sample) => shapeAt(model, sample) > 0.1);
  const scatter = Math.sqrt(
    sum(core.map((sample) => residualOf(model, sample) ** 2)) / core.length,
  );
  if (!(scatter < 0.12 * model.height + 1.5 * noise) || distance(model, blob) > blob.fwhm)
    return 'it has not the shape of one star';
  if (hasFlatTop(model, core, noise))
    return 'its top is flat, as if it were saturated, out of focus or double';
  return hasCompanion(model, samples, noise) ? 'it is blended with another star' : undefined;
}

/** A full well, a strong defocus and a close pair all leave less in the middle than a star has. */
function hasFlatTop(model: Profile, core: readonly Sample[], noise: number): boolean {
  const top = core.filter((sample) => shapeAt(model, sample) > 0.75);
  const lack = -sum(top.map((sample) => residualOf(model, sample))) / top.length;
  if (lack > MOST_LACK_AT_TOP * model.height + (3 * noise) / Math.sqrt(top.length)) return true;
  // A narrow star has too few pixels for that. Noise alone would bring many of a faint one near its top.
  if (model.height < 50 * noise) return false;
  const nearTop = (levels: readonly number[]): number => {
    const highest = Math.max(...levels);
    return levels.filter((level) => level > 0.9 * highest).length;
  };
  const expected = nearTop(core.map((sample) => shapeAt(model, sample)));
  return nearTop(core.map(({ value }) => value - model.sky)) >= expected + Math.max(expected, 3);
}

/** Whether what the fit leaves has, somewhere close, the shape of a second star. */
function hasCompanion(model: Profile, samples: readonly Sample[], noise: number): boolean {
  const [long, short] = widthsOf(model);
  const near = samples.filter((sample) => distance(sample, model) <= 2 * long);
  const rests = near.map((sample) => Math.min(residualOf(model, sample), model.height / 2));
  return indices(24).some((step) => {
    const [angle, radius] = [(step * Math.PI) / 6, (step < 12 ? 0.7 : 1.2) * long];
    const place = { x: model.x + radius * Math.cos(angle), y: model.y + radius * Math.sin(angle) };
    const other = roundGaussian(place, short, 1, 0);
    const shapes = near.map((sample) => shapeAt(other, sample));
    const weight = sum(shapes.map((shape) => shape * shape));
    const height = sum(shapes.map((shape, at) => shape * (rests[at] ?? 0))) / weight;
    return height > MOST_COMPANION * model.height + (4 * noise) / Math.sqrt(weight);
  });
}
