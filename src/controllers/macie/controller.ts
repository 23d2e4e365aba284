import { integerCard, realCard, textCard } from '../../fits/card.js';
import { GeirsError } from '../../support/errors.js';
import type { Controller } from '../controller.js';
import { checksumCards, lackingRoeCommands } from '../sorting-controllers.js';
import { macieClocking } from './clocking.js';
import { LARGEST_COUNT, readMacieSetup, type MacieSetup } from './setup.js';

/** Teledyne's SIDECAR ASIC, behind Markury's MACIE card. */
export const macie: Controller<MacieSetup> = {
  title: 'MACIE',
  portForms: ['macie://address', 'macie:usb'],
  takesPort: (port) => /^macie:(?!\d)/i.test(port),
  readSetup: readMacieSetup,
  settings: ['macie', 'GEIRS_CONTROLLER_FILE', 'GEIRS_MACIE_LIB', 'GEIRS_MACIE_EMULATOR'],
  loadsItself: false,
  defaultMode: 'o2dcr',
  lackingCommands: () => lackingRoeCommands("the site's microcode"),
  lackingModes: () => ({
    lir: 'use o2dcr',
    srre: 'use srr',
    rlr: "its first read comes a frame after the reset, so use sfr with 'itime 0'",
  }),
  checkReadout({ reads, cycles, grouping, resets = 1 }) {
    if (Math.max(reads, cycles, grouping?.drops ?? 0, resets) > LARGEST_COUNT)
      throw new GeirsError(
        'range',
        `the SIDECAR counts at most ${LARGEST_COUNT} reads, and as many cycles, drops and resets`,
      );
  },
  clocking: macieClocking,
  cards: ({ plan, recipe, tuning }) => [
    textCard('CONTROLR', 'MACIE', 'detector controller, with a SIDECAR ASIC'),
    realCard('TFRAME', plan.frameSeconds, '[s] to read a frame', 6),
    ...checksumCards({ MRFSHA: recipe?.cardFile, MCDSHA: recipe?.microcode }),
    ...(tuning?.preamp
      ? [
          integerCard('ASICGAIN', tuning.preamp.code, "code of the preamplifiers' gain"),
          realCard('PREAMPDB', tuning.preamp.decibels, '[dB] that gain'),
        ]
      : []),
  ],
  driver: async (...given) => new (await import('./driver.js')).MacieDriver(...given),
  emulator: async () => (await import('./emulator/server.js')).emulateMacie,
  faults: [
    'slow-reply',
    'refuse',
    'drop-link',
    'stall',
    'lost-word',
    'lost-start',
    'overflow',
    'bad-word',
    'slow-clock',
    'stuck-bias',
    'small-socket',
    'switch-off',
    'power-cycle',
  ],
};
