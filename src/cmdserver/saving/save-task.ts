import { frameCount } from '../../camera/readout-plan.js';
import type { StepWatcher } from '../../disk/whole-file.js';
import type { SaveOrder } from '../../exposures/choice.js';
import { pathOfStem, type FileRun } from '../../exposures/file-runs.js';
import type { HeldRecord } from '../../exposures/record.js';
import type { SaveOptions } from '../../language/save-options.js';
import type { Combination } from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { itemAt } from '../../support/lists.js';
import { warnerOf } from '../../support/warnings.js';
import type { SavedImage } from '../dumps/pipeline-frames.js';
import { layoutsOf } from '../header/layout.js';
import type { Annotations } from '../header/primary.js';
import type { NameRequest } from '../naming/name-book.js';
import { writeExposureFile, type FileOptions } from './exposure-file.js';
import { select, type Selection } from './selection.js';

/** One group of options, with all that was frozen at `save`. */
export interface SaveTask extends Omit<SaveOrder, 'warnings'> {
  /** In the ledger. */
  readonly id: number;
  readonly snapshot: Snapshot;
  readonly options: SaveOptions;
  readonly combination: Combination;
  readonly names: NameRequest;
}

export interface WrittenFile {
  readonly file: Omit<FileRun, 'count'> & { readonly path: string };
  readonly seconds: number;
  readonly selection: Selection;
  /** How many of the selection's names have all their files, and how many have any. */
  readonly namesDone: number;
  readonly namesUsed: number;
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
  snapshot: Snapshot,
  frames: number,
  signal: AbortSignal,
): Promise<Snapshot> {
  const hasEnough = (now: Snapshot | undefined): boolean =>
    !now || now.ended || now.frameCount >= frames;
  if (snapshot.ended) return snapshot;
  const { buffer, exposure } = snapshot;
  await buffer.changes.until(() => hasEnough(buffer.snapshot()), { signal });
  signal.throwIfAborted();
  const now = buffer.snapshot();
  if (now?.exposure.serial !== exposure.serial) throw new Error('the exposure is gone');
  return now;
}

export interface Writing extends Pick<FileOptions, 'spooler' | 'onProgress'> {
  readonly stems: readonly string[];
  readonly annotations: Annotations;
  /** As it is now: a read that is still running may add to it. */
  readonly record: () => Pick<HeldRecord, 'sensors' | 'deviceChanges'>;
  /** Waits as `framesArrived` does. */
  readonly waitFor: (snapshot: Snapshot, frames: number) => Promise<Snapshot>;
  readonly afterImage: (image: SavedImage) => Promise<void>;
  readonly signal: AbortSignal;
  readonly watch: StepWatcher;
}

/** Writes the task's files one by one. */
export async function* writeFiles(task: SaveTask, writing: Writing): AsyncGenerator<WrittenFile> {
  const { options, combination } = task;
  const { stems, annotations, signal, watch, spooler, onProgress } = writing;
  const layouts = layoutsOf(task.snapshot.exposure, options.extensions ?? false);
  const { checksums = false, compress = false, errors: withErrors = false } = options;
  const output = {
    overwrite: task.names.overwrite,
    signal,
    watch,
    checksums,
    compress,
    spooler,
    onProgress,
  };
  let { snapshot } = task;
  let frames = framesExpected(snapshot);
  // Without warnings, since the command's reply has had those for this number of frames.
  let selection = select(
    options,
    combination,
    frames,
    warnerOf(() => undefined),
  );
  for (let index = 0; index < selection.count; index++) {
    const { first, count } = selection.at(index).stack.frames;
    snapshot = await writing.waitFor(snapshot, isStreaming(options) ? first + count : Infinity);
    if (framesExpected(snapshot) !== frames) {
      frames = framesExpected(snapshot);
      selection = select(options, combination, frames, annotations.warn);
    }
    if (index >= selection.count) return;
    const [stem, selected] = [itemAt(stems, index), selection.at(index)];
    for (const layout of layouts) {
      const path = pathOfStem(stem, layout.window);
      const beganMs = performance.now();
      const record = writing.record();
      await writeExposureFile(
        { path, snapshot, record, selected, layout, annotations, withErrors },
        output,
      );
      yield {
        file: {
          serial: snapshot.exposure.serial,
          path,
          stem,
          windows: layout.window === undefined ? 0 : layouts.length,
          expected: selection.count * layouts.length,
        },
        seconds: (performance.now() - beganMs) / 1000,
        selection,
        namesDone: index + Number(layout === layouts.at(-1)),
        namesUsed: index + 1,
      };
    }
    await writing.afterImage({ snapshot, record: writing.record(), selected, annotations });
  }
}
