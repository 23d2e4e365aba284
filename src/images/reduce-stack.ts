// Runs the reducer on an exposure's frames. Those of a spool give the same pixels as those in memory.
import { pixelsIn, type Rect } from '../camera/geometry.js';
import type { Products, ReferenceLevels } from '../native/addon.js';
import { planesOf } from '../native/view.js';
import type { ChipModel } from '../reduce/chip-model.js';
import { destripe } from '../reduce/destripe.js';
import { finestStepAdu, reduceRect, type Method } from '../reduce/reducer.js';
import { isDestriped, stackOf, type Stack } from '../reduce/series.js';
import type { FrameTrack } from '../reduce/strip-link.js';
import { MOST_STRIP_SAMPLES, reduceInStrips, StripReader } from '../reduce/strips.js';
import type { Snapshot } from '../store/frame-buffer.js';
import { CycleSum } from './cycle-sum.js';
import { methodFor, referencedChips, type Watch } from './method.js';
import { levelsOf, sourceInMemory } from './reference-levels.js';
import { reduceFromSums } from './running-images.js';

interface Target {
  readonly rect: Rect;
  readonly into: Products;
  readonly stepAdu: number;
}

async function withLevels(
  snapshot: Snapshot,
  stack: Stack,
  rect: Rect,
  watch: Watch,
): Promise<Method> {
  const method = await methodFor(snapshot.exposure, stack, [rect]);
  const levels = new Map<ChipModel, ReferenceLevels>();
  for (const chip of referencedChips(method, snapshot.regions))
    levels.set(chip, await levelsOf(snapshot, chip, stack, watch.signal));
  return { ...method, levels, onTally: watch.onTally };
}

function trackOf(snapshot: Snapshot, { frames }: Stack, place: Rect): FrameTrack {
  return {
    place,
    frames: frames.count,
    arrayType: Uint16Array,
    async read(into, frame = 0, row = 0) {
      const { data } = into;
      if (!(data instanceof Uint16Array)) throw new TypeError('raw frames have 16 bits');
      await snapshot.copy(
        { ...place, y: place.y + row, height: into.height },
        frames.first + frame,
        { ...into, data },
      );
    },
  };
}

/** Jumps are sought in whole cycles, so one that takes several strips goes by itself. */
async function cycleByCycle(
  snapshot: Snapshot,
  stack: Stack,
  target: Target,
  watch: Watch,
): Promise<number> {
  const { combination, images, frames, summed } = stack;
  const { into, stepAdu } = target;
  const sum = summed ? new CycleSum(target.rect) : undefined;
  for (let at = 0; at < images.count; at++) {
    const one = stackOf(
      combination,
      { first: images.first + at, count: 1 },
      frames.first + frames.count,
    );
    const plane = { first: at, count: 1 };
    const products = sum?.cycle ?? {
      images: planesOf(into.images, plane),
      errors: into.errors && planesOf(into.errors, plane),
      quality: into.quality && planesOf(into.quality, plane),
    };
    const onProgress = (share: number): void => watch.onProgress?.((at + share) / images.count);
    const needed = await inStrips(
      snapshot,
      one,
      { ...target, into: products },
      { ...watch, onProgress },
    );
    if (needed !== stepAdu) return needed;
    sum?.add();
  }
  return sum?.put(into, stepAdu) ?? stepAdu;
}

async function inStrips(
  snapshot: Snapshot,
  stack: Stack,
  target: Target,
  watch: Watch,
): Promise<number> {
  const { rect, into, stepAdu } = target;
  const { combination, images, frames } = stack;
  const seeksJumps = combination.estimator === 'fit' && combination.jumpSigma > 0;
  if (seeksJumps && images.count > 1 && pixelsIn(rect) * frames.count > MOST_STRIP_SAMPLES)
    return cycleByCycle(snapshot, stack, target, watch);
  const track = trackOf(snapshot, stack, rect);
  const onStrip = ({ y, height }: Rect, isAgain: boolean): void => {
    watch.signal?.throwIfAborted();
    if (!isAgain) watch.onProgress?.((y + height - rect.y) / rect.height);
  };
  // A disk seeks once for each frame of a strip, so strips are large.
  const reader = new StripReader([track], rect, MOST_STRIP_SAMPLES);
  return reduceInStrips(track, await withLevels(snapshot, stack, rect, watch), reader, {
    into,
    stepAdu,
    onStrip,
  });
}

async function reduceOnce(
  snapshot: Snapshot,
  stack: Stack,
  target: Target,
  watch: Watch,
): Promise<number> {
  const { rect, into, stepAdu } = target;
  const ofSums = await reduceFromSums(snapshot, stack, target, watch);
  if (ofSums !== undefined) return ofSums;
  if (!snapshot.isResident(stack.frames)) return inStrips(snapshot, stack, target, watch);
  return reduceRect(
    sourceInMemory(snapshot),
    await withLevels(snapshot, stack, rect, watch),
    rect,
    into,
    stepAdu,
  );
}

/** Returns the ADU that one stored integer stands for: the first step, doubled until every value fits. */
export async function reduceInto(
  snapshot: Snapshot,
  stack: Stack,
  rect: Rect,
  into: Products,
  firstStepAdu = finestStepAdu(stack),
  watch: Watch = {},
): Promise<number> {
  let stepAdu = firstStepAdu;
  for (
    let needed;
    (needed = await reduceOnce(snapshot, stack, { rect, into, stepAdu }, watch)) !== stepAdu;
  )
    stepAdu = needed;
  if (isDestriped(stack.combination)) {
    const counts = await destripe(
      into,
      rect,
      stepAdu,
      await methodFor(snapshot.exposure, stack, [rect]),
    );
    watch.onDestriped?.(counts);
  }
  return stepAdu;
}
