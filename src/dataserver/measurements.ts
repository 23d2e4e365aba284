// The median and the seeing of each exposure, for the night log. They come from patches of its last
// image, which cost a few per cent of the whole.
import { detectorOf, splitAtChips } from '../camera/detector.js';
import { intersect, type Rect } from '../camera/geometry.js';
import { pixelScaleArcsec } from '../camera/instruments.js';
import type { Exposure } from '../exposures/exposure.js';
import { endsOf } from '../images/frame-batches.js';
import { reduceInto } from '../images/reduce-stack.js';
import { isMadeFromSums } from '../images/running-images.js';
import type { View } from '../native/addon.js';
import { BLANK, packedView } from '../native/view.js';
import { NightLog } from '../night/night-log.js';
import { combinationOf, imagesFrom, type Stack } from '../reduce/series.js';
import { defaultReduction } from '../reduce/settings.js';
import { seeingOf } from '../stars/field-seeing.js';
import type { Patch } from '../stars/patch.js';
import type { Snapshot } from '../store/frame-buffer.js';
import type { Store } from '../store/store.js';
import { reasonOf } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import type { Logger } from '../support/logger.js';
import { indices, median, rounded } from '../support/numbers.js';
import { Queue, sleep } from '../support/waiting.js';

const PATCH_SIDE = 192;
const PATCHES_ACROSS = 4;
const VALUES_FROM_A_PATCH = 1500;
/** Exposures that come faster than they are measured go without. */
const MOST_WAITING = 8;
/** The picture and the save go first. */
const DELAY_SECONDS = 0.3;
/** After each star, so that pictures and frames keep flowing. */
const PAUSE_SECONDS = 0.005;

function patchAreas({ exposure: { camera }, regions }: Snapshot): Rect[] {
  const starts = (first: number, length: number): number[] => {
    const count = Math.min(Math.ceil(length / PATCH_SIDE), PATCHES_ACROSS);
    return indices(count).map(
      (index) => first + Math.max(Math.floor(((index + 0.5) * length) / count - PATCH_SIDE / 2), 0),
    );
  };
  const all = regions
    .flatMap((region) => splitAtChips(region, detectorOf(camera)))
    .flatMap(({ chip, rect }) => intersect(rect, chip.lightSensitive) ?? [])
    .flatMap((lit) =>
      starts(lit.y, lit.height).flatMap((y) =>
        starts(lit.x, lit.width).flatMap(
          (x) => intersect(lit, { x, y, width: PATCH_SIDE, height: PATCH_SIDE }) ?? [],
        ),
      ),
    );
  const count = Math.min(all.length, PATCHES_ACROSS ** 2);
  return indices(count).map((index) =>
    itemAt(all, Math.floor(((index + 0.5) * all.length) / count)),
  );
}

/** The last frame less the first, so that a whole spool is not read for a few patches. */
async function riseInto(
  snapshot: Snapshot,
  stack: Stack,
  area: Rect,
  { images }: { images: View<Int32Array> },
): Promise<number> {
  const ends = await endsOf(snapshot, area, stack.frames);
  for (let cell = 0, cells = images.data.length; cell < cells; cell++) {
    const [first = 0, last = 0] = [ends.data[cell], ends.data[cells + cell]];
    images.data[cell] = last > stack.combination.saturationAdu ? BLANK : last - first;
  }
  return 1;
}

/** By the read mode's plain rule, without corrections. Empty if there is no image, or no longer. */
async function patchesOf(snapshot: Snapshot): Promise<Patch[]> {
  const { exposure, frameCount } = snapshot;
  const combination = combinationOf(
    { mode: exposure.plan.mode, reduction: defaultReduction },
    exposure.plan,
  );
  const whole = imagesFrom(combination, frameCount, false);
  const images = whole.count > 0 ? whole : imagesFrom(combination, frameCount);
  if (images.count === 0) return [];
  const stack = images.at(images.count - 1);
  const isLongSpool = isMadeFromSums(snapshot, stack);
  const reduced = [];
  for (const area of patchAreas(snapshot)) {
    // Reading pages that a later read has given back would take them again.
    if (!snapshot.intact) return [];
    const pixels = packedView(new Int32Array(area.width * area.height), area);
    const stepAdu = await (isLongSpool ? riseInto : reduceInto)(snapshot, stack, area, {
      images: pixels,
    });
    reduced.push({ area, stored: pixels.data, stepAdu });
  }
  return (snapshot.intact ? reduced : []).map(({ area, stored, stepAdu }) => {
    const values = new Float32Array(stored.length);
    for (let cell = 0; cell < stored.length; cell++)
      values[cell] = stored[cell] === BLANK ? NaN : (stored[cell] ?? NaN) * stepAdu;
    return { grid: { ...area, bin: 1 }, values };
  });
}

async function measure(
  { camera, plan }: Exposure,
  patches: readonly Patch[],
  pause: () => Promise<void>,
): Promise<{ median: number; seeingArcsec: number | undefined }> {
  await pause();
  const sample = patches.flatMap(({ values }) => {
    const stride = Math.floor(values.length / VALUES_FROM_A_PATCH) | 1;
    return indices(Math.ceil(values.length / stride)).map((index) => values[index * stride] ?? NaN);
  });
  const scale = plan.reads > 1 ? pixelScaleArcsec(camera) : 0;
  const pixels = scale > 0 ? await seeingOf(patches, pause) : undefined;
  return {
    median: rounded(median(sample), 1),
    seeingArcsec: pixels && rounded(pixels * scale, scale < 0.05 ? 4 : 3),
  };
}

export function measureExposures(store: Store, log: Logger, giveWay: () => Promise<void>): void {
  const pause = (): Promise<void> => sleep(PAUSE_SECONDS).then(giveWay);
  const nightLog = new NightLog(store.configuration.folders.log);
  const measuring = new Queue();
  let [lastSerial, waiting] = [0, 0];
  const work = async (snapshot: Snapshot): Promise<void> => {
    // The pixels are taken at once, before another read takes their buffer.
    const patches = await patchesOf(snapshot);
    await sleep(DELAY_SECONDS);
    if (patches.length > 0)
      nightLog.note(
        snapshot.exposure,
        await measuring.add(() => measure(snapshot.exposure, patches, pause)),
      );
  };
  const look = (): void => {
    for (const snapshot of store.exposures().reverse()) {
      if (!snapshot.ended || snapshot.exposure.serial <= lastSerial || waiting >= MOST_WAITING)
        continue;
      lastSerial = snapshot.exposure.serial;
      waiting++;
      work(snapshot)
        .catch((error: unknown) => log.debug(`cannot measure an exposure: ${reasonOf(error)}`))
        .finally(() => waiting--);
    }
  };
  for (const { changes } of store.buffers) changes.subscribe(look);
  look();
}
