import { release, type } from 'node:os';
import { biasKeywords, voltsOf } from '../../camera/biases.js';
import { detectorOf } from '../../camera/detector.js';
import { formatSection } from '../../camera/geometry.js';
import { pixelScaleArcsec, type Camera } from '../../camera/instruments.js';
import { sites, type Site } from '../../camera/sites.js';
import { integerCard, realCard, textCard, type Card } from '../../fits/card.js';
import type { Exposure } from '../../store/exposure.js';
import { padded } from '../../support/numbers.js';
import { productName } from '../../support/package.js';

export function siteCards(camera: Camera): Card[] {
  const site: Site = sites[camera.site];
  return [
    textCard('ORIGIN', site.origin, ''),
    textCard('OBSERVAT', site.observatory, 'observatory'),
    textCard('TELESCOP', site.telescope, 'telescope'),
    ...(site.focalRatio === undefined ? [] : [textCard('FRATIO', site.focalRatio, 'focal ratio')]),
    realCard('OBSGEO-L', site.longitudeDegrees, '[deg] longitude, east positive'),
    realCard('OBSGEO-B', site.latitudeDegrees, '[deg] latitude'),
    realCard('OBSGEO-H', site.heightMetres, '[m] height above sea level'),
  ];
}

export function cameraCards(camera: Camera): Card[] {
  const { chips } = detectorOf(camera);
  const scale = pixelScaleArcsec(camera);
  return [
    textCard('INSTRUME', camera.title, 'instrument'),
    textCard('CAMERA', `HgCdTe IR-Camera (${chips.length} ${camera.chipType})`, ''),
    textCard('CHIPID', camera.chipId, 'serial number of the detector'),
    ...(scale > 0 ? [realCard('PIXSCALE', scale, '[arcsec/pix] pixel scale')] : []),
    ...chips.map((chip) => realCard(`EGAIN${chip.number}`, chip.gain, '[e-/adu] gain')),
    ...chips.map((chip) =>
      realCard(`ENOISE${chip.number}`, chip.readNoiseElectrons, '[e-] noise of one read'),
    ),
  ];
}

export function electronicsCards({ plan: { clocks }, idle, biases, rack }: Exposure): Card[] {
  return [
    ...(rack
      ? [
          textCard('ROVER', rack.version, ''),
          realCard('PLX_API', rack.plxVersion ?? 0, 'PLX library'),
        ]
      : []),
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

export function resetWindowCards({ plan }: Exposure): Card[] {
  return plan.resetWindows.map((window, index) =>
    textCard(`RESWN${padded(index + 1, 3)}`, formatSection(window), '[pix] reset after each read'),
  );
}

export function softwareCards(): Card[] {
  return [
    textCard('CREATOR', productName, 'software that wrote this file'),
    textCard('OS', `${type()} ${release()}`.slice(0, 48), ''),
  ];
}

/** No template can remove these. */
export function provenanceCards({ source, rack }: Exposure): Card[] {
  const what = {
    plx: rack?.isEmulator ? 'from the emulator' : undefined,
    sim: 'simulated',
    dgen: 'test stripes',
    replay: 'replayed',
  }[source.kind];
  return what === undefined ? [] : [textCard('SIMULATE', true, `pixels are ${what}`)];
}
