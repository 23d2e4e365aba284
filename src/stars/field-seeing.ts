import type { Point } from '../camera/geometry.js';
import { median } from '../support/numbers.js';
import { distance, placeOf, skyOf, steadyLevel, type Grid, type Patch } from './patch.js';
import { HIGHEST_LEVEL_ADU, measureBrightest } from './star.js';

const LEAST_SIGMAS = 8;
const STARS_IN_A_PATCH = 2;
const LEAST_DISTANCE_PIXELS = 24;
/** It is fitted in no time, also where it reaches beyond a small window. */
const SMALL_SQUARE_PIXELS = 80;
/** In a large field, fewer could be chance clusters of hot pixels. */
const FEWEST_STARS = 3;
/** With so many more failures than stars, it is no star field, and fitting the rest would take seconds. */
const MOST_EXCESS_FAILURES = 6;

function brightestPlaces(patch: Patch): Point[] {
  const { level: sky, noise } = skyOf(patch);
  const bright: (Point & { level: number })[] = [];
  for (let cell = 0; cell < patch.values.length; cell++) {
    if (!((patch.values[cell] ?? NaN) > sky + LEAST_SIGMAS * noise)) continue;
    const level = steadyLevel(patch, cell);
    if (level > sky + LEAST_SIGMAS * noise) bright.push({ ...placeOf(patch.grid, cell), level });
  }
  const tops: typeof bright = [];
  for (const place of bright.sort((a, b) => b.level - a.level))
    if (tops.every((top) => distance(top, place) > LEAST_DISTANCE_PIXELS)) tops.push(place);
  return tops.filter(({ level }) => level < HIGHEST_LEVEL_ADU).slice(0, STARS_IN_A_PATCH);
}

/** Without values if the grid is larger than the patch: what needs so much room cannot be measured there. */
function partOf({ grid: whole, values }: Patch, grid: Grid): Patch {
  const blank = new Float32Array(grid.width * grid.height).fill(NaN);
  if (grid.width * grid.bin > Math.max(whole.width, whole.height, SMALL_SQUARE_PIXELS))
    return { grid, values: blank };
  const part = blank.map((_, cell) => {
    const { x, y } = placeOf(grid, cell);
    const column = x - whole.x;
    return column >= 0 && column < whole.width
      ? (values[(y - whole.y) * whole.width + column] ?? NaN)
      : NaN;
  });
  return { grid, values: part };
}

/** The median FWHM of the brightest sound stars, in pixels. The patches have every pixel. */
export async function seeingOf(
  patches: readonly Patch[],
  pause: () => Promise<unknown>,
): Promise<number | undefined> {
  const widths: number[] = [];
  let failures = 0;
  for (const patch of patches) {
    for (const place of brightestPlaces(patch)) {
      const star = await measureBrightest((grid) => Promise.resolve(partOf(patch, grid)), place, 2);
      if (!('fwhmPixels' in star)) failures++;
      else if (star.peak + star.background < HIGHEST_LEVEL_ADU) widths.push(star.fwhmPixels);
      if (failures - widths.length > MOST_EXCESS_FAILURES) return undefined;
      await pause();
    }
    await pause();
  }
  return widths.length >= Math.min(FEWEST_STARS, patches.length) ? median(widths) : undefined;
}
