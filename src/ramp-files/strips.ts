// Going through a ramp in memory that does not grow with it.
import { availableParallelism } from 'node:os';
import { rectOf, type Rect } from '../camera/geometry.js';
import type { FrameArray, Track } from '../fits/raw-series.js';
import { native, type FramesView, type ReferenceLevels, type View } from '../native/addon.js';
import { cropView, newView, packedView, planesOf } from '../native/view.js';
import { hasReferencePixels, type ChipModel } from '../reduce/chip-model.js';
import { measureLevels, newLevels, type FrameSource } from '../reduce/reducer.js';
import { clamp } from '../support/numbers.js';

const STRIP_SAMPLES = 2 ** 23;
const MOST_STRIP_SAMPLES = 2 ** 25;
/** Frames that lie a power of two apart push each other out of the processor's caches. */
const GAP_SAMPLES = 1056;

/** A core works on whole rows, so the strips of a long ramp grow until each has one. */
function rowsInStrip(samplesInRow: number): number {
  const rowsIn = (samples: number): number => Math.floor(samples / samplesInRow);
  const forCores = Math.min(availableParallelism(), rowsIn(MOST_STRIP_SAMPLES));
  return Math.max(rowsIn(STRIP_SAMPLES), forCores);
}

/** The view holds exactly the frames that will be asked for. */
export function sourceOf(view: FramesView, place: Rect): FrameSource {
  return { regions: [place], view: (rect) => cropView(view, place, rect) };
}

/** A pass of its own, two frames at a time, since a strip does not hold the rows at both ends. */
export async function levelsOf<Chip extends ChipModel>(
  track: Track,
  chips: readonly Chip[],
): Promise<Map<Chip, ReferenceLevels>> {
  const withReference = chips.filter((chip) => hasReferencePixels([chip], [track.place]));
  const all = new Map(withReference.map((chip) => [chip, newLevels(chip, track.frames)]));
  if (all.size === 0) return all;
  const pair = newView(track.arrayType, track.place, 2);
  const rowOf = (view: View, y: number): View =>
    cropView(view, rectOf(view), { x: 0, y, width: view.width, height: 1 });
  for (let read = 0; read < track.frames; read++) {
    await track.read(planesOf(pair, { first: Math.min(read, 1), count: 1 }), read);
    for (const [chip, levels] of read > 0 ? all : []) {
      const source = sourceOf(pair, track.place);
      const measured = await measureLevels(source, chip, { first: 0, count: 2 }, 2);
      await native.copyPixels(rowOf(measured.columns, 1), rowOf(levels.columns, read));
      await native.copyPixels(rowOf(measured.rows, 1), rowOf(levels.rows, read));
    }
  }
  return all;
}

/** Reads the next strip of whole rows while the caller works on one. It serves any of its tracks. */
export class StripReader {
  readonly rows: number;
  private readonly buffers: FrameArray[] = [];
  private readonly ArrayType: Track['arrayType'];
  private readonly planeStride: number;
  private readonly samples: number;

  constructor(tracks: readonly Track[], { width, height }: Rect) {
    const types = new Set(tracks.map(({ arrayType }) => arrayType));
    const reads = tracks.reduce((most, { frames }) => Math.max(most, frames), 0);
    this.ArrayType = [Float64Array, Float32Array].find((type) => types.has(type)) ?? Uint16Array;
    this.rows = clamp(rowsInStrip(width * reads), 1, height);
    const pixels = width * this.rows;
    this.planeStride = pixels + (pixels > 16 * GAP_SAMPLES ? GAP_SAMPLES : 0);
    this.samples = this.planeStride * reads;
  }

  /** Of the rows that `part` spans. Each view is valid until the next is asked for. */
  async *stripsOf(
    track: Track,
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
