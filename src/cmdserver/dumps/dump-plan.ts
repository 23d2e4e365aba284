import { detectorOf } from '../../camera/detector.js';
import { inset, intersect, rectOf } from '../../camera/geometry.js';
import type { PlacedWindow } from '../../camera/windows.js';
import { resolveTyped } from '../../config/folders.js';
import { pipelinePaths } from '../../config/script-files.js';
import { readWindowFile, type WindowFile } from '../../config/window-file.js';
import type { Warn } from '../../fits/template.js';
import type { Store } from '../../store/store.js';

const MOST_WINDOWS = 1000;
/** `sync` waits for the dumps, so a folder that does not answer is soon given up. */
export const DISK_PATIENCE_SECONDS = 5;

export interface DumpPlan extends WindowFile {
  readonly folder: string;
}

export async function readDumpPlan(path: string, store: Store, warn: Warn): Promise<DumpPlan> {
  const { windows: typed, values } = await readWindowFile(path, warn);
  const detector = rectOf(detectorOf(store.camera));
  // Pixels beside the detector are written as zeros, up to one detector height away.
  const reach = inset(detector, -detector.height);
  const windows = typed.flatMap((window, index): PlacedWindow[] => {
    if (index < MOST_WINDOWS && intersect(window, detector))
      return [{ ...window, ...intersect(window, reach) }];
    const reason =
      index < MOST_WINDOWS ? 'lies outside the detector' : `is beyond the limit of ${MOST_WINDOWS}`;
    warn(`${window.where} is ignored: ${window.name} ${reason}`);
    return [];
  });
  if (windows.length === 0) warn(`${path} has no window, so nothing is dumped`);

  const { temporary } = store.configuration.folders;
  const { FDIR = pipelinePaths({ temporary }).frames } = values;
  const folder =
    FDIR.trim() === ''
      ? store.parameters.settings.saveFolder
      : resolveTyped(temporary, FDIR.trim());
  return { windows, values, folder };
}

/** The frames to dump, from 0: every SUBSAMP-th, or fewer if that would be more than MAXSAMP. */
export function dumpStride(
  { values: { SUBSAMP = 1, MAXSAMP = 99_999 } }: DumpPlan,
  frames: number,
): number {
  return Math.max(SUBSAMP, Math.ceil(frames / MAXSAMP));
}

/** CALLB as a shell script that gets the file's name as $1, so that no name is ever shell code. */
export function callbackScript(template: string, frameNumber: number): string {
  let quote = '';
  return template.replace(/%[sd%]|\\.|['"]/g, (part) => {
    if (part === '%s') return { "'": `'"$1"'`, '"': '${1}' }[quote] ?? '"$1"';
    if (part === '%d' || part === '%%') return part === '%d' ? String(frameNumber) : '%';
    if (part === quote) quote = '';
    else if (quote === '' && part.length === 1) quote = part;
    return part;
  });
}
