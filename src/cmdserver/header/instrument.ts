import { release, type } from 'node:os';
import { biasKeywords } from '../../camera/biases.js';
import { detectorOf } from '../../camera/detector.js';
import { formatSection } from '../../camera/geometry.js';
import { pixelScaleArcsec, type Camera } from '../../camera/instruments.js';
import { siteOf } from '../../camera/sites.js';
import type { Voltage } from '../../camera/tuning.js';
import { controllerNamed } from '../../controllers/table.js';
import { isComputed, isEmulated, type Exposure } from '../../exposures/exposure.js';
import { realCard, textCard, type Card } from '../../fits/card.js';
import { keysOf } from '../../support/lists.js';
import { padded } from '../../support/numbers.js';
import { productName } from '../../support/package.js';

export function siteCards(camera: Camera): Card[] {
  const site = siteOf(camera);
  const { longitudeDegrees, latitudeDegrees, heightMetres } = site.position ?? {};
  const known = (keyword: string, value: number | undefined, comment: string): Card[] =>
    value === undefined ? [] : [realCard(keyword, value, comment)];
  return [
    textCard('ORIGIN', site.origin, ''),
    textCard('OBSERVAT', site.observatory, 'observatory'),
    textCard('TELESCOP', site.telescope, 'telescope'),
    ...(site.focalRatio === undefined ? [] : [textCard('FRATIO', site.focalRatio, 'focal ratio')]),
    ...known('OBSGEO-L', longitudeDegrees, '[deg] longitude, east positive'),
    ...known('OBSGEO-B', latitudeDegrees, '[deg] latitude'),
    ...known('OBSGEO-H', heightMetres, '[m] height above sea level'),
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

/** Under the ROE's keyword, where that has one. */
function biasCard({ name, volts }: Voltage): Card {
  const known = keysOf(biasKeywords).find((one) => one === name);
  const keyword = known ? `${biasKeywords[known]}1` : `HIERARCH BIAS ${name}`;
  return realCard(keyword, volts, `[V] ${name}, as set`, 6);
}

export function electronicsCards(exposure: Exposure): Card[] {
  const { device, controller, tuning } = exposure;
  return [
    ...(device?.cards ?? []),
    ...controllerNamed(controller).cards(exposure),
    ...(tuning?.biases ?? []).map(biasCard),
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

const COMPUTED = { sim: 'simulated', dgen: 'test stripes', replay: 'replayed' };

/** SIMULATE, which no template can remove. */
export function provenanceCards(exposure: Exposure): Card[] {
  const { source } = exposure;
  if (!isComputed(source) && !isEmulated(exposure)) return [];
  const what = isComputed(source) ? COMPUTED[source.kind] : 'from the emulator';
  return [textCard('SIMULATE', true, `pixels are ${what}`)];
}
