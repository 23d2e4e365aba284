import { detectorOf } from '../camera/detector.js';
import { rectOf, type Rect, type Size } from '../camera/geometry.js';
import type { Camera } from '../camera/instruments.js';
import { CachedFile } from '../disk/cached-file.js';
import type { Header } from '../fits/header.js';
import { withFits } from '../fits/input.js';
import { subarrayOf } from '../fits/subarray.js';
import { native, type View } from '../native/addon.js';
import { cropView, newView } from '../native/view.js';
import { GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';

/** The full frame that a calibration must match. A foreign file may not tell its orientation. */
export interface FrameGeometry extends Size {
  readonly quarterTurns?: number | undefined;
  readonly flip?: number | undefined;
  /** Where the frames lie in it, if SUBSTRT says so. */
  readonly subarray?: Rect | undefined;
}

/** A file of just a subarray's size is of that subarray, and a larger one of its chip. */
export function subarrayCoveredBy(size: Size, { subarray }: FrameGeometry): Rect | undefined {
  return subarray?.width === size.width && subarray.height === size.height ? subarray : undefined;
}

export function geometryOf(camera: Camera): FrameGeometry {
  const { width, height } = detectorOf(camera);
  return { width, height, quarterTurns: camera.quarterTurns, flip: camera.flip };
}

/** How a file of that size and header differs from the frame, if it does. */
export function misfitOf(size: Size, header: Header, frame: FrameGeometry): string | undefined {
  if (size.width !== frame.width || size.height !== frame.height)
    return `has ${size.width} x ${size.height} pixels, but the detector has ${frame.width} x ${frame.height}`;
  for (const [keyword, wanted] of [
    ['DETROT90', frame.quarterTurns],
    ['DETXYFLI', frame.flip],
  ] as const) {
    const own = header.number(keyword);
    if (own !== undefined && wanted !== undefined && own !== wanted)
      return `has ${keyword} = ${own}, not ${wanted}`;
  }
  return undefined;
}

const files = new CachedFile((path) =>
  withFits(path, async (input) => {
    const refuse = (reason: string): never => {
      throw new GeirsError('range', `the calibration ${path} ${reason}`);
    };
    if (input.primary.header.value('CALVERS') !== undefined)
      refuse("is from 'geirs calibrate'; apply it with 'use calibration' or --calibration");
    const hdu = itemAt(input.images, 0);
    const isLinearity = hdu.planes <= 2 && hdu.bitsPerPixel < 0;
    const planes = isLinearity ? newView(Float32Array, hdu, hdu.planes) : undefined;
    if (planes) await input.read(hdu, planes);
    return async (frame: FrameGeometry): Promise<View<Float32Array>> => {
      const part = subarrayCoveredBy(hdu, frame);
      const misfit = misfitOf(hdu, hdu.header, { ...frame, ...part });
      if (misfit !== undefined) refuse(misfit);
      const own =
        planes ?? refuse('is not one: it must be a floating-point image of one or two planes');
      if (!part || (part.width === frame.width && part.height === frame.height)) return own;
      const { x, y } = subarrayOf(hdu)?.place ?? part;
      if (x !== part.x || y !== part.y) refuse(`is of another subarray, from (${x + 1}, ${y + 1})`);
      const whole = newView(Float32Array, frame, own.planes);
      await native.copyPixels(own, cropView(whole, rectOf(frame), part));
      return whole;
    };
  }),
);

/** Plane 0 is c of `true = x + c x^2`. Plane 1, if there is one, is each pixel's level at reset. */
export async function loadLinearity(
  path: string,
  frame: FrameGeometry,
): Promise<View<Float32Array>> {
  return (await files.load(path))(frame);
}
