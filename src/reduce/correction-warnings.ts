// Warnings for frames that a calibration or a linearity file was not made for.
import {
  encloses,
  formatSection,
  inset,
  intersect,
  rectOf,
  type Rect,
} from '../camera/geometry.js';
import type { Header } from '../fits/header.js';
import { native, type View } from '../native/addon.js';
import { cropView, newView, planesOf } from '../native/view.js';
import { median } from '../support/numbers.js';
import { isOtherPattern } from './bias-pattern.js';
import { calibratedChipAt, type Calibration } from './calibration.js';
import { conditionsOf, otherConditions } from './conditions.js';
import { signOfLight } from './converter.js';
import type { Corrections } from './corrections.js';

/** As in native/reduce/pixel_terms.hpp. */
export const MOST_BELOW_RESET_ADU = 1000;
const PATCH_SIDE = 32;
/** Noise and gain change with these. */
const CLOCK_CARDS = ['PREAD', 'EMSAMP'];

/** The raw frames that are to be corrected. */
export interface RawFrames {
  readonly regions: readonly Rect[];
  readonly header: Header;
  /** Of further frames, which may have been taken at other conditions. */
  readonly laterHeaders?: Iterable<Header>;
  readonly inverted: boolean;
  /** Of the first region, and of one of the first two reads. */
  patchOf(patch: Rect, read: number): View | Promise<View>;
}

async function valuesOf(view: View): Promise<number[]> {
  // Frames in shared memory have 16 bits.
  const copy =
    view.data instanceof Float32Array ? newView(Float32Array, view) : newView(Uint16Array, view);
  await native.copyPixels(view, copy);
  return [...copy.data];
}

function patchIn(area: Rect, { regions: [region] }: RawFrames): Rect | undefined {
  const both = region && intersect(area, region);
  if (!both) return undefined;
  const margin = Math.max(0, Math.floor(Math.min(both.width, both.height) / 2) - PATCH_SIDE / 2);
  const middle = inset(both, margin);
  return {
    ...middle,
    width: Math.min(middle.width, PATCH_SIDE),
    height: Math.min(middle.height, PATCH_SIDE),
  };
}

const levelsIn = (first: number, atReset: number): string =>
  `the first frame lies at ${Math.round(first)} ADU, but the calibration's level at reset is ${Math.round(atReset)}`;

function lowBiasWarning(first: number, atReset: number, inverted: boolean): string | undefined {
  if (!((inverted ? first - atReset : atReset - first) > MOST_BELOW_RESET_ADU)) return undefined;
  return `${levelsIn(first, atReset)}: the bias is not the same, so linearity counts from the first frame, and measured wells do not hold; calibrate with this bias`;
}

async function linearityWarning(planes: View, frames: RawFrames): Promise<string | undefined> {
  const patch = patchIn(rectOf(planes), frames);
  if (!patch || planes.planes < 2) return undefined;
  const atReset = planesOf(cropView(planes, rectOf(planes), patch), { first: 1, count: 1 });
  const first = await frames.patchOf(patch, 0);
  return lowBiasWarning(
    median(await valuesOf(first)),
    median(await valuesOf(atReset)),
    frames.inverted,
  );
}

async function resetWarning(
  calibration: Calibration,
  frames: RawFrames,
): Promise<string | undefined> {
  const { path, area, reset, maps } = calibration;
  const patch = patchIn(area, frames);
  if (!patch) return undefined;
  const inPatch = (map: View): Promise<number[]> => valuesOf(cropView(map, area, patch));
  const [frame, known] = [await valuesOf(await frames.patchOf(patch, 0)), await inPatch(reset)];
  if (isOtherPattern(frame, known, calibratedChipAt(calibration, patch)?.noiseAdu ?? NaN))
    return `the first frame does not show the bias pattern of ${path}: it is of another detector, orientation or place, so the maps do not hold; calibrate with these frames' detector`;
  if (!maps.well) return undefined;
  const [first, atReset, sign] = [median(frame), median(known), signOfLight(frames)];
  const second = median(await valuesOf(await frames.patchOf(patch, 1)));
  // The first read comes about one step after the reset. A full well hides how large that was.
  const isTooHigh =
    sign * (first - atReset) > MOST_BELOW_RESET_ADU + 2 * Math.max(sign * (second - first), 0) &&
    sign * second < sign * median(await inPatch(maps.well));
  return isTooHigh
    ? `${levelsIn(first, atReset)}, more apart than the light explains: unless the first read came late, the bias is not the same, and linearity and wells are wrong; calibrate with this bias`
    : lowBiasWarning(first, atReset, frames.inverted);
}

function clockWarning({ path, header }: Calibration, frames: RawFrames): string | undefined {
  const others = CLOCK_CARDS.flatMap((keyword) => {
    const [then, now = then] = [header.number(keyword), frames.header.number(keyword)];
    return then === undefined || then === now ? [] : `${keyword} = ${then}, not ${now}`;
  });
  if (others.length === 0) return undefined;
  return `the calibration ${path} was taken with ${others.join(' and ')}, so its noise and gain may not hold; calibrate with these clocks`;
}

function conditionWarning({ path, header }: Calibration, frames: RawFrames): string | undefined {
  const calibrated = conditionsOf(header);
  if (calibrated.length === 0) return undefined;
  for (const ofFrames of [frames.header, ...(frames.laterHeaders ?? [])]) {
    const other = otherConditions(calibrated, conditionsOf(ofFrames));
    if (other !== undefined)
      return `the calibration ${path} was taken at ${other}, so its figures and maps may not hold; calibrate at these frames' conditions`;
  }
  return undefined;
}

function uncoveredWarning({ path, area }: Calibration, { regions }: RawFrames): string | undefined {
  if (regions.every((region) => encloses(area, region))) return undefined;
  return `the calibration ${path} covers only ${formatSection(area)}; other pixels are not corrected, and have DQ bit 32. Calibrate the full frame`;
}

export async function correctionWarnings(
  { linearity, calibration }: Corrections,
  frames: RawFrames,
): Promise<string[]> {
  return [
    calibration && uncoveredWarning(calibration, frames),
    calibration && clockWarning(calibration, frames),
    calibration && conditionWarning(calibration, frames),
    (calibration && (await resetWarning(calibration, frames))) ??
      (linearity && (await linearityWarning(linearity, frames))),
  ].filter((warning) => warning !== undefined);
}
