import { findSiteFile } from '../../config/folders.js';
import { statusOf } from '../../disk/inspect.js';
import type { Actions, Context } from '../context.js';
import { startMove, telescopeOf, wheelsOf } from './moves.js';
import { setReadout } from './readout.js';

/** The shared memory is laid out for the detector that the start has found in that file. */
async function warnOfChangedInstrument({ store, warn }: Context): Promise<void> {
  const { folders, camera, startedMs } = store.configuration;
  const path = findSiteFile(folders, 'instrument', camera);
  const status = path === undefined ? undefined : await statusOf(path).catch(() => undefined);
  if (status && status.changedMs > startedMs)
    warn.ignored(`${path ?? ''} has changed, and only a new start reads it`);
}

async function initialiseCamera(context: Context): Promise<void> {
  const { store, electronics, warn } = context;
  await warnOfChangedInstrument(context);
  await electronics.initialise();
  const [{ mode }, { defaultMode }] = [store.parameters.readout, store.controller];
  if (store.lackingModes[mode] === undefined) return;
  setReadout(context, { mode: defaultMode, reads: 2, grouping: undefined });
  warn.adjusted(`the site's file no longer allows ${mode}, so the mode is ${defaultMode}`);
}

export const initActions = {
  init: {
    async run(device, context) {
      if (device === 'wheels') {
        const wheels = wheelsOf(context);
        const moves = wheels.tables.wheels.map((wheel) => ({ wheel, goal: 'home' as const }));
        startMove(context, 'wheel', wheels.motionOf(moves, context.warn));
      } else if (device === 'telescope') {
        const telescope = telescopeOf(context);
        startMove(context, 'telescope', (order) => telescope.init(order));
      } else {
        await initialiseCamera(context);
      }
    },
  },
} satisfies Partial<Actions>;
