// What raw files tell about their detector.
import { chipTypes } from '../camera/chips.js';
import {
  boundsOf,
  encloses,
  formatSection,
  inset,
  intersect,
  parseSection,
  rectOf,
  type Rect,
} from '../camera/geometry.js';
import { instrumentNames, instrumentNamed, type Camera } from '../camera/instruments.js';
import type { Header } from '../fits/header.js';
import type { InputHdu } from '../fits/input.js';
import type { Track } from '../fits/raw-series.js';
import { subarrayOf } from '../fits/subarray.js';
import { calibratedChipAt, type Calibration } from '../reduce/calibration.js';
import { chipModels, type ChipModel } from '../reduce/chip-model.js';
import type { FrameGeometry } from '../reduce/linearity.js';
import { itemAt } from '../support/lists.js';
import { sum } from '../support/numbers.js';
import { counted } from '../support/text.js';
import { chipNumberOf, nameOf } from './detectors.js';
import { BORDER, hasLitBorder } from './lit-border.js';
import { gainOf, readNoiseOf, type NoiseOptions, type Stated } from './noise-cards.js';
import type { RampFileOptions } from './options.js';
import type { Ramp } from './ramp.js';

const HXRG_SIDES = [1024, 2048, 4096];

export function frameGeometry({ hdu, place }: Track): FrameGeometry {
  const { header } = hdu;
  const subarray = subarrayOf(hdu);
  const full = parseSection(header.text('DETSIZE') ?? '') ??
    subarray?.chip ?? {
      width: place.x + place.width,
      height: place.y + place.height,
    };
  return {
    width: full.width,
    height: full.height,
    quarterTurns: header.number('DETROT90'),
    flip: header.number('DETXYFLI'),
    subarray: subarray?.place,
  };
}

export type ChipLayout = Omit<ChipModel, 'gain' | 'readNoiseElectrons'>;

/** One of our instruments, if the file is from one. */
export function knownCamera(header: Header, frame: FrameGeometry): Camera | undefined {
  const title = header.text('INSTRUME')?.toLowerCase();
  const name = instrumentNames.find((candidate) => candidate === title);
  if (!name || frame.quarterTurns === undefined) return undefined;
  const usual = instrumentNamed(name);
  const side = chipTypes[usual.chipType].sidePixels;
  const count = (frame.width * frame.height) / side ** 2;
  if (header.number('CHIPSIZX') !== side || !Number.isInteger(count) || count > usual.mounts.length)
    return undefined;
  return {
    ...usual,
    name,
    mounts: usual.mounts.slice(0, count),
    channelsPerChip: header.number('NQCHAN') ?? usual.channelsPerChip,
    quarterTurns: frame.quarterTurns,
    flip: frame.flip ?? 0,
  };
}

function knownChips(header: Header, frame: FrameGeometry): ChipLayout[] | undefined {
  const camera = knownCamera(header, frame);
  return camera && chipModels(camera);
}

export function statedChannels(header: Header): number | undefined {
  return header.number('NQCHAN', 'NOUTPUTS', 'NOUT');
}

const channelsOf = (header: Header): number => statedChannels(header) ?? 32;

/** The squares of an HxRG's size that the frames may be all of, or a window of. */
function possibleChipsOf(track: Track): Rect[] {
  const {
    hdu: { header },
    place,
  } = track;
  const frame = frameGeometry(track);
  const whole = (header.text('DETSIZE') ?? frame.subarray) === undefined ? place : rectOf(frame);
  // Four chips of 2048 pixels are as common as one of 4096. Those of 1024 are not joined so.
  const isWindow = whole.width > place.width && whole.width === 2048 && whole.height === 2048;
  return [...(isWindow ? [whole] : new Set([place, whole]))].filter(
    (area) =>
      area.width === area.height &&
      HXRG_SIDES.includes(area.width) &&
      Number.isInteger(area.width / channelsOf(header)) &&
      encloses(area, place),
  );
}

/** For frames whose chips were found to have none within them. */
export function whyNoReferencePixels(track: Track, { border }: RampFileOptions): string {
  const { hdu, place } = track;
  const isOurs = knownChips(hdu.header, frameGeometry(track)) !== undefined;
  const chips = possibleChipsOf(track);
  if (!isOurs && chips.length === 0)
    return `these frames are no whole HxRG chip of ${counted(channelsOf(hdu.header), 'channel')}, and neither SUBSTRT1 nor DETSEC with DETSIZE places them on one`;
  if (isOurs || chips.every((area) => encloses(inset(area, BORDER), place)))
    return `${formatSection(place)} holds none of its chip's reference pixels`;
  return border === 0
    ? '--border 0 says that there are no reference pixels'
    : 'the border of these frames sees light; if it only drifts, give --border 4';
}

/** A square of an HxRG's size is taken for one, unless its border sees light. */
async function foreignChip(
  ramp: Ramp,
  electronsPerUnit: number,
  { border }: RampFileOptions,
): Promise<ChipLayout> {
  const {
    hdu: { header },
    place,
  } = ramp.track;
  const [{ quarterTurns }, slowAxis] = [frameGeometry(ramp.track), header.number('SLOWAXIS')];
  const slowAlongX = (quarterTurns ?? 0) % 2 === 1 || Math.abs(slowAxis ?? 2) === 1;
  const [chip] = possibleChipsOf(ramp.track);
  const scans = [
    {
      area: chip ?? place,
      slowAlongX: (quarterTurns ?? slowAxis) === undefined ? undefined : slowAlongX,
      channelWidth: chip && statedChannels(header) ? chip.width / channelsOf(header) : undefined,
    },
  ];
  for (const area of border === 0 ? [] : possibleChipsOf(ramp.track)) {
    if (border === BORDER || !(await hasLitBorder(ramp, area, electronsPerUnit)))
      return {
        area,
        lightSensitive: inset(area, BORDER),
        channelWidth: area.width / channelsOf(header),
        slowAlongX,
        scans,
      };
  }
  return {
    area: place,
    lightSensitive: place,
    channelWidth: place.width,
    slowAlongX: false,
    scans,
  };
}

export interface StatedChip extends ChipModel {
  /** From 1. */
  readonly number: number;
  readonly statedGain: Stated;
  readonly statedNoise: Stated;
}

/** An extension of a foreign file is the chip that its name says, or else that of its position. */
export async function chipLayoutsOf(
  ramp: Ramp,
  position: number,
  options: RampFileOptions,
  electronsPerUnit: (chip: number) => number,
): Promise<(ChipLayout & { readonly number: number })[]> {
  const { hdu } = ramp.track;
  const known = knownChips(hdu.header, frameGeometry(ramp.track));
  if (known) return known.map((chip, index) => ({ ...chip, number: index + 1 }));
  const number = chipNumberOf(hdu) ?? position + 1;
  return [{ ...(await foreignChip(ramp, electronsPerUnit(number), options)), number }];
}

/** Options come first, then what a calibration has measured, then the header. */
export async function chipsOf(
  ramp: Ramp,
  position: number,
  options: NoiseOptions & RampFileOptions,
  calibration: Calibration | undefined,
): Promise<StatedChip[]> {
  const {
    place,
    hdu: { header },
  } = ramp.track;
  const gainIn = (area: Rect, number: number): Stated => {
    const value =
      options.gain === undefined ? calibratedChipAt(calibration, area)?.gain : undefined;
    return value === undefined
      ? gainOf(header, number, options)
      : { value, source: 'the calibration' };
  };
  const sign = options.invert ? -1 : 1;
  const layouts = await chipLayoutsOf(
    ramp,
    position,
    options,
    (number) => sign * gainIn(place, number).value,
  );
  return layouts.map((layout) => {
    const statedGain = gainIn(layout.area, layout.number);
    const gain = statedGain.value;
    const measured = calibratedChipAt(calibration, layout.area);
    const statedNoise = measured
      ? { value: measured.noiseAdu * gain, source: "the calibration's map" }
      : readNoiseOf(header, layout.number, gain, options);
    return { ...layout, statedGain, statedNoise, gain, readNoiseElectrons: statedNoise.value };
  });
}

/** Where each track lies in one frame. Chips whose files do not tell go side by side, sorted by name. */
export function framePlacesOf(tracks: readonly Track[]): {
  frame: FrameGeometry;
  shifts: number[];
} {
  const places = tracks.map(({ place }) => place);
  const overlap = places.some(
    (place, index) => places.findIndex((other) => intersect(place, other)) < index,
  );
  const sorted = tracks.toSorted((a, b) =>
    nameOf(a.hdu).localeCompare(nameOf(b.hdu), 'en', { numeric: true }),
  );
  const shifts = tracks.map((track) =>
    overlap
      ? sum(sorted.slice(0, sorted.indexOf(track)).map(({ place }) => place.x + place.width))
      : 0,
  );
  const frames = tracks.map(frameGeometry);
  const { width, height } = boundsOf(
    frames.map((frame, index) => ({ ...rectOf(frame), x: itemAt(shifts, index) })),
  );
  return { frame: { ...itemAt(frames, 0), width, height }, shifts };
}

export function resetWindowsOf({ header }: InputHdu): Rect[] {
  return header.cards.flatMap(({ keyword, value }) =>
    /\bRESWN\d+$/.test(keyword) && typeof value === 'string' ? (parseSection(value) ?? []) : [],
  );
}
