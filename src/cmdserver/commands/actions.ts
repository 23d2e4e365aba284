import type { Actions } from '../context.js';
import { acquisitionActions } from './acquisition.js';
import { biasActions } from './bias.js';
import { clocksActions } from './clocks.js';
import { combiningActions } from './combining.js';
import { consoleActions } from './console.js';
import { deviceActions } from './devices.js';
import { flowActions } from './flow.js';
import { foldersActions } from './folders.js';
import { housekeepingActions } from './housekeeping.js';
import { initActions } from './init.js';
import { labelsActions } from './labels.js';
import { longRampActions } from './long-ramps.js';
import { readoutActions } from './readout.js';
import { savingActions } from './saving.js';
import { sourcesActions } from './sources.js';
import { statusActions } from './status.js';
import { subwinActions } from './subwin.js';
import { telescopeActions } from './telescope.js';
import { variablesActions } from './variables.js';
import { wheelsActions } from './wheels.js';

/** The type checker holds this to the language's table: no command can lack its action. */
export const actions: Actions = {
  ...acquisitionActions,
  ...biasActions,
  ...clocksActions,
  ...combiningActions,
  ...consoleActions,
  ...flowActions,
  ...deviceActions,
  ...foldersActions,
  ...housekeepingActions,
  ...initActions,
  ...labelsActions,
  ...longRampActions,
  ...readoutActions,
  ...savingActions,
  ...sourcesActions,
  ...statusActions,
  ...subwinActions,
  ...telescopeActions,
  ...variablesActions,
  ...wheelsActions,
};
