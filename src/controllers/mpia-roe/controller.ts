import type { Controller } from '../controller.js';
import { settingCards } from './cards.js';
import { roeClocking } from './clocking.js';
import { readRackSetup, type RackSetup } from './setup.js';

/** MPIA's readout electronics, whose pixels come over fibres to a board with a PLX chip. */
export const mpiaRoe: Controller<RackSetup | null> = {
  title: 'ROE',
  portForms: ['tcp://host:4000', '/dev/ttyS0'],
  takesPort: (port) => /^(tcp:|\[|\/|[\w.-]+:\d)/i.test(port),
  readSetup: readRackSetup,
  settings: [
    ...['rack', 'DATAINPORT1', 'DATAINPORT2', 'GEIRS_PLX_LIB'],
    ...['GEIRS_PLX_EMULATOR', 'GEIRS_PLX_EMULATOR_STALL_MS', 'GEIRS_PLX_EMULATOR_VERSION'],
  ],
  loadsItself: true,
  defaultMode: 'lir',
  // The simulator does more than sites' patterns know of.
  lackingCommands: (rack) => ({
    preamp: 'its gain is fixed',
    power: 'its detector is switched at the rack',
    telemetry: 'it reports no measured values',
    ...(rack && { resets: 'its resets are set in the patterns' }),
  }),
  lackingModes: (rack) => (rack ? { macc: 'its patterns have no groups, so use srr or mer' } : {}),
  clocking: () => roeClocking,
  cards: settingCards,
  driver: async (...given) => new (await import('./driver.js')).RoeDriver(...given),
  emulator: async () => (await import('./emulator/emulator.js')).emulateRack,
  faults: ['slow-reply', 'refuse', 'drop-link', 'cut-fibre', 'overflow', 'power-cycle'],
};
