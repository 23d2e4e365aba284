import { detectorOf } from '../camera/detector.js';
import type { Size } from '../camera/geometry.js';
import type { Camera } from '../camera/instruments.js';
import { withFits } from '../fits/input.js';
import type { View } from '../native/addon.js';
import { newView } from '../native/view.js';
import { onDisk, promptly, SilentDiskError } from '../support/disk-calls.js';
import { statusOf } from '../support/disk.js';
import { explained, GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';

/** The full frame that a calibration must match. A foreign file may not tell its orientation. */
export interface FrameGeometry extends Size {
  readonly quarterTurns?: number | undefined;
  readonly flip?: number | undefined;
}

export function geometryOf(camera: Camera): FrameGeometry {
  const { width, height } = detectorOf(camera);
  return { width, height, quarterTurns: camera.quarterTurns, flip: camera.flip };
}

/** Plane 0 is c of `true = x + c x^2`. Plane 1, if there is one, is each pixel's level at reset. */
export function readLinearity(path: string, frame: FrameGeometry): Promise<View<Float32Array>> {
  return withFits(path, async (input) => {
    const hdu = itemAt(input.images, 0);
    const refuse = (reason: string): never => {
      throw new GeirsError('range', `the calibration ${path} ${reason}`);
    };
    if (hdu.width !== frame.width || hdu.height !== frame.height) {
      refuse(
        `has ${hdu.width} x ${hdu.height} pixels, but the detector has ${frame.width} x ${frame.height}`,
      );
    }
    for (const [keyword, wanted] of [
      ['DETROT90', frame.quarterTurns],
      ['DETXYFLI', frame.flip],
    ] as const) {
      const own = hdu.header.number(keyword);
      if (own !== undefined && wanted !== undefined && own !== wanted)
        refuse(`has ${keyword} = ${own}, not ${wanted}`);
    }
    if (hdu.planes > 2 || hdu.bitsPerPixel > 0) {
      refuse('is not one: it must be a floating-point image of one or two planes');
    }
    const planes = newView(Float32Array, hdu, hdu.planes);
    await input.read(hdu, planes);
    return planes;
  });
}

let cached: { key: string; version: string; coefficients: Promise<View<Float32Array>> } | undefined;

/** Keeps the latest calibration in memory for as long as its file stays the same, or is silent. */
export async function loadLinearity(
  path: string,
  frame: FrameGeometry,
): Promise<View<Float32Array>> {
  const key = JSON.stringify([path, frame]);
  const version = await statusOf(path).then(JSON.stringify, (error: unknown) => {
    if (error instanceof SilentDiskError && cached?.key === key) return cached.version;
    throw error;
  });
  if (cached?.key === key && cached.version === version) return cached.coefficients;
  // cfitsio opens files under a lock that every save needs, so it must not meet a dead disk.
  await explained('fopen', `cannot read ${path}`, () =>
    promptly(path, () => onDisk((disk) => disk.readEnd(path, 1))),
  );
  cached = { key, version, coefficients: readLinearity(path, frame) };
  return cached.coefficients;
}
