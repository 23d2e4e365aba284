import { renameSync, statSync, truncateSync } from 'node:fs';
import { frameCount } from '../camera/readout-plan.js';
import type { Configuration } from '../config/configuration.js';
import type { Snapshot } from './frame-buffer.js';
import type { Parameters } from './parameters.js';
import { runningManagerPid, segmentPath } from './segments.js';
import { Store } from './store.js';

/** What a manager that died has left and that is worth keeping. */
export interface Estate {
  readonly configuration: Configuration;
  readonly parameters: Parameters;
  /** Newest first. */
  readonly unsaved: readonly Snapshot[];
}

export function findEstate(): Estate | undefined {
  try {
    if (runningManagerPid() !== 0) return undefined;
    const store = Store.open({ parameters: 'read', frames: 'read' });
    const unsaved = store.unsavedExposures();
    return unsaved.length > 0
      ? { configuration: store.configuration, parameters: store.parameters, unsaved }
      : undefined;
  } catch {
    // There are no segments, or they are damaged or another version's: nothing must block a start.
    return undefined;
  }
}

/** What the files of the adopted exposures need; everything else starts afresh. */
export function inheritedParameters({ parameters, unsaved }: Estate): Partial<Parameters> {
  const { labels, reduction, naming, saveStates, pendingSaves, lastFile } = parameters;
  // Only of the adopted ones, since the serials of others may be given out again.
  const serials = unsaved.map(({ exposure }) => exposure.serial);
  return {
    labels,
    reduction,
    naming,
    lastFile,
    saveStates: Object.fromEntries(
      Object.entries(saveStates).filter(([serial]) => serials.includes(Number(serial))),
    ),
    pendingSaves: {
      ...pendingSaves,
      serials: pendingSaves.serials.filter((serial) => serials.includes(serial)),
    },
  };
}

/** Fits the old segments to the new instance. Returns the indices of the buffers that hold one. */
export function handOver(estate: Estate, { camera, bufferBytes }: Configuration): number[] {
  return estate.unsaved.slice(0, camera.frameBuffers).map(({ buffer }) => {
    const index = buffer.index % camera.frameBuffers;
    const path = segmentPath(`frames${index}`);
    renameSync(segmentPath(`frames${buffer.index}`), path);
    truncateSync(
      path,
      statSync(path).size + Math.max(bufferBytes - estate.configuration.bufferBytes, 0),
    );
    return index;
  });
}

export function describeAdoption(estate: Estate, store: Store): string[] {
  return estate.unsaved.map(({ exposure, frameCount: frames }, age) => {
    const what = `an unsaved exposure of ${exposure.camera.title} from ${new Date(exposure.clockMs).toISOString()}, with ${frames} of ${frameCount(exposure.plan)} frames`;
    return age < store.buffers.length
      ? `the last run died, and the shared memory holds ${what}; '${age === 0 ? 'save' : 'save -p'}' writes it`
      : `${store.camera.title} has no second buffer for ${what}; it is dropped`;
  });
}
