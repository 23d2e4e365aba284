import { rectOf } from '../camera/geometry.js';
import { CachedFile } from '../disk/cached-file.js';
import { withFits } from '../fits/input.js';
import { native, type View } from '../native/addon.js';
import { cropView, newView } from '../native/view.js';
import { GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { misfitOf, subarrayCoveredBy, type FrameGeometry } from './linearity.js';

const files = new CachedFile((path) =>
  withFits(path, async (input) => {
    const hdu = itemAt(input.images, 0);
    if (hdu.planes > 1) throw new GeirsError('range', `the mask ${path} has several planes`);
    const mask = newView(Float32Array, hdu);
    await input.read(hdu, mask);
    return { mask, header: hdu.header };
  }),
);

/** For destriping: an image of the full frame, which is not 0 where there is light. */
export async function loadMask(path: string, frame: FrameGeometry): Promise<View<Float32Array>> {
  const { mask, header } = await files.load(path);
  const part = subarrayCoveredBy(mask, frame);
  const misfit = misfitOf(mask, header, { ...frame, ...part });
  if (misfit !== undefined) throw new GeirsError('range', `the mask ${path} ${misfit}`);
  if (!part) return mask;
  const whole = newView(Float32Array, frame);
  await native.copyPixels(mask, cropView(whole, rectOf(frame), part));
  return whole;
}
