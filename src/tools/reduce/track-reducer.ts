import { intersect, rectOf, type Rect } from '../../camera/geometry.js';
import type { Track } from '../../fits/raw-series.js';
import { native, type PixelArray, type ReferenceLevels, type View } from '../../native/addon.js';
import { cropView, newView, packedView, planesOf } from '../../native/view.js';
import { hasReferencePixels, type ChipModel } from '../../reduce/chip-model.js';
import type { Layer, ProductPlanes } from '../../reduce/product-hdus.js';
import { finestStepAdu, measureLevels, newLevels, reduceRect } from '../../reduce/reducer.js';
import type { FrameSource, Method } from '../../reduce/reducer.js';
import {
  correctsReference,
  imageCount,
  stackOf,
  type Combination,
  type Stack,
} from '../../reduce/series.js';
import { clamp } from '../../support/numbers.js';
import { Spool } from './spool.js';

const STRIP_SAMPLES = 2 ** 24;

export interface TrackJob extends Omit<Method, 'stack' | 'levels'> {
  readonly track: Track;
  readonly combination: Combination;
  readonly withErrors: boolean;
  readonly scratchFolder: string;
  readonly onProgress: (share: number) => void;
}

/** The view holds exactly the frames that will be asked for. */
function sourceOf(view: View<Uint16Array | Float32Array>, place: Rect): FrameSource {
  return { regions: [place], view: (rect) => cropView(view, place, rect) };
}

/** A pass of its own, two frames at a time, since a strip does not hold the rows at both ends. */
async function levelsOf(
  { track, chips }: TrackJob,
  { frames }: Stack,
): Promise<Map<ChipModel, ReferenceLevels>> {
  const withReference = chips.filter((chip) => hasReferencePixels([chip], [track.place]));
  const all = new Map(withReference.map((chip) => [chip, newLevels(chip, frames.count)]));
  const pair = newView(track.arrayType, track.place, 2);
  for (let read = 0; read < frames.count && all.size > 0; read++) {
    await track.read(planesOf(pair, { first: Math.min(read, 1), count: 1 }), frames.first + read);
    for (const [chip, levels] of read > 0 ? all : []) {
      const measured = await measureLevels(
        sourceOf(pair, track.place),
        chip,
        { first: 0, count: 2 },
        2,
      );
      const rowOf = (view: View, y: number): View =>
        cropView(view, rectOf(view), { x: 0, y, width: view.width, height: 1 });
      await native.copyPixels(rowOf(measured.columns, 1), rowOf(levels.columns, read));
      await native.copyPixels(rowOf(measured.rows, 1), rowOf(levels.rows, read));
    }
  }
  return all;
}

/** Returns the step if all values fit, or else the larger one to start again with. */
async function reduceRamps(
  job: TrackJob,
  spools: Record<Layer, Spool>,
  stepAdu: number,
): Promise<number> {
  const { track, combination, withErrors } = job;
  const { place } = track;
  const ramps = imageCount(combination, track.frames, true);
  const reads = Math.min(combination.readsPerImage, track.frames);
  const rows = clamp(Math.floor(STRIP_SAMPLES / (place.width * reads)), 1, place.height);
  const size = { width: place.width, height: rows };
  const samples = newView(track.arrayType, size, reads).data;
  const images = newView<Int32Array | Float32Array>(imageArrayOf(track), size).data;
  const [errors, quality] = [newView(Float32Array, size).data, newView(Uint8Array, size).data];

  for (let ramp = 0; ramp < ramps; ramp++) {
    const stack = stackOf(combination, { first: ramp, count: 1 }, track.frames);
    const levels = correctsReference(combination)
      ? await levelsOf(job, stack)
      : new Map<ChipModel, ReferenceLevels>();
    for (let row = 0; row < place.height; row += rows) {
      const strip = intersect(place, { ...size, x: place.x, y: place.y + row }) ?? place;
      const frames = packedView(samples, strip, stack.frames.count);
      await track.read(frames, stack.frames.first, row);
      const products = {
        images: packedView(images, strip),
        ...(withErrors && {
          errors: packedView(errors, strip),
          quality: packedView(quality, strip),
        }),
      };
      const needed = await reduceRect(
        sourceOf(frames, strip),
        { ...job, stack, levels },
        strip,
        products,
        stepAdu,
      );
      if (needed !== stepAdu) return needed;
      for (const [layer, view] of Object.entries<View<PixelArray>>(products))
        await spools[layer as Layer].append(view);
      job.onProgress((ramp + (row + strip.height) / place.height) / ramps);
    }
  }
  return stepAdu;
}

/** Raw words give the integers that `save` would; frames in other units give floats. */
function imageArrayOf(track: Track): Int32ArrayConstructor | Float32ArrayConstructor {
  return track.arrayType === Uint16Array ? Int32Array : Float32Array;
}

/** Reduces a track strip by strip, and yields its planes once. They are gone afterwards. */
export async function* reduceTrack(job: TrackJob): AsyncGenerator<ProductPlanes> {
  const { track, combination, withErrors, scratchFolder } = job;
  const spools = {
    images: await Spool.in(scratchFolder, imageArrayOf(track)),
    errors: await Spool.in(scratchFolder, Float32Array),
    quality: await Spool.in(scratchFolder, Uint8Array),
  };
  try {
    let stepAdu = finestStepAdu(stackOf(combination, { first: 0, count: 1 }, track.frames));
    for (
      let needed;
      (needed = await reduceRamps(job, spools, stepAdu)) !== stepAdu;
      stepAdu = needed
    ) {
      for (const spool of Object.values(spools)) spool.clear();
    }
    yield {
      ...track.place,
      planes: imageCount(combination, track.frames, true),
      pixelType: imageArrayOf(track) === Int32Array ? 'int32' : 'float32',
      stepAdu,
      mayBeBlank: true,
      withErrors,
      batches: (layer) => spools[layer].pixels(),
    };
  } finally {
    await Promise.all(Object.values(spools).map((spool) => spool.close()));
  }
}
