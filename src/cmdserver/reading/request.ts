// What geirs_roe is asked to read.
import { readModes } from '../../camera/read-modes.js';
import { amplified } from '../../camera/tuning.js';
import { loadResetWindows } from '../../config/reset-window-file.js';
import { isComputed, type ReadRequest } from '../../exposures/exposure.js';
import type { Store } from '../../store/store.js';

export type ReadCall = Pick<ReadRequest, 'macroName' | 'endless'>;

/** Reads the installed reset windows anew, since geirs_srreConfig may have replaced them. */
export async function refreshResetWindows(
  store: Store,
  warn: (text: string) => void,
  mode = store.parameters.readout.mode,
): Promise<void> {
  if (!readModes[mode].resetsWindows) return;
  const resetWindows = await loadResetWindows(
    store.configuration.patternFolder,
    store.camera,
    warn,
  );
  store.updateGroup('readout', { resetWindows });
}

/** The settings are those of the command. The devices and the running numbers are those of now. */
export function readRequestOf(
  store: Store,
  call: ReadCall,
  frozen = store.parameters,
  serial = store.ledger.lastSerial + 1,
): ReadRequest {
  const { camera, parameters: now } = store;
  const { tuning, load } = isComputed(frozen.source) ? {} : now.standing;
  return {
    ...call,
    serial,
    framesBefore: now.totals.frames,
    camera: amplified(camera, tuning?.preamp?.amplification),
    controller: store.configuration.controller.name,
    plan: store.planOf({ ...frozen.readout, resetWindows: now.readout.resetWindows }),
    idle: frozen.idle,
    source: frozen.source,
    biases: frozen.biases,
    tuning,
    recipe: load?.recipe,
    sim: { ...frozen.sim, exposure: now.sim.exposure },
    counters: { ...frozen.counters, EXPO_NO: now.counters.EXPO_NO },
    surroundings: now.surroundings,
  };
}
