import { formatSection, type Rect, type Run } from '../camera/geometry.js';
import type { FloatArray, View } from '../native/addon.js';
import { newView, planesOf } from '../native/view.js';
import { GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { clamp, indices } from '../support/numbers.js';
import { FitsInput, isWide, placeOf, type InputHdu } from './input.js';

const BAND_PIXELS = 2 ** 23;

export type FrameArray = Uint16Array | FloatArray;

/** Consecutive planes of an image. */
export interface Part extends Run {
  readonly input: FitsInput;
  readonly hdu: InputHdu;
}

/** Frames of one chip or window, from any files, extensions and planes. */
export class Track {
  readonly frames: number;
  readonly place: Rect;
  /** That of the first frame. */
  readonly hdu: InputHdu;
  /** The number of each part's first frame. */
  private readonly starts: readonly number[];

  constructor(readonly parts: readonly Part[]) {
    this.hdu = itemAt(parts, 0).hdu;
    this.place = placeOf(this.hdu);
    let frames = 0;
    this.starts = parts.map(({ count }) => (frames += count) - count);
    this.frames = frames;
  }

  /** 16-bit frames take the reducer's exact path; all others are read as floats that hold them. */
  get arrayType(): new (length: number) => FrameArray {
    if (this.parts.every(({ hdu }) => hdu.unsigned16)) return Uint16Array;
    return this.parts.some(({ hdu }) => isWide(hdu)) ? Float64Array : Float32Array;
  }

  private partAt(frame: number): Part {
    let [low, high] = [0, this.parts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (itemAt(this.starts, middle) <= frame) low = middle;
      else high = middle - 1;
    }
    const part = itemAt(this.parts, low);
    return { ...part, first: part.first + frame - itemAt(this.starts, low), count: 1 };
  }

  /** These of its frames, in this order. */
  pick(frames: readonly number[]): Track {
    const parts: Part[] = [];
    for (const part of frames.map((frame) => this.partAt(frame))) {
      const last = parts.at(-1);
      if (last?.hdu === part.hdu && last.first + last.count === part.first)
        parts[parts.length - 1] = { ...last, count: last.count + 1 };
      else parts.push(part);
    }
    return new Track(parts);
  }

  slice({ first, count }: Run): Track {
    return count === this.frames ? this : this.pick(indices(count).map((frame) => first + frame));
  }

  /** A track for each part. */
  split(): Track[] {
    return this.parts.map((part) => new Track([part]));
  }

  /** As a user would find that frame: `a.fits`, `a.fits[3]` or `plane 5 of a.fits`. */
  nameOf(frame: number): string {
    const { input, hdu, first } = this.partAt(frame);
    const image =
      input.images.length > 1 || input.chosen ? `${input.path}[${hdu.index}]` : input.path;
    return first > 0 ? `plane ${first + 1} of ${image}` : image;
  }

  /** Fills the view with whole rows of consecutive frames. */
  async read(into: View<FrameArray>, firstFrame: number, row = 0): Promise<void> {
    const { parts, starts } = this.slice({ first: firstFrame, count: into.planes });
    const reads = parts.map(({ input, hdu, first, count }, part) =>
      input.read(hdu, planesOf(into, { first: itemAt(starts, part), count }), first, row),
    );
    for (const result of await Promise.allSettled(reads))
      if (result.status === 'rejected') throw result.reason;
  }

  /** All frames, a few rows at a time, in memory that does not grow with their number. */
  async *bands(): AsyncGenerator<{ frames: View<FrameArray>; row: number }> {
    const { width, height } = this.place;
    const rows = clamp(Math.floor(BAND_PIXELS / (width * this.frames)), 1, height);
    const band = newView(this.arrayType, { width, height: rows }, this.frames);
    for (let row = 0; row < height; row += rows) {
      const frames = { ...band, height: Math.min(rows, height - row) };
      await this.read(frames, 0, row);
      yield { frames, row };
    }
  }
}

const sectionOf = (hdu: InputHdu): string =>
  `${hdu.width} x ${hdu.height} at ${formatSection(placeOf(hdu))}`;

/**
 * The files' detectors, matched by their order. Each image is one, unless `byDetector` groups them.
 * Throws unless all files have the same ones.
 */
export function tracksOf(
  inputs: readonly FitsInput[],
  byDetector = ({ images }: FitsInput): InputHdu[][] => images.map((hdu) => [hdu]),
): Track[] {
  const files = inputs.map((input) => {
    const detectors = byDetector(input);
    return {
      input,
      detectors,
      sizes: detectors.map((hdus) => sectionOf(itemAt(hdus, 0))).join(', '),
    };
  });
  const first = itemAt(files, 0);
  const other = files.find(({ sizes }) => sizes !== first.sizes);
  if (other) {
    throw new GeirsError(
      'range',
      `the frames differ in size: ${first.input.path} has ${first.sizes}, but ${other.input.path} has ${other.sizes}`,
    );
  }
  const partsOf = (index: number): Part[] =>
    files.flatMap(({ input, detectors }) =>
      itemAt(detectors, index).map((hdu) => ({ input, hdu, first: 0, count: hdu.planes })),
    );
  return first.detectors.map((_, index) => new Track(partsOf(index)));
}

export async function withAllFits<Result>(
  paths: readonly string[],
  use: (inputs: FitsInput[]) => Promise<Result>,
  scratchFolder?: string,
): Promise<Result> {
  const inputs: FitsInput[] = [];
  try {
    for (const path of paths) inputs.push(await FitsInput.open(path, scratchFolder));
    return await use(inputs);
  } finally {
    for (const input of inputs) input.close();
  }
}
