import { detectorOf } from '../detector.js';
import { encloses, type Point } from '../geometry.js';
import { pixelScaleArcsec, type Camera } from '../instruments.js';
import { indices, randomNumbers } from '../../support/numbers.js';
import { axisSeenFrom, pixelsFromAxis } from './focal-plane.js';
import { cosine, isOnSameSide, offsetBetween, type Pointing } from './pointing.js';

export const PIXELS_PER_STAR = 7000;
const CELL_PIXELS = 256;

/** Many faint stars and a few that saturate. */
export function starBrightness(random: () => number): number {
  return 4000 / (random() + 0.004) ** 1.2;
}

export interface Brightness {
  readonly electronsPerSecond: number;
}

function wholeNumbersAround(centre: number, reach: number): number[] {
  const first = Math.floor(centre - reach);
  return indices(Math.floor(centre + reach) - first + 1).map((index) => first + index);
}

/** The sky is cut into cells, each with stars from its own seed, so they stay put for any pointing. */
function starsAround(
  centre: Pointing,
  reach: number,
  cellDegrees: number,
  seed: number,
): (Pointing & Brightness)[] {
  const bands = wholeNumbersAround(centre.decDegrees / cellDegrees, reach / cellDegrees);
  const raReach = Math.min(reach / cosine(Math.min(Math.abs(centre.decDegrees) + reach, 90)), 180);
  return bands.flatMap((band) => {
    const cellCount = Math.round((360 * cosine((band + 0.5) * cellDegrees)) / cellDegrees);
    if (cellCount < 1) return [];
    const near = wholeNumbersAround(
      (centre.raDegrees / 360) * cellCount,
      (raReach / 360) * cellCount,
    );
    return [...new Set(near.map((cell) => (cell + cellCount) % cellCount))].flatMap((cell) => {
      const random = randomNumbers(seed + Math.imul(band, 1_000_003) + Math.imul(cell, 7919));
      return indices(Math.round(CELL_PIXELS ** 2 / PIXELS_PER_STAR)).map(() => ({
        equinox: centre.equinox,
        raDegrees: ((cell + random()) / cellCount) * 360,
        decDegrees: (band + random()) * cellDegrees,
        electronsPerSecond: starBrightness(random),
      }));
    });
  });
}

/** The stars that fall on a chip, in the full frame's pixels. Without a list, they are made up. */
export function starsInView(
  camera: Camera,
  pointing: Pointing,
  seed: number,
  listed?: readonly (Pointing & Brightness)[],
): (Point & Brightness)[] {
  const { width, height, chips } = detectorOf(camera);
  const degreesPerPixel = pixelScaleArcsec(camera) / 3600;
  const reach =
    (Math.hypot(width + camera.chipGapX, height + camera.chipGapY) / 2) * degreesPerPixel;
  const axes = chips.map((chip) => ({ area: chip.area, axis: axisSeenFrom(camera, chip) }));
  const stars =
    listed?.filter((star) => isOnSameSide(pointing, star)) ??
    starsAround(pointing, reach, CELL_PIXELS * degreesPerPixel, seed);
  return stars.flatMap((star) => {
    const { x, y } = pixelsFromAxis(camera, offsetBetween(pointing, star));
    return axes.flatMap(({ area, axis }) => {
      const place = { x: axis.x + x, y: axis.y + y, electronsPerSecond: star.electronsPerSecond };
      const pixel = { x: Math.round(place.x), y: Math.round(place.y), width: 1, height: 1 };
      return encloses(area, pixel) ? [place] : [];
    });
  });
}
