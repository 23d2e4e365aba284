import { detectorOf, type Chip } from '../detector.js';
import type { Point } from '../geometry.js';
import { pixelScaleArcsec, type Camera } from '../instruments.js';
import { cosine, sine, type Offset } from './pointing.js';

/** Where the optical axis lies in the full frame's pixels, as seen from a chip: gaps shift it. */
export function axisSeenFrom(camera: Camera, { area }: Chip): Point {
  const { width, height } = detectorOf(camera);
  const along = (size: number, start: number, side: number, gap: number): number =>
    size / 2 - ((start + side / 2 - size / 2) / side) * gap;
  return {
    x: along(width, area.x, area.width, camera.chipGapX),
    y: along(height, area.y, area.height, camera.chipGapY),
  };
}

/** The steps in pixels that lead one unit to the east and to the north. */
export function compassOf({ northDegrees }: Camera): { east: Point; north: Point } {
  const [x, y] = [cosine(northDegrees), sine(northDegrees)];
  return { east: { x: -y, y: x }, north: { x, y } };
}

export function pixelsFromAxis(camera: Camera, { eastArcsec, northArcsec }: Offset): Point {
  const { east, north } = compassOf(camera);
  const scale = pixelScaleArcsec(camera);
  return {
    x: (eastArcsec * east.x + northArcsec * north.x) / scale,
    y: (eastArcsec * east.y + northArcsec * north.y) / scale,
  };
}
