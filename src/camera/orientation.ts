import type { Point, Size } from './geometry.js';

/** As CAM_DETROT90 and CAM_DETXYFLIP: clockwise quarter turns first, then the flip. */
export interface Orientation {
  readonly quarterTurns: number;
  /** Bit 0 mirrors left and right, bit 1 up and down. */
  readonly flip: number;
}

export function orientedSize(size: Size, { quarterTurns }: Orientation): Size {
  return quarterTurns % 2 === 0 ? size : { width: size.height, height: size.width };
}

/** Where a pixel of an image of that size goes. */
export function orientPoint(point: Point, size: Size, { quarterTurns, flip }: Orientation): Point {
  let { x, y } = point;
  let { width, height } = size;
  for (let turn = 0; turn < quarterTurns; turn++) {
    [x, y] = [y, width - 1 - x];
    [width, height] = [height, width];
  }
  return { x: flip & 1 ? width - 1 - x : x, y: flip & 2 ? height - 1 - y : y };
}

export function inverse({ quarterTurns, flip }: Orientation): Orientation {
  // A mirror image, turned or not, undoes itself.
  const mirrored = flip === 1 || flip === 2;
  return { quarterTurns: mirrored ? quarterTurns : (4 - quarterTurns) % 4, flip };
}

/** Where a pixel of an image of that size in one orientation lies in another. */
export function reorientPoint(point: Point, size: Size, from: Orientation, to: Orientation): Point {
  return orientPoint(orientPoint(point, size, inverse(from)), orientedSize(size, from), to);
}
