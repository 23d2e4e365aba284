import { framesUntil } from '../../camera/read-modes.js';
import { realCard, textCard } from '../../fits/card.js';
import { GeirsError } from '../../support/errors.js';
import type { Controller } from '../controller.js';
import { checksumCards, lackingRoeCommands } from '../sorting-controllers.js';
import { archonClocking } from './clocking.js';
import { LARGEST_PARAMETER, readArchonSetup, type ArchonSetup } from './setup.js';

/** STA's Archon, running a site's timing script for an HxRG. */
export const archon: Controller<ArchonSetup> = {
  title: 'Archon',
  portForms: ['archon://host:4242'],
  takesPort: (port) => /^archon:(?!\d)/i.test(port),
  readSetup: readArchonSetup,
  settings: ['archon', 'GEIRS_CONTROLLER_FILE'],
  loadsItself: false,
  defaultMode: 'o2dcr',
  lackingCommands: () => ({
    ...lackingRoeCommands("the site's ACF file"),
    preamp: "its gain is set in the site's ACF file",
  }),
  lackingModes: ({ firstFrame }) => ({
    lir: 'use o2dcr',
    mer: 'its reads are evenly spaced, so use srr',
    srre: 'use srr',
    ...(firstFrame === 'reset' && { rlr: 'its first frame is no valid read, so use sfr' }),
  }),
  checkReadout({ reads, grouping }) {
    if (framesUntil(reads - 1, grouping) + 1 >= LARGEST_PARAMETER)
      throw new GeirsError(
        'range',
        `the Archon takes at most ${LARGEST_PARAMETER - 1} reads and drops`,
      );
  },
  clocking: archonClocking,
  cards: ({ plan, recipe }) => [
    textCard('CONTROLR', 'Archon', 'detector controller'),
    realCard('TFRAME', plan.frameSeconds, '[s] to read a frame', 6),
    ...checksumCards({ ACFSHA: recipe?.acf }),
  ],
  driver: async (...given) => new (await import('./driver.js')).ArchonDriver(...given),
  emulator: async () => (await import('./emulator/server.js')).emulateArchon,
  faults: [
    'slow-reply',
    'silence',
    'refuse',
    'drop-link',
    'stall',
    'missed-frame',
    'reused-buffer',
    'lost-word',
    'slow-clock',
    'slow-fetch',
    'held-reset',
    'stuck-bias',
    'power-cycle',
  ],
};
