// What a raw file's header tells about its detector and its ramps.
import { chipTypes } from '../../camera/chips.js';
import { inset, parseSection, rectOf, type Rect } from '../../camera/geometry.js';
import { readModeNames, readModes } from '../../camera/read-modes.js';
import type { Header } from '../../fits/header.js';
import type { InputHdu } from '../../fits/input.js';
import type { Track } from '../../fits/raw-series.js';
import { instrumentNames, instruments } from '../../camera/instruments.js';
import { chipModels, type ChipModel } from '../../reduce/chip-model.js';
import type { FrameGeometry } from '../../reduce/linearity.js';
import type { Combination } from '../../reduce/series.js';
import { indices } from '../../support/numbers.js';

const HXRG_SIDES = [1024, 2048, 4096];

export function frameGeometry({ hdu: { header }, place }: Track): FrameGeometry {
  const full = parseSection(header.text('DETSIZE') ?? '') ?? {
    width: place.x + place.width,
    height: place.y + place.height,
  };
  return {
    width: full.width,
    height: full.height,
    quarterTurns: header.number('DETROT90'),
    flip: header.number('DETXYFLI'),
  };
}

type ChipLayout = Omit<ChipModel, 'gain' | 'readNoiseElectrons'>;

/** The chips of one of our instruments, if the file is from one. */
function knownChips(header: Header, frame: FrameGeometry): ChipLayout[] | undefined {
  const title = header.text('INSTRUME')?.toLowerCase();
  const name = instrumentNames.find((candidate) => candidate === title);
  if (!name || frame.quarterTurns === undefined) return undefined;
  const usual = instruments[name];
  const side = chipTypes[usual.chipType].sidePixels;
  const count = (frame.width * frame.height) / side ** 2;
  if (header.number('CHIPSIZX') !== side || !Number.isInteger(count) || count > usual.mounts.length)
    return undefined;
  return chipModels({
    ...usual,
    name,
    mounts: usual.mounts.slice(0, count),
    channelsPerChip: header.number('NQCHAN') ?? usual.channelsPerChip,
    quarterTurns: frame.quarterTurns,
    flip: frame.flip ?? 0,
  });
}

/** A square of an HxRG's size is taken for one; anything else has no reference pixels. */
function foreignChip({ hdu: { header }, place }: Track, frame: FrameGeometry): ChipLayout {
  const isChip = ({ width, height }: Rect): boolean =>
    width === height && HXRG_SIDES.includes(width);
  const area = [place, rectOf(frame)].find(isChip);
  const channels = header.number('NQCHAN', 'NOUTPUTS', 'NOUT') ?? 32;
  if (!area || !Number.isInteger(area.width / channels)) {
    return { area: place, lightSensitive: place, channelWidth: place.width, slowAlongX: false };
  }
  const slowAlongX =
    (frame.quarterTurns ?? 0) % 2 === 1 || Math.abs(header.number('SLOWAXIS') ?? 2) === 1;
  return { area, lightSensitive: inset(area, 4), channelWidth: area.width / channels, slowAlongX };
}

/** An extension of a foreign file is the chip that its name says, or else that of its position. */
export function chipsOf(
  track: Track,
  position: number,
  given: { gain?: number; readNoise?: number },
): ChipModel[] {
  const { header } = track.hdu;
  const frame = frameGeometry(track);
  const known = knownChips(header, frame);
  const named = Number(
    /^(?:Q|SCA|SG|win|CHIP|DET)(\d)/i.exec(header.text('EXTNAME') ?? '')?.[1] ?? position + 1,
  );
  return (known ?? [foreignChip(track, frame)]).map((chip, index) => {
    const number = known ? index + 1 : named;
    const need = (value: number | undefined, option: string, ...keywords: string[]): number => {
      const found = value ?? header.number(...keywords);
      if (found !== undefined && found > 0) return found;
      const what = option.slice(2).replace('-', ' ');
      throw new Error(
        `the ${what} is unknown: the header has no positive ${keywords.join(', ')}; give ${option}`,
      );
    };
    return {
      ...chip,
      gain: need(given.gain, '--gain', `EGAIN${number}`, 'EGAIN', 'GAIN'),
      readNoiseElectrons: need(
        given.readNoise,
        '--read-noise',
        `ENOISE${number}`,
        'ENOISE',
        'RDNOISE',
        'READNOIS',
      ),
    };
  });
}

export function resetWindowsOf({ header }: InputHdu): Rect[] {
  return header.cards.flatMap(({ keyword, value }) =>
    /\bRESWN\d+$/.test(keyword) && typeof value === 'string' ? (parseSection(value) ?? []) : [],
  );
}

export interface Ramps extends Pick<Combination, 'mode' | 'estimator' | 'readsPerImage'> {
  /** Of each read since the reset, if the header tells. */
  readonly seconds?: number[];
}

/** Four axes say where a ramp ends. So does the header of a GEIRS cube, with its read mode. */
export function rampsOf({ hdu: { header, axes }, frames }: Track): Ramps {
  const fit = { mode: 'srr', estimator: 'fit' } as const;
  if (axes.length > 3) return { ...fit, readsPerImage: axes[2] ?? frames };
  const mode = readModeNames.find((name) => readModes[name].title === header.text('READMODE'));
  if (!mode || readModes[mode].reads === 1) return { ...fit, readsPerImage: frames };
  const rule = readModes[mode];
  const reads = rule.reads === 2 ? 2 : (header.number('CPAR1') ?? frames);
  const ramps = { mode, estimator: rule.estimator, readsPerImage: reads >= 2 ? reads : frames };
  const [integrationSeconds, cycleSeconds] = [header.number('ITIME'), header.number('CTIME')];
  if (integrationSeconds === undefined || cycleSeconds === undefined || reads < 2) return ramps;
  // Only Fowler's reads need the frame time, and there a cycle is N/2 frames longer than ITIME.
  const times = {
    reads,
    integrationSeconds,
    frameSeconds: (cycleSeconds - integrationSeconds) / (reads / 2),
  };
  return { ...ramps, seconds: indices(reads).map((read) => rule.secondsSinceReset(read, times)) };
}
