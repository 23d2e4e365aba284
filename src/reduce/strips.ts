// Going through a ramp in memory that does not grow with it.
import { availableParallelism } from 'node:os';
import type { Rect } from '../camera/geometry.js';
import type { FrameArray } from '../fits/raw-series.js';
import type { FramesView, Products, View } from '../native/addon.js';
import { cropView, newView, packedView } from '../native/view.js';
import { clamp } from '../support/numbers.js';
import { reduceRect, type FrameSource, type Method } from './reducer.js';
import { LinkedStrips, type FrameTrack } from './strip-link.js';

const STRIP_SAMPLES = 2 ** 23;
export const MOST_STRIP_SAMPLES = 2 ** 25;
/** Frames that lie a power of two apart push each other out of the processor's caches. */
const GAP_SAMPLES = 1056;

/** A core works on whole rows, so the strips of a long ramp grow until each has one. */
function rowsInStrip(samplesInRow: number, samples: number): number {
  const rowsIn = (room: number): number => Math.floor(room / samplesInRow);
  return Math.max(rowsIn(samples), Math.min(availableParallelism(), rowsIn(MOST_STRIP_SAMPLES)));
}

/** The view holds exactly the frames that will be asked for. */
export function sourceOf(view: FramesView, place: Rect): FrameSource {
  return { regions: [place], view: (rect) => cropView(view, place, rect) };
}

/** Reads the next strip of whole rows while the caller works on one. It serves any of its tracks. */
export class StripReader {
  readonly rows: number;
  private readonly buffers: FrameArray[] = [];
  private readonly ArrayType: FrameTrack['arrayType'];
  private readonly planeStride: number;
  private readonly samples: number;

  constructor(tracks: readonly FrameTrack[], { width, height }: Rect, samples = STRIP_SAMPLES) {
    const types = new Set(tracks.map(({ arrayType }) => arrayType));
    const reads = tracks.reduce((most, { frames }) => Math.max(most, frames), 0);
    this.ArrayType = [Float64Array, Float32Array].find((type) => types.has(type)) ?? Uint16Array;
    this.rows = clamp(rowsInStrip(width * reads, samples), 1, height);
    const pixels = width * this.rows;
    this.planeStride = pixels + (pixels > 16 * GAP_SAMPLES ? GAP_SAMPLES : 0);
    this.samples = this.planeStride * reads;
  }

  /** Of the rows that `part` spans. Each view is valid until the next is asked for. */
  async *stripsOf(
    track: FrameTrack,
    part = track.place,
  ): AsyncGenerator<{ strip: Rect; frames: View<FrameArray> }> {
    const { place } = track;
    const read = async (
      index: number,
    ): Promise<{ strip: Rect; frames: View<FrameArray> } | undefined> => {
      const height = Math.min(this.rows, part.height - index * this.rows);
      if (height <= 0) return undefined;
      const strip = { ...place, y: part.y + index * this.rows, height };
      const buffer = (this.buffers[index % 2] ??= newView(this.ArrayType, {
        width: this.samples,
        height: 1,
      }).data);
      const frames = { ...packedView(buffer, strip, track.frames), planeStride: this.planeStride };
      await track.read(frames, 0, strip.y - place.y);
      return { strip, frames };
    };
    let next = read(0);
    try {
      for (let index = 1, current; (current = await next); index++) {
        next = read(index);
        next.catch(() => undefined);
        yield current;
      }
    } finally {
      await next.catch(() => undefined);
    }
  }
}

interface StripTarget {
  readonly into: Products;
  readonly stepAdu: number;
  /** Rows that a later strip's charge reaches come a second time. */
  readonly onStrip: (strip: Rect, isAgain: boolean) => void;
}

/** Returns the step if all values fit, or else the larger one to start again with. */
export async function reduceInStrips(
  track: FrameTrack,
  method: Method,
  reader: StripReader,
  { into, stepAdu, onStrip }: StripTarget,
): Promise<number> {
  const { place } = track;
  const reduceRows = async (rows: Rect, how: Method): Promise<number> => {
    for await (const { strip, frames } of reader.stripsOf(track, rows)) {
      const products = {
        images: cropView(into.images, place, strip),
        errors: into.errors && cropView(into.errors, place, strip),
        quality: into.quality && cropView(into.quality, place, strip),
      };
      const needed = await reduceRect(sourceOf(frames, strip), how, strip, products, stepAdu);
      if (needed !== stepAdu) return needed;
      onStrip(strip, rows !== place);
    }
    return stepAdu;
  };
  const { estimator, jumpSigma } = method.stack.combination;
  if (reader.rows >= place.height || estimator !== 'fit' || jumpSigma === 0)
    return reduceRows(place, method);
  const link = await LinkedStrips.of(track, method);
  let needed = await reduceRows(place, { ...method, link });
  const told = { around: link.around.bind(link), note: (): void => undefined };
  for (const rows of link.overtaken(place))
    if (needed === stepAdu)
      needed = await reduceRows(rows, { ...method, link: told, onTally: undefined });
  return needed;
}
