import { native } from '../../src/native/addon.js';
import { newView, packedView } from '../../src/native/view.js';
import { defaultReduction } from '../../src/reduce/settings.js';
import { noise } from './maths.js';

export const [gain, readNoiseAdu] = [2, 6];

export const normal = (...keys) =>
  Math.sqrt(-2 * Math.log(1 - noise(...keys, 1))) * Math.cos(2 * Math.PI * noise(...keys, 2));

/** The reducer alone, on one row of pixels. `value` is a function of pixel and read, or all samples. */
export async function reduce(reads, pixels, value, recipe = {}, ImageArray = Float32Array) {
  const size = { width: pixels, height: 1 };
  const samples =
    typeof value === 'function'
      ? Float32Array.from({ length: reads * pixels }, (_, i) =>
          value(i % pixels, Math.floor(i / pixels)),
        )
      : value;
  const into = {
    images: newView(ImageArray, size),
    errors: newView(Float32Array, size),
    quality: newView(Uint8Array, size),
  };
  const defaults = {
    ...defaultReduction,
    estimator: 'fit',
    skip: 0,
    sumCycles: false,
    stepAdu: 1,
    optimal: true,
    times: [],
    flaggedAreas: [],
  };
  const { overflow, changedLight } = await native.reduce(
    packedView(samples, size, reads),
    { ...defaults, gain, readNoiseAdu, readsPerCycle: reads, ...recipe },
    into,
  );
  const [values, errors, flags] = [into.images.data, into.errors.data, into.quality.data];
  return { samples, values, errors, flags, overflow, changedLight };
}
