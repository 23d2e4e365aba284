import { biasKeywords, voltsOf } from '../../camera/biases.js';
import type { Exposure } from '../../exposures/exposure.js';
import { integerCard, realCard, textCard, type Card } from '../../fits/card.js';

export function rackCards(version: string, plxVersion = 0): Card[] {
  return [textCard('ROVER', version, ''), realCard('PLX_API', plxVersion, 'PLX library')];
}

export function settingCards({ plan: { clocks }, idle, biases, rack }: Exposure): Card[] {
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
