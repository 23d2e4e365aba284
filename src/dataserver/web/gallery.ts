import { detectorOf } from '../../camera/detector.js';
import { boundsOf, pixelsIn, rectOf, type Point } from '../../camera/geometry.js';
import type { Grid, PictureInfo } from '../../console/protocol.js';
import type { Logger } from '../../daemon/log.js';
import { native, type NativePicture } from '../../native/addon.js';
import { cropView, newView, packedView } from '../../native/view.js';
import { paintFrame, reduceRegions } from '../../reduce/full-frame.js';
import {
  combinationFor,
  exposureSeconds,
  imageCount,
  rawCombination,
  stackOf,
  type Stack,
} from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import { clamp } from '../../support/numbers.js';
import { Changes, sleep } from '../../support/waiting.js';

const HISTORY_BYTES = 400 * 2 ** 20;
const LEAST_PAUSE_SECONDS = 0.05;

interface Picture extends NativePicture {
  readonly info: PictureInfo;
  readonly snapshot: Snapshot;
  readonly stack: Stack;
}

interface Subject {
  readonly snapshot: Snapshot;
  readonly stack: Stack;
  readonly isPartial: boolean;
  readonly label: string;
}

/** The newest frame, or the newest image; a ramp counts from its second frame. */
function newestSubject(store: Store): Subject | undefined {
  const { parameters } = store;
  for (const snapshot of store.exposures()) {
    const { exposure, frameCount, ended } = snapshot;
    const showsFrames = parameters.variables.DISP_FRAMEFLAG === 1;
    const combination = showsFrames
      ? rawCombination(parameters.reduction)
      : combinationFor(exposure, parameters);
    const count = imageCount(combination, frameCount, true);
    if (count === 0) continue;
    const stack = stackOf(combination, { first: count - 1, count: 1 }, frameCount);
    const isPartial = !ended && stack.frames.count < combination.readsPerImage;
    const label = `#${exposure.counters.EXPO_NO} ${showsFrames ? 'frame' : 'image'} ${count}`;
    return {
      snapshot,
      stack,
      isPartial,
      label: isPartial ? `${label}, ${stack.frames.count} reads so far` : label,
    };
  }
  return undefined;
}

/** The recent pictures, made once for all pages, and only while a page is open. */
export class Gallery {
  readonly changes = new Changes();
  private pictures: Picture[] = [];
  private viewers = 0;
  private isPainting = false;
  private lastKey = '';
  private lastId = 0;

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  get infos(): PictureInfo[] {
    return this.pictures.map(({ info }) => info);
  }

  /** Returns the function to call when the viewer leaves. */
  addViewer(): () => void {
    this.viewers++;
    const stop = this.store.onAnyChange(() => void this.keepUp());
    void this.keepUp();
    return () => {
      stop();
      this.viewers--;
    };
  }

  async tile(id: number, grid: Grid): Promise<ArrayBufferView> {
    const picture = this.find(id);
    const cells = newView(Uint16Array, grid);
    await native.encodePicture(picture, grid, picture.info.centre, cells);
    return cells.data;
  }

  async sample(id: number, grid: Grid): Promise<ArrayBufferView> {
    const cells = newView(Float32Array, grid);
    await native.samplePicture(this.find(id), grid, cells);
    return cells.data;
  }

  async ramp(id: number, pixel: Point): Promise<ArrayBufferView> {
    const { snapshot, stack } = this.find(id);
    const { reads } = snapshot.exposure.plan;
    const end = stack.frames.first + stack.frames.count;
    const count = ((end - 1) % reads) + 1;
    const one = { width: 1, height: 1 };
    const samples = newView(Uint16Array, one, count);
    await native.copyPixels(
      snapshot.view({ ...pixel, ...one }, { first: end - count, count }),
      samples,
    );
    if (!snapshot.intact) throw new Error('the frames of this picture are no longer in memory');
    return samples.data;
  }

  private find(id: number): Picture {
    const picture = this.pictures.find(({ info }) => info.id === id);
    if (!picture) throw new Error('that picture is gone');
    return picture;
  }

  /** Skips whatever arrived meanwhile, and rests as long as it worked, to leave the cores to the read. */
  private async keepUp(): Promise<void> {
    if (this.isPainting) return;
    this.isPainting = true;
    for (let subject; this.viewers > 0 && (subject = newestSubject(this.store));) {
      const key = JSON.stringify([
        subject.snapshot.exposure.serial,
        subject.stack,
        subject.isPartial,
      ]);
      if (key === this.lastKey) break;
      this.lastKey = key;
      const beganMs = performance.now();
      await this.paint(subject).catch((error: unknown) =>
        this.log.warn(`cannot make a picture: ${reasonOf(error)}`),
      );
      await sleep(Math.max((performance.now() - beganMs) / 1000, LEAST_PAUSE_SECONDS));
    }
    this.isPainting = false;
  }

  private async paint({ snapshot, stack, isPartial, label }: Subject): Promise<void> {
    const { exposure, regions } = snapshot;
    const frame = rectOf(detectorOf(exposure.camera));
    const [image, lastFrame] = [newView(Int32Array, frame), newView(Uint16Array, frame)];
    const last = stack.frames.first + stack.frames.count - 1;
    const [stepAdu] = await Promise.all([
      reduceRegions(
        snapshot,
        stack,
        regions.map((region) => cropView(image, frame, region)),
      ),
      paintFrame(snapshot, last, frame, lastFrame),
    ]);
    const takenMs = exposure.clockMs + 1000 * (snapshot.arrivalSeconds[last] ?? 0);
    if (!snapshot.intact) return;

    const pixels = {
      image,
      stepAdu,
      lastFrame,
      saturationAdu: stack.combination.saturationAdu,
      regions,
    };
    const bounds = boundsOf(regions);
    const few = packedView(new Float32Array(32 * 32), { width: 32, height: 32 });
    await native.samplePicture(
      pixels,
      { ...bounds, bin: Math.ceil(Math.min(bounds.width, bounds.height) / 32) },
      few,
    );
    const [centre = 0] = await native.quantiles(few, [0.5]);
    const info = {
      id: ++this.lastId,
      label,
      takenMs,
      exposureSeconds: exposureSeconds(stack, exposure.plan),
      isPartial,
      centre,
      bounds,
    };
    const kept = clamp(Math.floor(HISTORY_BYTES / (6 * pixelsIn(frame))), 2, 10);
    const earlier = this.pictures.filter((picture) => !picture.info.isPartial);
    this.pictures = [{ ...pixels, info, snapshot, stack }, ...earlier].slice(0, kept);
    this.changes.notify();
  }
}
