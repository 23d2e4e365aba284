// The image of a long spooled ramp, from sums that take each frame once. They are only a cache:
// whoever asks for an image brings them up to date, and the command server does so as frames come.
import { intersect, relativeTo, type Rect } from '../camera/geometry.js';
import { framePixels } from '../camera/readout-plan.js';
import { native, type Products, type ReferenceLevels, type RunningImage } from '../native/addon.js';
import { cropView } from '../native/view.js';
import type { ChipModel } from '../reduce/chip-model.js';
import { measureLevels, recipeFor, stepFor, type Method } from '../reduce/reducer.js';
import type { Stack } from '../reduce/series.js';
import type { Snapshot } from '../store/frame-buffer.js';
import { Queue } from '../support/waiting.js';
import { FrameBatch } from './frame-batches.js';
import { methodFor, referencedChips, type Watch } from './method.js';

/** As in native/reduce/careful_path.cpp, which rounds the sums of shorter ramps otherwise. */
const SHORT_RAMP_READS = 32;
/** So many in shared memory are fitted within a few hundredths of a second. */
const QUICK_PIXELS = 2 ** 27;
/** The sums of the ramp before are kept for its save. */
const [MOST_KEPT, SPARE_SECONDS] = [2, 5];

/** Whether that image is made from sums, unless errors are wanted too. */
export function isMadeFromSums(
  snapshot: Snapshot,
  { combination, images, frames }: Stack,
): boolean {
  const { estimator, fit, jumpSigma, skip } = combination;
  const { spool, plan } = snapshot.exposure;
  const isLinear =
    estimator !== 'fit' || (fit === 'ols' && jumpSigma === 0 && frames.count >= skip + 2);
  const isQuick = snapshot.isResident(frames) && frames.count * framePixels(plan) <= QUICK_PIXELS;
  return !!spool && images.count === 1 && frames.count > SHORT_RAMP_READS && isLinear && !isQuick;
}

/** A ramp that is still being read is taken to become whole. */
function pairsOf({ combination, frames }: Stack, isWhole: boolean): number {
  if (combination.estimator !== 'fowler') return 0;
  return Math.floor((isWhole ? frames.count : combination.readsPerImage) / 2);
}

interface Part {
  readonly chip: ChipModel;
  readonly rect: Rect;
  readonly image: RunningImage;
}

class Sums {
  readonly tasks = new Queue();
  usedMs = performance.now();
  /** Of the cycle, once the tasks so far are done. */
  ordered = 0;
  private added = 0;
  private parts: Part[] | undefined;
  private readonly batch: FrameBatch;

  constructor(
    readonly snapshot: Snapshot,
    readonly key: string,
    readonly method: Method,
    private readonly pairs: number,
  ) {
    this.batch = new FrameBatch(snapshot, method.stack.combination.readsPerImage);
  }

  async add(snapshot: Snapshot, reads: number, { onProgress, signal }: Watch): Promise<void> {
    const { batch, method } = this;
    const { first } = method.stack.frames;
    this.parts ??= await this.newParts();
    for (const from = this.added; this.added < reads;) {
      signal?.throwIfAborted();
      const next = Math.max(this.added, 1);
      const count = Math.min(batch.room, reads - next);
      const frames = await batch.fill(snapshot, first, { first: first + next, count });
      const levels = new Map<ChipModel, ReferenceLevels>();
      for (const chip of referencedChips(method, batch.regions))
        levels.set(chip, await measureLevels(batch, chip, frames, frames.count));
      for (const { chip, rect, image } of this.parts)
        await native.addToRunningImage(
          image,
          batch.view(rect, frames),
          recipeFor({ ...method, levels }, chip, rect),
        );
      this.added = next + count;
      onProgress?.((this.added - from) / (reads - from));
    }
  }

  /** Returns as `reduceRect` does. */
  async put(
    rect: Rect,
    { images }: Products,
    stepAdu: number,
    { onTally }: Watch,
  ): Promise<number> {
    const { batch, method } = this;
    // The sums have the reference levels in them. These only say that there were some.
    const first = { first: 0, count: 1 };
    const levels = new Map<ChipModel, ReferenceLevels>();
    for (const chip of referencedChips(method, batch.regions))
      levels.set(chip, await measureLevels(batch, chip, first, 1));
    let overflow = 0;
    for (const { chip, rect: own, image } of this.parts ?? []) {
      const part = intersect(own, rect);
      if (!part) continue;
      const recipe = recipeFor({ ...method, levels }, chip, part, stepAdu);
      const into = { images: cropView(images, rect, part) };
      const tally = await native.resultOfRunningImage(
        image,
        batch.view(part, first),
        relativeTo(part, own),
        recipe,
        into,
      );
      overflow = Math.max(overflow, tally.overflow);
      onTally?.(tally);
    }
    return stepFor(overflow, stepAdu);
  }

  free(): void {
    void this.tasks.add(() => {
      for (const { image } of this.parts ?? []) native.freeRunningImage(image);
    });
  }

  private async newParts(): Promise<Part[]> {
    const parts: Part[] = [];
    for (const chip of this.method.chips)
      for (const rect of this.batch.regions.flatMap((region) => intersect(region, chip.area) ?? []))
        parts.push({ chip, rect, image: await native.newRunningImage(rect, this.pairs) });
    return parts;
  }
}

/** The one that was last used comes first. */
let kept: Sums[] = [];
let tidying: NodeJS.Timeout | undefined;

function keepOnly(wanted: readonly Sums[]): void {
  for (const sums of kept) if (!wanted.includes(sums)) sums.free();
  kept = [...wanted];
  tidying ??= setInterval(() => {
    const isFresh = ({ usedMs }: Sums): boolean =>
      performance.now() - usedMs < 1000 * SPARE_SECONDS;
    keepOnly(kept.filter((sums, at) => sums.snapshot.intact && (at === 0 || isFresh(sums))));
  }, 1000).unref();
}

/** Runs the work on the sums of exactly those frames. Undefined if the sums are already beyond them. */
async function withSums<Result>(
  snapshot: Snapshot,
  stack: Stack,
  pairs: number,
  watch: Watch,
  work: (sums: Sums) => Promise<Result> | Result,
): Promise<Result | undefined> {
  const { exposure, regions } = snapshot;
  const method = await methodFor(exposure, stack, regions);
  const { estimator, skip, saturationAdu, referencePixels } = stack.combination;
  const key = JSON.stringify([
    exposure.serial,
    stack.frames.first,
    estimator,
    skip,
    saturationAdu,
    referencePixels,
    pairs,
  ]);
  const isSame = (sums: Sums): boolean =>
    sums.key === key &&
    sums.method.linearity === method.linearity &&
    sums.method.calibration === method.calibration;
  const sums = kept.find(isSame) ?? new Sums(snapshot, key, method, pairs);
  if (sums.ordered > stack.frames.count) return undefined;
  [sums.ordered, sums.usedMs] = [stack.frames.count, performance.now()];
  keepOnly([sums, ...kept.filter((other) => other !== sums)].slice(0, MOST_KEPT));
  return sums.tasks.add(async () => {
    await sums.add(snapshot, stack.frames.count, watch);
    sums.usedMs = performance.now();
    return work(sums);
  });
}

/** So that the image is ready when the ramp is. */
export async function keepSumsUp(snapshot: Snapshot, stack: Stack): Promise<void> {
  if (isMadeFromSums(snapshot, stack))
    await withSums(snapshot, stack, pairsOf(stack, snapshot.ended), {}, () => undefined);
}

/** Returns as `reduceRect` does, or undefined if the sums cannot give that image. */
export async function reduceFromSums(
  snapshot: Snapshot,
  stack: Stack,
  { rect, into, stepAdu }: { rect: Rect; into: Products; stepAdu: number },
  watch: Watch,
): Promise<number | undefined> {
  if (into.errors || into.quality || !isMadeFromSums(snapshot, stack)) return undefined;
  return withSums(snapshot, stack, pairsOf(stack, true), watch, (sums) =>
    sums.put(rect, into, stepAdu, watch),
  );
}
