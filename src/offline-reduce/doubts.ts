// What `geirs reduce` says when the data, the headers and the options do not go together.
import { referenceAreas } from '../camera/detector.js';
import { intersect, type Rect } from '../camera/geometry.js';
import { isSavedRaw } from '../camera/read-modes.js';
import type { Tally, View } from '../native/addon.js';
import { cropView, newView } from '../native/view.js';
import { correctionWarnings } from '../reduce/correction-warnings.js';
import { isLinearised } from '../reduce/corrections.js';
import { fittedReads } from '../reduce/series.js';
import {
  changedLightWarning,
  fallingShareOf,
  majorityOf,
  unappliedFitSettings,
} from '../reduce/warnings.js';
import { itemAt, someOf } from '../support/lists.js';
import { attention } from '../offline/attention.js';
import { whyNoReferencePixels } from '../ramp-files/chips.js';
import { gainOf } from '../ramp-files/noise-cards.js';
import { sampleOf } from '../ramp-files/sample.js';
import { doubtAbout, fallingAdvice, typicalSteps } from '../ramp-files/shape.js';
import type { Plan, PlannedRamp } from './plan.js';

const MOST_RAMPS_LOOKED_AT = 32;

function doubtOptions({ options, ramps, first, hasReference, linearity }: Plan): void {
  const { combination } = first.stack;
  for (const reads of new Set(ramps.map(({ times }) => times.length))) {
    const idle = unappliedFitSettings(combination, reads, {
      prefix: '--',
      isSkipGiven: !!options.skip,
    });
    idle.forEach((warning) => attention(warning));
  }
  const ofFit = { '--skip': options.skip, '--jumps': options.jumps, '--sigma': options.sigma };
  for (const [option, value] of combination.estimator === 'fit' ? [] : Object.entries(ofFit)) {
    if (!value) continue;
    attention(
      `${option} is not applied: ${options.fit ?? combination.mode} fits no line; --fit ols and --fit optimal do`,
    );
  }
  const odd = ramps.find(({ times }) => times.length % 2 === 1);
  if (odd && options.fit !== undefined && combination.estimator === 'fowler')
    attention(`--fit fowler takes pairs, and leaves out the last of ${odd.times.length} reads`);
  if (options.refpix && !hasReference)
    attention(`--refpix is not applied: ${whyNoReferencePixels(first.track, options)}`);
  if (options.combine && ramps.length === 1) attention('--combine has only one ramp to combine');
  if (
    options.groupgap &&
    !/FRAME|FRMT|FRAMT|frame-time/.test(first.timeSource ?? '') &&
    !first.sampling.averaged
  )
    attention('--groupgap is not applied: it goes with --nframes, or with a frame time');
  if (options.reads !== undefined && options.reads > first.times.length)
    attention(`--reads ${options.reads} cannot act: there are only ${first.times.length} frames`);
  const coefficients = linearity?.data.subarray(0, linearity.planeStride);
  if (coefficients?.some(Boolean) === false)
    attention(
      `--linearity corrects nothing: every coefficient of ${options.linearity} is 0 or NaN`,
    );
}

function doubtCalibration({ calibration, options }: Plan): void {
  if (!calibration) return;
  const { well, linearity } = calibration.maps;
  const missing = [!well && 'wells', !linearity && 'linearity'].filter(Boolean);
  if (missing.length > 0) attention(`${calibration.path} has no ${missing.join(' and no ')}`);
  if (options.readNoise !== undefined)
    attention("--read-noise is not applied: the calibration has each pixel's");
  if (linearity && options.linearity !== undefined)
    attention("--linearity takes the place of the calibration's own");
}

function doubtHeaders(plan: Plan): void {
  const { options, ramps, first, chips, calibration } = plan;
  const { header } = first.track.hdu;
  const name = first.track.parts[0]?.input.path;
  const unit = header.text('BUNIT') ?? '';
  const savedAs = header.text('SAVEMODE');
  if (/(\/\s*s(ec\w*)?|\bs\*?\*?-1)$/i.test(unit))
    attention(`${name} holds rates (BUNIT is ${unit}), not counts that grow; give the raw file`);
  else if (header.text('READMODE') !== undefined && !isSavedRaw(savedAs))
    attention(
      `${name} holds images (SAVEMODE is ${savedAs}), not raw frames, which 'save -S' writes`,
    );
  if (isLinearised(plan) && header.value('LINCORR') === true)
    attention(`${name} is corrected for non-linearity already, and now twice; give the raw file`);

  const other = ramps.find(({ span }) => Math.abs(span / first.span - 1) > 1e-3);
  if (other && !options.rate && !options.combine) {
    attention(
      `the ramp from ${other.track.nameOf(0)} spans another time than the first, so EXPTIME does not hold for it; --rate makes them alike`,
    );
  }
  const { number, statedGain } = itemAt(chips, 0);
  const hdus = new Map(ramps.map(({ track }) => [track.hdu, track]));
  for (const [hdu, track] of calibration ? [] : hdus) {
    if (gainOf(hdu.header, number, options).value === statedGain.value) continue;
    attention(
      `${track.nameOf(0)} has another gain than ${name}, whose gain is used for all; reduce them apart`,
    );
    break;
  }
}

/** Five standard deviations of a difference, and what the reference pixels show of the pedestal. */
async function leastStepAdu(plan: Plan, { track, times }: PlannedRamp): Promise<number> {
  const { gain, readNoiseElectrons } = itemAt(plan.chips, 0);
  const noise = (5 * Math.SQRT2 * readNoiseElectrons) / gain;
  if (!plan.hasReference) return noise;
  const { place } = track;
  const isReference = (x: number): boolean =>
    plan.chips.every(
      ({ lightSensitive: lit }) => place.x + x < lit.x || place.x + x >= lit.x + lit.width,
    );
  const sides = [0, place.width - 1].filter(isReference);
  // A window may hold only rows of them.
  const [rows] = plan.chips.flatMap(referenceAreas).flatMap((area) => intersect(area, place) ?? []);
  const border = await (sides.length > 0 ? sampleOf(track, place, sides) : sampleOf(track, rows));
  const steps = typicalSteps(border, times, plan.limits);
  return noise + 3 * steps.reduce((most, { rise }) => Math.max(most, Math.abs(rise)), 0);
}

async function doubtShapes(plan: Plan): Promise<void> {
  const { ramps, limits, chips } = plan;
  for (const ramp of someOf(ramps, MOST_RAMPS_LOOKED_AT)) {
    const { combination } = ramp.stack;
    const reads = ramp.times.length;
    if (reads < 3) continue;
    const doubt = doubtAbout(ramp, await sampleOf(ramp.track), {
      limits,
      given: plan.options,
      skipped: combination.estimator === 'fit' ? reads - fittedReads(combination, reads) : 0,
      gain: itemAt(chips, 0).gain,
      leastStepAdu: await leastStepAdu(plan, ramp),
      findsWells: combination.jumpSigma > 0 || plan.calibration?.maps.well !== undefined,
    });
    if (doubt === undefined) continue;
    attention(ramps.length > 1 ? `from ${ramp.track.nameOf(0)} on, ${doubt}` : doubt);
    return;
  }
}

async function doubtCorrections(plan: Plan): Promise<void> {
  const { track } = plan.first;
  const { place } = track;
  const patchOf = async (patch: Rect, read: number): Promise<View> => {
    const rows = { ...place, y: patch.y, height: patch.height };
    const view = newView(Float32Array, rows);
    await track.read(view, Math.min(read, track.frames - 1), rows.y - place.y);
    return cropView(view, rows, patch);
  };
  const { inverted } = plan.limits;
  const laterHeaders = new Set(
    plan.ramps.flatMap((ramp) => ramp.track.parts.map(({ hdu }) => hdu.header)),
  );
  const frames = { regions: [place], header: track.hdu.header, laterHeaders, inverted, patchOf };
  for (const warning of await correctionWarnings(plan, frames)) attention(warning);
}

export async function doubtInput(plan: Plan): Promise<void> {
  doubtOptions(plan);
  doubtCalibration(plan);
  doubtHeaders(plan);
  await doubtCorrections(plan);
  await doubtShapes(plan);
}

/** The tally is over all chips, and the plan any of theirs. */
export function doubtResults(tally: Tally, { limits, first, options }: Plan): void {
  const say = (kind: keyof Tally, words: (share: string) => string): void => {
    const share = majorityOf(tally, kind);
    if (share !== undefined) attention(words(share));
  };
  const beyond = limits.inverted ? 'below' : 'above';
  // A fit makes do with the reads that are left. A difference does not.
  if (first.stack.combination.estimator !== 'fit' || majorityOf(tally, 'unusable')) {
    say(
      'saturated',
      (share) =>
        `${share} lie ${beyond} the saturation limit of ${limits.saturationAdu}, or have filled their wells; if the limit is another, give --saturation`,
    );
    say(
      'clipped',
      (share) =>
        `${share} are clipped at ${limits.floorAdu}: check the bias level, or give --floor or --invert`,
    );
  }
  if (majorityOf(tally, 'unusable')) {
    const file = options.linearity ?? options.calibration;
    say(
      'badCalibration',
      (share) =>
        `${share} are blank, since the correction from ${file} is beyond belief; check that file`,
    );
  }
  const explained = tally.saturated + tally.clipped + tally.badCalibration;
  if (2 * explained <= tally.pixels)
    say('unusable', (share) => `${share} have fewer than two usable reads`);
  const changed = changedLightWarning(tally);
  if (changed !== undefined)
    attention(`${changed}; if it was steady, check the times of the reads`);
  const falling = fallingShareOf(tally);
  if (falling !== undefined) attention(fallingAdvice(falling, options));
  say(
    'jumps',
    (share) =>
      `${share} were taken to have jumps: check --gain and --read-noise; ramps that bend need --linearity, and uneven reads --times`,
  );
}
