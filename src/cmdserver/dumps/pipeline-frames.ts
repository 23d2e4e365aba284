// Without `sfdump`, a save leaves the frames that geirs_carmen_pip needs, before the next read takes them.
import { join } from 'node:path';
import { detectorOf } from '../../camera/detector.js';
import { PIPELINE_PAIRS, pipelinePaths } from '../../config/script-files.js';
import { onDisk, withinDiskTimeout } from '../../disk/calls.js';
import { listFolder, statusOf } from '../../disk/inspect.js';
import { prepareFolder } from '../../disk/make-folder.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import type { Store } from '../../store/store.js';
import { reasonOf } from '../../support/errors.js';
import { indices } from '../../support/numbers.js';
import type { Annotations, FileContent } from '../header/primary.js';
import { writeDump } from './dump-file.js';
import { DISK_PATIENCE_SECONDS } from './dump-plan.js';

const PREFIX = 'pip-';
/** Of the last three long ramps, so that a pipeline may lag behind the saves. */
const MOST_KEPT = 3 * 2 * PIPELINE_PAIRS;

export interface SavedImage extends Pick<FileContent, 'record' | 'selected'> {
  readonly snapshot: Snapshot;
  readonly annotations: Annotations;
}

async function removeOldest(folder: string): Promise<void> {
  const { names } = await listFolder(folder, PREFIX);
  const old = names
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
    .slice(0, -MOST_KEPT);
  for (const name of old) await onDisk((disk) => disk.remove(join(folder, name)));
}

/** Only where the pipeline has its linearity file, since the frames are large. Never throws. */
export async function leaveFramesForPipeline(store: Store, image: SavedImage): Promise<void> {
  const { snapshot, record, selected, annotations } = image;
  const { camera, plan, clockMs } = snapshot.exposure;
  const { frames, images } = selected.stack;
  const isOneRamp = images.count === 1 && frames.count >= 2 && !plan.windowed;
  if (!camera.hasPipeline || store.parameters.dumpFile !== undefined || !isOneRamp) return;
  const { linearity, frames: folder } = pipelinePaths(store.configuration.folders);
  const windows = detectorOf(camera)
    .chips.map(({ area }, index) => ({
      ...area,
      name: camera.mounts[index]?.extensionName ?? '',
      where: '',
    }))
    .sort((a, b) => a.name.localeCompare(b.name));
  const dumpPlan = { folder, windows, values: { FNAM: `${PREFIX}${clockMs}-` } };
  const inFolder = (work: () => Promise<unknown>): Promise<unknown> =>
    withinDiskTimeout(folder, work, DISK_PATIENCE_SECONDS);
  try {
    if (!(await statusOf(linearity))) return;
    await inFolder(() => prepareFolder(folder));
    for (const index of indices(frames.count)) {
      if (index >= PIPELINE_PAIRS && index < frames.count - PIPELINE_PAIRS) continue;
      const frame = frames.first + index;
      await inFolder(() => writeDump({ plan: dumpPlan, snapshot, record, frame, annotations }));
    }
    await inFolder(() => removeOldest(folder));
  } catch (error) {
    annotations.warn.disk(`the frames for geirs_carmen_pip are not all there: ${reasonOf(error)}`);
  }
}
