// The darks and flats, sorted by chip and checked against each other.
import { intersect, pixelsIn, type Rect } from '../../camera/geometry.js';
import { isSavedRaw } from '../../camera/read-modes.js';
import type { FitsInput } from '../../fits/input.js';
import type { Track } from '../../fits/raw-series.js';
import { identityOf, otherIdentity } from '../../reduce/calibration.js';
import type { ChipModel } from '../../reduce/chip-model.js';
import type { FrameGeometry } from '../../reduce/linearity.js';
import { GeirsError } from '../../support/errors.js';
import { itemAt } from '../../support/lists.js';
import { counted } from '../../support/text.js';
import { chipLayoutsOf, framePlacesOf } from '../../ramp-files/chips.js';
import { limitsOf, type Limits } from '../../ramp-files/converter.js';
import { detectorsOf, inOrderOf, requireOneChip } from '../../ramp-files/detectors.js';
import type { Ramp } from '../../ramp-files/ramp.js';
import { rampsOf } from '../../ramp-files/ramps.js';
import { sampleOf } from '../../ramp-files/sample.js';
import { samplingOf } from '../../ramp-files/timing.js';
import type { CalibrateOptions } from './options.js';

const FEWEST_RAMPS = 2;
const FEWEST_READS = 4;
const LEAST_SIDE = 16;
/** Until the flats have told the gain, it only sets rough thresholds. */
export const USUAL_GAIN = 2;
/** Noise and gain change with these, and pixels change places. */
const MODE_CARDS = [
  'READMODE',
  'PREAD',
  'EMSAMP',
  'NQCHAN',
  'NOUTPUTS',
  'DETROT90',
  'DETXYFLI',
  'BUNIT',
];

/** What one chip has of one image in the files. Its areas are in that image's terms. */
export interface Piece {
  readonly chip: ChipModel & { readonly number: number };
  readonly area: Rect;
  /** Without the reference pixels. */
  readonly lit: Rect;
  /** To the right, into the calibration's frame. */
  readonly shift: number;
  readonly darks: readonly Ramp[];
  readonly flats: readonly Ramp[];
  readonly limits: Limits;
  readonly skip: number;
  /** The user vouches that the darks see no light. */
  readonly isWarm: boolean;
  /** Each frame is the mean of so many reads, which lie so far apart. */
  readonly averaged: { readonly reads: number; readonly interval: number };
}

export function framesOf(ramp: Ramp, frames: readonly number[]): Ramp {
  return {
    ...ramp,
    track: ramp.track.pick(frames),
    times: frames.map((frame) => itemAt(ramp.times, frame)),
  };
}

export function refuse(reason: string): never {
  throw new GeirsError('range', reason);
}

function describe(tracks: readonly Track[]): string {
  return tracks
    .map(
      ({ place: { x, y, width, height } }) =>
        `${width} x ${height} pixels from (${x + 1}, ${y + 1})`,
    )
    .join(' and ');
}

function requireEnough(ramps: readonly Ramp[], kind: string, skip: number): void {
  const short = ramps.find(({ times }) => times.length < skip + FEWEST_READS);
  if (short) {
    refuse(
      `${short.track.nameOf(0)} has ramps of only ${counted(short.times.length, 'read')}; take ${kind} of 20 reads or more, such as with 'ctype srr 40' and 'save -S -1'`,
    );
  }
  if (ramps.length < FEWEST_RAMPS)
    refuse(
      `the ${kind} are only one ramp, which is too few; take at least ${FEWEST_RAMPS}, and better 5`,
    );
}

function requireOneMode(ramps: readonly Ramp[], options: CalibrateOptions): void {
  const first = itemAt(ramps, 0);
  const settingsOf = (ramp: Ramp): string[] => [
    ...MODE_CARDS.map((keyword) => {
      const value = ramp.track.hdu.header.value(keyword);
      return value === undefined
        ? ''
        : `${keyword} = ${typeof value === 'object' ? Number(value.numeral) : value}`;
    }),
    `${counted(samplingOf(ramp, options).averaged?.reads ?? 1, 'read')} in each frame`,
  ];
  const usual = settingsOf(first);
  for (const ramp of ramps) {
    const { header } = ramp.track.hdu;
    const [name, model] = [ramp.track.nameOf(0), first.track.nameOf(0)];
    const other = otherIdentity(identityOf(header), identityOf(first.track.hdu.header));
    if (other !== undefined)
      refuse(
        `${name} is of another detector than ${model}: it has ${other}; calibrate each by itself`,
      );
    const own = settingsOf(ramp);
    const odd = own.findIndex(
      (setting, index) => setting && usual[index] && setting !== usual[index],
    );
    if (odd >= 0)
      refuse(
        `the modes are mixed: ${name} has ${own[odd]}, but ${model} has ${usual[odd]}; take all darks and flats with the same settings`,
      );
    if (!isSavedRaw(header.text('SAVEMODE')) || header.value('LINCORR') === true)
      refuse(`${name} holds combined or corrected images; give raw frames, as from 'save -S -1'`);
  }
}

export async function piecesOf(
  darkFiles: readonly FitsInput[],
  flatFiles: readonly FitsInput[],
  options: CalibrateOptions,
): Promise<{ frame: FrameGeometry; pieces: Piece[] }> {
  const darkTracks = detectorsOf(darkFiles, options, true);
  const flatTracks =
    flatFiles.length > 0
      ? inOrderOf(
          darkTracks.map(({ hdu }) => hdu),
          detectorsOf(flatFiles, options, true),
          ({ hdu }) => hdu,
        )
      : undefined;
  if (flatTracks && describe(flatTracks) !== describe(darkTracks)) {
    refuse(
      `the sizes are mixed: the darks have ${describe(darkTracks)}, but the flats ${describe(flatTracks)}; take both with the same windows`,
    );
  }
  const { frame, shifts } = framePlacesOf(darkTracks);
  const pieces: Piece[] = [];
  for (const [position, track] of darkTracks.entries()) {
    const darks = rampsOf(track, options);
    const flats = flatTracks ? rampsOf(itemAt(flatTracks, position), options) : [];
    if (flatTracks) requireOneChip(track, itemAt(flatTracks, position));
    requireOneMode([...darks, ...flats], options);
    requireEnough(darks, 'darks', options.skip);
    if (flatTracks) requireEnough(flats, 'flats', options.skip);
    const model = flats[0] ?? itemAt(darks, 0);
    const limits = limitsOf(model.track.hdu, await sampleOf(model.track), options);
    const averaged = samplingOf(model, options).averaged ?? { reads: 1, interval: 0 };
    const layouts = await chipLayoutsOf(model, position, options, () =>
      limits.inverted ? -USUAL_GAIN : USUAL_GAIN,
    );
    for (const layout of layouts) {
      const [area, lit] = [
        intersect(layout.area, track.place),
        intersect(layout.lightSensitive, track.place),
      ];
      if (!area || !lit) continue;
      if (Math.min(lit.width, lit.height) < LEAST_SIDE / 2 || pixelsIn(lit) < LEAST_SIDE ** 2)
        refuse(
          `${lit.width} x ${lit.height} pixels of a chip are too few to measure; take at least ${LEAST_SIDE} x ${LEAST_SIDE}`,
        );
      const side = layout.slowAlongX ? layout.area.height : layout.area.width;
      const channelWidth = options.outputs ? side / options.outputs : layout.channelWidth;
      if (!Number.isInteger(channelWidth))
        refuse(`${options.outputs} outputs cannot share lines of ${side} pixels; check --outputs`);
      const chip = { ...layout, channelWidth, gain: USUAL_GAIN, readNoiseElectrons: 1 };
      pieces.push({
        chip,
        area,
        lit,
        shift: itemAt(shifts, position),
        darks,
        flats,
        limits,
        skip: options.skip,
        isWarm: options.warm ?? false,
        averaged,
      });
    }
  }
  if (pieces.length === 0) refuse('the files hold only reference pixels; take the full frame');
  return { frame, pieces };
}
