import { biasKeywords, voltsOf } from '../../camera/biases.js';
import { integerCard, realCard, textCard, type Card } from '../../fits/card.js';
import type { Exposure } from '../../store/exposure.js';
import type { Controller } from '../controller.js';
import { roeClocking } from './clocking.js';
import { readRackSetup, type RackSetup } from './setup.js';

export function rackCards(version: string, plxVersion = 0): Card[] {
  return [textCard('ROVER', version, ''), realCard('PLX_API', plxVersion, 'PLX library')];
}

function cards({ plan: { clocks }, idle, biases, rack }: Exposure): Card[] {
  return [
    ...(rack ? rackCards(rack.version, rack.plxVersion) : []),
    textCard('IDLEMODE', idle.transition, 'how a read takes over'),
    textCard('IDLETYPE', idle.type, 'pattern between reads'),
    integerCard('PTIME', clocks.timeBase, 'index of the time base'),
    integerCard('PREAD', clocks.pixelReadNs, '[ns] to read a pixel'),
    integerCard('PSKIP', clocks.pixelSkipNs, '[ns] to skip a pixel'),
    integerCard('LSKIP', clocks.lineSkipNs, '[ns] to skip a line'),
    integerCard('EMSAMP', clocks.samplesPerPixel, '[ct] conversions per pixel'),
    ...biases.flatMap((ofChip, index) =>
      ofChip.map((bias) => {
        const keyword = `${biasKeywords[bias.name]}${index + 1}`;
        return realCard(keyword, voltsOf(bias), `[V] ${bias.name}, DAC ${bias.dac}`, 6);
      }),
    ),
  ];
}

/** MPIA's readout electronics, whose pixels come over fibres to a board with a PLX chip. */
export const mpiaRoe: Controller<RackSetup | null> = {
  title: 'ROE',
  portForms: ['tcp://host:4000', '/dev/ttyS0'],
  takesPort: (port) => /^(tcp:|\[|\/|[\w.-]+:\d)/i.test(port),
  readSetup: readRackSetup,
  loadsItself: true,
  defaultMode: 'lir',
  lackingCommands: {},
  lackingModes: () => ({}),
  clocking: () => roeClocking,
  cards,
  driver: async (...given) => new (await import('./driver.js')).RoeDriver(...given),
  emulator: async () => (await import('./emulator/emulator.js')).emulateRack,
  faults: ['slow-reply', 'refuse', 'drop-link', 'cut-fibre', 'overflow', 'power-cycle'],
};
