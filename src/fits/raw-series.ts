import { formatSection, type Rect } from '../camera/geometry.js';
import type { View } from '../native/addon.js';
import { newView, planesOf } from '../native/view.js';
import { GeirsError } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { clamp, sum } from '../support/numbers.js';
import { FitsInput, placeOf, type InputHdu } from './input.js';

const BAND_PIXELS = 2 ** 23;

interface Part {
  readonly input: FitsInput;
  readonly hdu: InputHdu;
}

/** One chip or window through all the files: the planes of a cube, or a frame from each. */
export class Track {
  readonly frames: number;
  readonly place: Rect;
  /** In the first file. */
  readonly hdu: InputHdu;

  constructor(readonly parts: readonly Part[]) {
    this.hdu = itemAt(parts, 0).hdu;
    this.place = placeOf(this.hdu);
    this.frames = sum(parts.map(({ hdu }) => hdu.planes));
  }

  /** 16-bit frames take the reducer's exact path; all others are read as floats. */
  get arrayType(): new (length: number) => Uint16Array | Float32Array {
    return this.parts.every(({ hdu }) => hdu.unsigned16) ? Uint16Array : Float32Array;
  }

  /** Fills the view with whole rows of consecutive frames. */
  async read(into: View<Uint16Array | Float32Array>, firstFrame: number, row = 0): Promise<void> {
    let start = 0;
    const reads = this.parts.map(async ({ input, hdu }) => {
      const from = Math.max(firstFrame, start);
      const plane = from - start;
      start += hdu.planes;
      const count = Math.min(firstFrame + into.planes, start) - from;
      if (count > 0)
        await input.read(hdu, planesOf(into, { first: from - firstFrame, count }), plane, row);
    });
    for (const result of await Promise.allSettled(reads))
      if (result.status === 'rejected') throw result.reason;
  }

  /** All frames, a few rows at a time, in memory that does not grow with their number. */
  async *bands(): AsyncGenerator<{ frames: View<Uint16Array | Float32Array>; row: number }> {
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

function describeImages({ images }: FitsInput): string {
  return images
    .map((hdu) => `${hdu.width} x ${hdu.height} at ${formatSection(placeOf(hdu))}`)
    .join(', ');
}

/** The files' images, matched by their order. Throws unless all files have the same ones. */
export function tracksOf(inputs: readonly FitsInput[]): Track[] {
  const first = itemAt(inputs, 0);
  for (const input of inputs) {
    if (describeImages(input) === describeImages(first)) continue;
    throw new GeirsError(
      'range',
      `the frames differ in size: ${first.path} has ${describeImages(first)}, but ${input.path} has ${describeImages(input)}`,
    );
  }
  return first.images.map(
    (_, index) => new Track(inputs.map((input) => ({ input, hdu: itemAt(input.images, index) }))),
  );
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
