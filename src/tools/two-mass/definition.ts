import type { Command } from 'commander';
import { infraredBands } from '../../camera/sky/magnitudes.js';
import { fromSexagesimal } from '../../camera/sky/pointing.js';
import { oneOf } from '../../config/values.js';
import { parseNumber } from '../../support/numbers.js';
import { count, numeric } from '../../offline/options.js';
import type { TwoMassOptions } from './command.js';

/** A number, or three with colons between them. */
function angle(what: string, min: number, max: number): (text: string) => number {
  return (text) => {
    const [whole = '', ...parts] = text.trim().split(':');
    parseNumber(whole, what, { min, max });
    for (const part of parts) parseNumber(part, `a part of ${what}`, { min: 0, max: 60 });
    return parseNumber(fromSexagesimal([whole, ...parts]).toFixed(12), what, { min, max });
  };
}

export function defineTwoMass(program: Command): void {
  program
    .command('TwoMassCnvrt')
    .description(
      "list a field's 2MASS stars for SkyMaker or the simulator; its WCS goes to standard error",
    )
    .option('-D <folder>', 'of the catalogue (default: $TMCAT)')
    .requiredOption('-r <hours>', "the middle's right ascension, or hh:mm:ss", angle('-r', 0, 24))
    .requiredOption('-d <degrees>', 'its declination, or +dd:mm:ss', angle('-d', -90, 90))
    .option('-p <pixels>', 'along each side', count('-p', 1, 1e6), 2048)
    .option('-s <arcsec>', 'of a pixel', numeric('-s', { min: 1e-6, max: 3600 }), 0.45)
    .option('-m <magnitude>', 'the faintest, in the band', numeric('-m'), 99)
    .option('-b <band>', 'J, H or K', (text) => oneOf(infraredBands)(text, '-b'), 'K')
    .option('-q <share>', 'the quantum efficiency', numeric('-q', { min: 1e-6, max: 1 }), 1)
    .option('-G', "RA, Dec and the band's magnitude instead, which follow a simulated telescope")
    .action(async (options: TwoMassOptions) => {
      await (await import('./command.js')).twoMassConvert(options);
    });
}
