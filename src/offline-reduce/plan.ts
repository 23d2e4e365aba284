// All that is decided about a chip or window before its pixels are reduced.
import { parseSection, type Rect } from '../camera/geometry.js';
import { withFits } from '../fits/input.js';
import type { Track } from '../fits/raw-series.js';
import { identityOf, loadCalibration, type Calibration } from '../reduce/calibration.js';
import { hasReferencePixels } from '../reduce/chip-model.js';
import type { Corrections } from '../reduce/corrections.js';
import { loadMask } from '../reduce/light-mask.js';
import { loadLinearity, subarrayCoveredBy } from '../reduce/linearity.js';
import type { Sampling } from '../reduce/reducer.js';
import { effectiveSeconds, stackOf, type Stack } from '../reduce/series.js';
import { defaultReduction } from '../reduce/settings.js';
import { GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { chipsOf, frameGeometry, framePlacesOf, type StatedChip } from '../ramp-files/chips.js';
import { limitsOf, type Limits } from '../ramp-files/converter.js';
import type { NoiseOptions } from '../ramp-files/noise-cards.js';
import type { RampFileOptions } from '../ramp-files/options.js';
import type { Ramp } from '../ramp-files/ramp.js';
import { rampsOf } from '../ramp-files/ramps.js';
import { sampleOf } from '../ramp-files/sample.js';
import { samplingOf } from '../ramp-files/timing.js';
import { estimatorOf, type EstimatorOptions } from './estimator.js';

export interface ReduceOptions extends RampFileOptions, NoiseOptions, EstimatorOptions {
  readonly output: string;
  readonly each?: true;
  readonly refpix?: true;
  readonly destripe?: true;
  readonly mask?: string;
  readonly linearity?: string;
  readonly calibration?: string;
  readonly skip?: number;
  readonly rate?: true;
  readonly combine?: true;
  readonly overwrite?: true;
}

export interface PlannedRamp extends Ramp {
  readonly stack: Stack;
  readonly sampling: Sampling;
  /** The time that its image holds, in the unit of its times. */
  readonly span: number;
}

export interface Plan extends Corrections {
  readonly options: ReduceOptions;
  readonly ramps: readonly PlannedRamp[];
  /** The ramp whose header, step and span the output takes. */
  readonly first: PlannedRamp;
  readonly chips: readonly StatedChip[];
  readonly hasReference: boolean;
  readonly limits: Limits;
}

/** With its areas in the terms of that track. */
async function calibrationFor(
  tracks: readonly Track[],
  position: number,
  path: string,
  inverted: boolean,
): Promise<Calibration> {
  const { header } = itemAt(tracks, position).hdu;
  const { frame, shifts } = framePlacesOf(tracks);
  // A window that tells its place, but not its detector's size, may be of any that holds it.
  const own = parseSection(
    await withFits(path, ({ primary }) => primary.header.text('DETSIZE') ?? ''),
  );
  const isLooseWindow = header.text('DETSEC') !== undefined && header.text('DETSIZE') === undefined;
  const size =
    isLooseWindow && own && own.width >= frame.width && own.height >= frame.height ? own : frame;
  const part = own && subarrayCoveredBy(own, frame);
  const identity = identityOf(itemAt(tracks, 0).hdu.header);
  const calibration = await loadCalibration(path, {
    frame: { ...frame, ...(part ?? size) },
    identity,
    inverted,
  });
  const shifted = (area: Rect): Rect => ({
    ...area,
    x: area.x + (part?.x ?? 0) - itemAt(shifts, position),
    y: area.y + (part?.y ?? 0),
  });
  const chips = calibration.chips.map((chip) => ({ ...chip, area: shifted(chip.area) }));
  return { ...calibration, area: shifted(calibration.area), chips };
}

export async function planFor(
  tracks: readonly Track[],
  position: number,
  options: ReduceOptions,
): Promise<Plan> {
  const track = itemAt(tracks, position);
  const found = rampsOf(track, options);
  const model = itemAt(found, 0);
  const untimed = found.find(({ timeSource }) => timeSource === undefined);
  if (untimed && options.rate) {
    throw new GeirsError(
      'range',
      `--rate needs the times of the reads, which ${untimed.track.nameOf(0)} does not tell; give --frame-time or --times`,
    );
  }
  const calibration =
    options.calibration === undefined
      ? undefined
      : await calibrationFor(tracks, position, options.calibration, options.invert ?? false);
  const chips = await chipsOf(model, position, options, calibration);
  const limits = limitsOf(model.track.hdu, await sampleOf(model.track), options);
  const settings = {
    ...estimatorOf(found, options),
    skip: options.skip ?? defaultReduction.skip,
    saturationAdu: limits.saturationAdu,
    referencePixels: options.refpix ?? false,
    linearityFile: options.linearity,
    destripe: options.mask ?? options.destripe,
  };
  const ramps = found.map((ramp): PlannedRamp => {
    const combination = { ...settings, readsPerImage: ramp.times.length };
    return {
      ...ramp,
      stack: stackOf(combination, { first: 0, count: 1 }, ramp.times.length),
      sampling: samplingOf(ramp, options),
      span: effectiveSeconds(combination, ramp.times),
    };
  });
  if (untimed && options.combine && ramps.some(({ timeSource }) => timeSource !== undefined)) {
    throw new GeirsError(
      'range',
      `--combine needs the times of all ramps or of none, but only ${untimed.track.nameOf(0)} lacks them; give --frame-time or --times`,
    );
  }
  return {
    options,
    ramps,
    first: itemAt(ramps, 0),
    chips,
    hasReference: hasReferencePixels(chips, [track.place]),
    limits,
    calibration,
    mask:
      options.mask === undefined ? undefined : await loadMask(options.mask, frameGeometry(track)),
    linearity:
      options.linearity === undefined
        ? undefined
        : await loadLinearity(options.linearity, frameGeometry(track)),
  };
}
