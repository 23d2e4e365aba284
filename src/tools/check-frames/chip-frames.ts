import { chipTypes } from '../../camera/chips.js';
import { inverse, orientPoint } from '../../camera/orientation.js';
import { isSavedRaw } from '../../camera/read-modes.js';
import { readPlane } from '../../fits/exact-floats.js';
import type { Track } from '../../fits/raw-series.js';
import { GeirsError } from '../../support/errors.js';
import { indices, medianInPlace, spreadOver } from '../../support/numbers.js';

const SAMPLES_IN_PROFILE = 1024;
const SIDES: readonly number[] = Object.values(chipTypes).map(({ sidePixels }) => sidePixels);

export interface Finding {
  readonly verdict: 'ok' | 'PROBLEM' | 'unknown';
  readonly text: string;
}

/** One chip, turned back as its header says: channels should be stripes side by side along x. */
export interface ChipFrames {
  readonly side: number;
  readonly channels: number;
  /** The first frame, and the last one less the first. */
  readonly raw: Float32Array;
  readonly change: Float32Array | undefined;
}

/** The median of each column, or of each row. */
export function profileOf(pixels: Float32Array, side: number, along: 'x' | 'y'): number[] {
  const [step, across] = along === 'x' ? [1, side] : [side, 1];
  const samples = spreadOver(side, SAMPLES_IN_PROFILE);
  const line = new Float64Array(samples.length);
  return indices(side).map((at) => {
    let count = 0;
    for (const other of samples) {
      const value = pixels[at * step + other * across] ?? NaN;
      if (Number.isFinite(value)) line[count++] = value;
    }
    return medianInPlace(line.subarray(0, count));
  });
}

export async function chipFramesOf(
  track: Track,
  channels: number | undefined,
): Promise<ChipFrames[]> {
  const { header, width, height } = track.hdu;
  const side = header.number('CHIPSIZX') ?? Math.min(width, height);
  if (!SIDES.includes(side) || width % side !== 0 || height % side !== 0)
    throw new GeirsError(
      'range',
      `${track.nameOf(0)} has ${width} x ${height} pixels, which are no whole chips; take full frames`,
    );
  if (/\bH2\)/.test(header.text('CAMERA') ?? ''))
    throw new GeirsError(
      'unsupported',
      'a HAWAII-2 has neither reference pixels nor stripes to check',
    );
  if (!isSavedRaw(header.text('SAVEMODE')))
    throw new GeirsError('range', `${track.nameOf(0)} is an image, not a raw frame; use 'save -S'`);
  const first = (await readPlane(track, Float32Array)).data;
  const last =
    track.frames > 1 ? (await readPlane(track, Float32Array, track.frames - 1)).data : undefined;
  const back = inverse({
    quarterTurns: header.number('DETROT90') ?? 0,
    flip: header.number('DETXYFLI') ?? 0,
  });
  const size = { width: side, height: side };
  const placeOf = (x: number, y: number): number => {
    const point = orientPoint({ x, y }, size, back);
    return point.y * side + point.x;
  };
  const origin = placeOf(0, 0);
  const [stepX, stepY] = [placeOf(1, 0) - origin, placeOf(0, 1) - origin];
  return indices((width * height) / side ** 2).map((chip) => {
    const corner = Math.floor((chip * side) / width) * side * width + ((chip * side) % width);
    const [raw, change] = [new Float32Array(side * side), last && new Float32Array(side * side)];
    for (let y = 0; y < side; y++) {
      for (let x = 0; x < side; x++) {
        const [from, to] = [corner + y * width + x, origin + x * stepX + y * stepY];
        raw[to] = first[from] ?? NaN;
        if (change) change[to] = (last?.[from] ?? NaN) - (first[from] ?? NaN);
      }
    }
    return { side, channels: channels ?? header.number('NQCHAN') ?? side / 64, raw, change };
  });
}
