// Finds the star at a place, and measures it or says why it cannot.
import type { Point } from '../camera/geometry.js';
import { clamp, median, sum } from '../support/numbers.js';
import { misfitOf } from './misfit.js';
import {
  fitProfile,
  residualOf,
  roundGaussian,
  shapeAt,
  widthsOf,
  withWings,
  type Profile,
} from './profile-fit.js';
import {
  distance,
  gridOver,
  placeOf,
  samplesOf,
  skyOf,
  squareAround,
  steadyLevel,
  type Grid,
  type Patch,
  type Sample,
} from './patch.js';

export const LARGEST_RADIUS = 1000;
/** A larger square is sampled. */
const MOST_CELLS_ACROSS = 129;
const LEAST_SIGMAS = 3;
/** In FWHM: the aperture's radius, and the ring of sky, which also ends the square that is fitted. */
const [APERTURE, SKY_FROM, SKY_TO] = [2, 3, 4];
/** By what share the light in the aperture may differ from the fit's. */
const MOST_OTHER_LIGHT = 0.08;
const UNDER_THE_PICK = 2;
/** Above this a well may be filling, which widens a star. */
export const HIGHEST_LEVEL_ADU = 30_000;

export type PatchSource = (grid: Grid) => Promise<Patch>;

/** Pixel (0, 0) has its centre at (0, 0). Levels are in ADU, and the peak and flux above the background. */
export interface Star {
  readonly centre: Point;
  /** The geometric mean of the two axes. */
  readonly fwhmPixels: number;
  /** 1 - short axis / long axis. */
  readonly ellipticity: number;
  readonly peak: number;
  /** Null if other light falls into its aperture. */
  readonly flux: number | null;
  readonly background: number;
  readonly profile: readonly { readonly radius: number; readonly level: number }[];
}

export interface NoStar {
  readonly reason: string;
  /** Of a star that is there, but cannot be measured. */
  readonly centre?: Point;
}

interface Blob extends Point {
  readonly fwhm: number;
  readonly height: number;
  readonly sky: number;
}

/** The pixels above half the height of the brightest place within `reach`. */
function blobIn(given: Patch, near: Point, reach: number): Blob | undefined {
  const { grid, saturated } = given;
  const { level: sky, noise } = skyOf(given);
  // A saturated pixel may have no value, or less than its neighbours.
  const highest = given.values.reduce((most, value) => (value > most ? value : most), sky);
  const patch = {
    grid,
    values: given.values.map((value, cell) => (saturated?.[cell] ? highest : value)),
  };
  let [top, level] = [-1, sky + LEAST_SIGMAS * noise];
  for (let cell = 0; cell < patch.values.length; cell++) {
    if (!(steadyLevel(patch, cell) > level)) continue;
    if (distance(placeOf(grid, cell), near) <= reach + 1.5 * grid.bin)
      [top, level] = [cell, steadyLevel(patch, cell)];
  }
  if (top < 0) return undefined;
  const height =
    median([0, 1, grid.width, grid.width + 1].map((step) => patch.values[top + step] ?? NaN)) - sky;
  const cells = new Set([top]);
  for (const cell of cells) {
    const column = cell % grid.width;
    for (const step of [
      column > 0 ? -1 : 0,
      column < grid.width - 1 ? 1 : 0,
      -grid.width,
      grid.width,
    ])
      if ((patch.values[cell + step] ?? NaN) > sky + height / 2) cells.add(cell + step);
  }
  const places = [...cells].map((cell) => placeOf(grid, cell));
  const meanOf = (axis: 'x' | 'y'): number =>
    sum(places.map((place) => place[axis])) / places.length;
  return {
    x: meanOf('x'),
    y: meanOf('y'),
    fwhm: 2 * grid.bin * Math.sqrt(cells.size / Math.PI),
    height,
    sky,
  };
}

function radiusFor({ fwhm }: Blob): number {
  return clamp(Math.ceil(SKY_TO * fwhm), 8, LARGEST_RADIUS);
}

/** Moves and widens the square until the star is in its middle, with sky all round. */
async function centredOn(
  source: PatchSource,
  first: Blob,
): Promise<{ blob: Blob; patch: Patch } | undefined> {
  let before = first;
  for (let round = 0; round < 10; round++) {
    const patch = await source(
      gridOver(squareAround(before, radiusFor(before)), MOST_CELLS_ACROSS),
    );
    const blob = blobIn(patch, before, Math.max(before.fwhm, 3));
    if (!blob) return undefined;
    const hasSettled =
      distance(blob, before) < 0.5 * blob.fwhm && radiusFor(blob) <= 1.2 * radiusFor(before);
    if (hasSettled) return { blob, patch };
    before = blob;
  }
  return undefined;
}

/** Hot pixels and neighbours are left out of a second fit. */
function fitted(samples: readonly Sample[], blob: Blob, noise: number): Profile {
  const near = samples.filter(
    (sample) => distance(sample, blob) <= Math.max(SKY_FROM * blob.fwhm, 6),
  );
  const first = fitProfile(near, roundGaussian(blob, blob.fwhm, blob.height, blob.sky));
  const fits = (sample: Sample): boolean =>
    Math.abs(residualOf(first, sample)) <
    6 * noise + first.height * (0.15 + 0.5 * shapeAt(first, sample));
  const kept = near.filter(fits);
  return withWings(kept, kept.length === near.length ? first : fitProfile(kept, first));
}

function measured(patch: Patch, blob: Blob): Star | NoStar {
  const { grid, saturated } = patch;
  const all = samplesOf(patch);
  const refused = (reason: string): NoStar => ({ reason, centre: { x: blob.x, y: blob.y } });
  const isInCore = (sample: Sample): boolean =>
    distance(sample, blob) <= Math.max(0.75 * blob.fwhm, 1.5);
  if (all.some((sample, cell) => saturated?.[cell] && isInCore(sample)))
    return refused('it is saturated');
  const samples = all.filter(({ value }) => Number.isFinite(value));
  const { noise } = skyOf(patch);
  const model = fitted(samples, blob, noise);
  const misfit = misfitOf(model, samples, blob, noise);
  const [long, short] = widthsOf(model);
  const fwhmPixels = Math.sqrt(long * short);
  const within = (from: number, to: number, among = samples): Sample[] =>
    among.filter((sample) => distance(sample, model) >= from && distance(sample, model) <= to);
  const aperture = APERTURE * (misfit === undefined ? fwhmPixels : blob.fwhm);
  if (within(0, aperture).length < 0.98 * within(0, aperture, all).length)
    return refused('a part of it has no pixels');
  if (misfit !== undefined) return refused(misfit);

  const ring = within(SKY_FROM * fwhmPixels, SKY_TO * fwhmPixels);
  const background = ring.length > 20 ? median(ring.map(({ value }) => value)) : model.sky;
  const levels = within(0, aperture).map(({ value }) => value - background);
  const own = model.height * sum(within(0, aperture).map((sample) => shapeAt(model, sample)));
  const isAlone =
    Math.abs(sum(levels) - own) < MOST_OTHER_LIGHT * own + 3 * noise * Math.sqrt(levels.length);
  return {
    centre: { x: model.x, y: model.y },
    fwhmPixels,
    ellipticity: 1 - short / long,
    peak:
      Math.max(...within(0, Math.max(fwhmPixels / 2, 1)).map(({ value }) => value)) - background,
    flux: isAlone ? sum(levels) * grid.bin ** 2 : null,
    background,
    profile: within(0, SKY_FROM * fwhmPixels)
      .map((sample) => ({ radius: distance(sample, model), level: sample.value - background }))
      .sort((a, b) => a.radius - b.radius),
  };
}

/** The brightest star within `radius` pixels of the pick, or else a wide one that covers the pick. */
export async function measureBrightest(
  source: PatchSource,
  pick: Point,
  radius: number,
): Promise<Star | NoStar> {
  for (const reach of [radius, 4 * radius, 16 * radius].filter(
    (one) => one === radius || one <= LARGEST_RADIUS,
  )) {
    // The margin gives a star at the square's edge some sky.
    const first = blobIn(
      await source(gridOver(squareAround(pick, reach + 4), 2 * MOST_CELLS_ACROSS)),
      pick,
      reach,
    );
    const isNear = (blob: Blob): boolean =>
      distance(blob, pick) <= (reach === radius ? 1.5 * radius + 4 : 0) + blob.fwhm;
    const found = first && isNear(first) ? await centredOn(source, first) : undefined;
    if (found && isNear(found.blob)) return measured(found.patch, found.blob);
  }
  return { reason: `there is no star within ${radius} pixels` };
}

/** A sound star right under the pick is meant, even beside a brighter one. */
export async function measureStar(
  source: PatchSource,
  pick: Point,
  radius: number,
): Promise<Star | NoStar> {
  const brightest = await measureBrightest(source, pick, radius);
  if (!brightest.centre || distance(brightest.centre, pick) <= 2 * UNDER_THE_PICK) return brightest;
  const under = await measureBrightest(source, pick, UNDER_THE_PICK);
  return 'fwhmPixels' in under && distance(under.centre, pick) <= under.fwhmPixels
    ? under
    : brightest;
}
