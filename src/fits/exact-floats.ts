import type { FloatArray, View } from '../native/addon.js';
import { newView } from '../native/view.js';
import { isWide } from './input.js';
import type { Track } from './raw-series.js';

export type FloatArrayType = Float32ArrayConstructor | Float64ArrayConstructor;

/** 32-bit floats tell so many steps apart, and the differences between them. */
const MOST_STEPS = 2 ** 23;

async function needsDoubles(track: Track): Promise<boolean> {
  const { bitsPerPixel, header } = track.hdu;
  const most = MOST_STEPS * Math.abs(header.plainNumber('BSCALE') ?? 1);
  for await (const { frames } of track.bands()) {
    const { data } = frames;
    for (let pixel = 0; pixel < data.length; pixel++) {
      const value = data[pixel] ?? 0;
      if (Math.abs(value) >= most || (bitsPerPixel < 0 && Math.abs(value % 1) > 0)) return true;
    }
  }
  return false;
}

/** 32 bits, which pipelines expect, unless some pixel would lose digits in them. */
export async function exactFloatsFor(tracks: readonly Track[]): Promise<FloatArrayType> {
  for (const image of tracks.flatMap((track) => track.split()))
    if (isWide(image.hdu) && (await needsDoubles(image))) return Float64Array;
  return Float32Array;
}

export function floatTypeOf(ArrayType: FloatArrayType): 'float32' | 'float64' {
  return ArrayType === Float64Array ? 'float64' : 'float32';
}

/** One plane in physical units, with NaN for undefined pixels. */
export async function readPlane(
  track: Track,
  ArrayType: FloatArrayType,
  plane = 0,
): Promise<View<FloatArray>> {
  const view = newView<FloatArray>(ArrayType, track.place);
  await track.read(view, plane);
  return view;
}

export async function readFirstPlane(track: Track): Promise<View<FloatArray>> {
  const first = track.slice({ first: 0, count: 1 });
  return readPlane(first, await exactFloatsFor([first]));
}
