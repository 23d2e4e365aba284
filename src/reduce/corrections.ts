import type { Camera } from '../camera/instruments.js';
import type { View } from '../native/addon.js';
import { detectorOfCamera, loadCalibration, type Calibration } from './calibration.js';
import { loadMask } from './light-mask.js';
import { geometryOf, loadLinearity } from './linearity.js';
import { calibrationFileOf, isDestriped, linearityFileOf, type Combination } from './series.js';

/** What the files named in a combination hold. */
export interface Corrections {
  /** Of the full frame. It takes the place of the calibration's own. */
  readonly linearity: View<Float32Array> | undefined;
  readonly calibration: Calibration | undefined;
  readonly mask?: View<Float32Array> | undefined;
}

async function load(combination: Combination, camera: Camera): Promise<Corrections> {
  const [linearity, calibration] = [linearityFileOf(combination), calibrationFileOf(combination)];
  const { destripe } = combination;
  return {
    mask:
      isDestriped(combination) && typeof destripe === 'string'
        ? await loadMask(destripe, geometryOf(camera))
        : undefined,
    linearity:
      linearity === undefined ? undefined : await loadLinearity(linearity, geometryOf(camera)),
    calibration:
      calibration === undefined
        ? undefined
        : await loadCalibration(calibration, detectorOfCamera(camera)),
  };
}

const loaded = new WeakMap<Combination, Promise<Corrections>>();

/** The same for all headers and pixels of one save, even if a file is replaced meanwhile. */
export function correctionsFor(combination: Combination, camera: Camera): Promise<Corrections> {
  const corrections = loaded.get(combination) ?? load(combination, camera);
  loaded.set(combination, corrections);
  return corrections;
}

export function isLinearised({ linearity, calibration }: Corrections): boolean {
  return (linearity ?? calibration?.maps.linearity) !== undefined;
}
