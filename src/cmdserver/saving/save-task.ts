import { frameCount } from '../../camera/readout-plan.js';
import type { Combination } from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { itemAt } from '../../support/lists.js';
import type { Annotations } from '../header/primary.js';
import { writeExposureFile } from './exposure-file.js';
import { layoutsOf } from './layout.js';
import type { Reservation } from './name-book.js';
import { pathOfStem } from './names.js';
import type { SaveOptions } from './options.js';
import { select, type Selected } from './selection.js';

/** One group of options, with all that was frozen at `save`. */
export interface SaveTask {
  readonly snapshot: Snapshot;
  readonly options: SaveOptions;
  readonly combination: Combination;
  readonly overwrite: boolean;
  readonly names: Reservation;
}

export interface WrittenFile {
  readonly path: string;
  /** How many files the task writes. */
  readonly expected: number;
  readonly seconds: number;
}

export function isStreaming({ streaming, sum, cube }: SaveOptions): boolean {
  return streaming === true && !sum && !cube;
}

/** The frames that the read has, or will have if nothing stops it. */
export function framesExpected({ ended, frameCount: arrived, exposure }: Snapshot): number {
  return ended ? arrived : frameCount(exposure.plan);
}

/** Waits until the read has that many frames or has ended. */
export async function framesArrived(
  { buffer }: Snapshot,
  frames: number,
  signal: AbortSignal,
): Promise<Snapshot> {
  for (;;) {
    const now = buffer.snapshot();
    if (!now) throw new Error('the exposure is gone');
    if (now.ended || now.frameCount >= frames) return now;
    signal.throwIfAborted();
    const hasGrown = (): boolean => {
      const later = buffer.snapshot();
      return !later || later.ended || later.frameCount >= frames;
    };
    await buffer.changes.until(hasGrown, { signal });
  }
}

/** Writes the task's files one by one. Names that are not used go back. */
export async function* writeFiles(
  task: SaveTask,
  annotations: Annotations,
  signal: AbortSignal,
): AsyncGenerator<WrittenFile> {
  const { options, combination, overwrite, names } = task;
  const layouts = layoutsOf(task.snapshot.exposure, options.extensions ?? false);
  let frames = framesExpected(task.snapshot);
  // The command has already said what there was to say about this number of frames.
  let selection: Selected[] = select(options, combination, frames, () => undefined);
  let used = 0;
  try {
    for (let index = 0; index < selection.length; index++) {
      const { first, count } = itemAt(selection, index).stack.frames;
      const needed = isStreaming(options) ? first + count : Infinity;
      const snapshot = await framesArrived(task.snapshot, needed, signal);
      if (framesExpected(snapshot) !== frames) {
        frames = framesExpected(snapshot);
        selection = select(options, combination, frames, annotations.warn);
      }
      const selected = selection[index];
      if (!selected) return;
      for (const layout of layouts) {
        const path = pathOfStem(itemAt(names.stems, index), layout.window);
        const beganMs = performance.now();
        await writeExposureFile(
          { path, snapshot, selected, layout, annotations, withErrors: options.errors ?? false },
          {
            overwrite,
            signal,
            checksums: options.checksums ?? false,
            compress: options.compress ?? false,
          },
        );
        used = index + 1;
        yield {
          path,
          expected: selection.length * layouts.length,
          seconds: (performance.now() - beganMs) / 1000,
        };
      }
    }
  } finally {
    names.settle(used);
  }
}
