// Where a picture lies on the sky. It gives the same places as the WCS of a saved file.
import { encloses, type Point, type Rect } from '../camera/geometry.js';
import { offsetBetween, offsetBy, type Offset, type Pointing } from '../camera/sky/pointing.js';

export interface SkyView {
  /** Null where the telescope is only known to have made these offsets. */
  readonly pointing: Pointing | null;
  readonly offsetSum: Offset | null;
  readonly arcsecPerPixel: number;
  /** The steps in pixels that lead one unit to the east and to the north. */
  readonly east: Point;
  readonly north: Point;
  /** The gaps between chips shift the optical axis, as each sees it. */
  readonly chips: readonly { readonly area: Rect; readonly axis: Point }[];
}

/** Undefined beside the chips. Pixel (0, 0) has its centre at (0, 0). */
export function offsetAt(
  { chips, east, north, arcsecPerPixel }: SkyView,
  { x, y }: Point,
): Offset | undefined {
  const chip = chips.find(({ area }) =>
    encloses(area, { x: Math.round(x), y: Math.round(y), width: 1, height: 1 }),
  );
  if (!chip) return undefined;
  const along = (step: Point): number =>
    arcsecPerPixel * ((x - chip.axis.x) * step.x + (y - chip.axis.y) * step.y);
  return { eastArcsec: along(east), northArcsec: along(north) };
}

export function placeOnSky(view: SkyView, pixel: Point): Pointing | undefined {
  const offset = offsetAt(view, pixel);
  return offset && view.pointing ? offsetBy(view.pointing, offset) : undefined;
}

function less(a: Offset, b: Offset): Offset {
  return { eastArcsec: a.eastArcsec - b.eastArcsec, northArcsec: a.northArcsec - b.northArcsec };
}

/**
 * The move that brings what the picture has at `star` to `goal`. It allows for the moves since the
 * picture, so it is never made twice.
 */
export function moveThatBrings(
  view: SkyView,
  star: Point,
  goal: Point,
  now: { readonly pointing: Pointing | null; readonly offsetSum: Offset },
): Offset | undefined {
  const [from, to] = [offsetAt(view, star), offsetAt(view, goal)];
  if (!from || !to) return undefined;
  if (!view.pointing !== !now.pointing) return undefined;
  if (!view.pointing || !now.pointing)
    return view.offsetSum ? less(less(from, to), less(now.offsetSum, view.offsetSum)) : undefined;
  const target = offsetBy(view.pointing, from);
  let pointing = view.pointing;
  // North turns as the telescope moves, most of all near a pole.
  for (let round = 0; round < 30; round++)
    pointing = offsetBy(pointing, less(offsetBetween(pointing, target), to));
  return offsetBetween(now.pointing, pointing);
}
