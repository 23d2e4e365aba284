import { visualMagnitude, type InfraredBand } from '../../camera/sky/magnitudes.js';
import { isOnSameSide, offsetBetween, type Pointing } from '../../camera/sky/pointing.js';
import { variable } from '../../config/folders.js';
import { skyListHeader, STAR_CODE } from '../../config/star-list.js';
import { formatCards, realCard, textCard, type Card } from '../../fits/card.js';
import { GeirsError } from '../../support/errors.js';
import { scanCatalogue } from './catalogue.js';

export interface TwoMassOptions {
  readonly D?: string;
  /** In hours. */
  readonly r: number;
  readonly d: number;
  readonly p: number;
  readonly s: number;
  readonly m: number;
  readonly b: InfraredBand;
  readonly q: number;
  readonly G?: true;
}

function wcsCards(centre: Pointing, middle: number, degreesPerPixel: number): Card[] {
  return [
    textCard('CTYPE1', 'RA---TAN', ''),
    textCard('CTYPE2', 'DEC--TAN', ''),
    textCard('CUNIT1', 'deg', ''),
    textCard('CUNIT2', 'deg', ''),
    realCard('CRVAL1', centre.raDegrees, '[deg] RA of the middle', 9),
    realCard('CRVAL2', centre.decDegrees, '[deg] Dec of the middle', 9),
    realCard('CRPIX1', middle, '[pix]'),
    realCard('CRPIX2', middle, '[pix]'),
    realCard('CD1_1', -degreesPerPixel, '[deg/pix] east is left', 16),
    realCard('CD1_2', 0, '[deg/pix]'),
    realCard('CD2_1', 0, '[deg/pix]'),
    realCard('CD2_2', degreesPerPixel, '[deg/pix] north is up', 16),
    realCard('LONPOLE', 180, '[deg] the same rule holds at the pole'),
    textCard('RADESYS', 'ICRS', ''),
    realCard('EQUINOX', centre.equinox, '[a]'),
  ];
}

export async function twoMassConvert(options: TwoMassOptions): Promise<void> {
  const { D: folder = variable('TMCAT'), p: pixels, s: arcsecPerPixel, b: band } = options;
  if (folder === undefined)
    throw new GeirsError('syntax', "give the catalogue's folder with -D, or in TMCAT");
  const centre = { raDegrees: (15 * options.r) % 360, decDegrees: options.d, equinox: 2000 };
  const [middle, reach] = [(pixels + 1) / 2, (Math.SQRT1_2 * pixels * arcsecPerPixel) / 3600];
  const zone = {
    southDegrees: Math.max(centre.decDegrees - reach, -90),
    northDegrees: Math.min(centre.decDegrees + reach, 90),
  };
  const lines = options.G ? [skyListHeader(band)] : [];
  // Standard error is a header template, where a line that starts with # has no effect.
  const warn = (text: string): void => console.error(`# Attention: ${text}`);
  await scanCatalogue(
    folder,
    zone,
    band,
    ({ magnitude, ...place }) => {
      const star = { ...place, equinox: centre.equinox };
      if (magnitude === undefined || magnitude > options.m || !isOnSameSide(centre, star)) return;
      const { eastArcsec, northArcsec } = offsetBetween(centre, star);
      const steps = [-eastArcsec / arcsecPerPixel, northArcsec / arcsecPerPixel];
      if (steps.some((step) => Math.abs(step) > pixels / 2)) return;
      const words = options.G
        ? [star.raDegrees.toFixed(6), star.decDegrees.toFixed(6), magnitude.toFixed(3)]
        : [
            STAR_CODE,
            ...steps.map((step) => (middle + step).toFixed(3)),
            visualMagnitude(magnitude, band, options.q).toFixed(3),
          ];
      lines.push(words.join(' '));
    },
    warn,
  );
  if (lines.length === Number(options.G ?? 0)) warn('the catalogue has no such star in this field');
  console.error(formatCards(wcsCards(centre, middle, arcsecPerPixel / 3600)).join('\n'));
  for (const line of lines) process.stdout.write(`${line}\n`);
}
