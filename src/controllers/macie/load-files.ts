// The two files that `init camera` hands to the library.
import type { Camera } from '../../camera/instruments.js';
import { requireSafeFile } from '../../camera/tuning.js';
import { readLines } from '../../disk/text-file.js';
import { GeirsError } from '../../support/errors.js';
import { biasesIn } from './converters.js';
import type { MacieSettings } from './setup.js';

/** The last value for each address. */
export function registersIn(lines: readonly string[]): Map<number, number> {
  return new Map(
    lines.flatMap((line): [number, number][] => {
      const [, address, value = ''] =
        /^\s*(?:0x)?([\da-f]+)[\s,]+(?:0x)?([\da-f]+)/i.exec(line) ?? [];
      return address === undefined ? [] : [[parseInt(address, 16), parseInt(value, 16)]];
    }),
  );
}

async function readRegisters(path: string): Promise<Map<number, number>> {
  const registers = registersIn(await readLines(path));
  if (registers.size > 0) return registers;
  throw new GeirsError('syntax', `${path} has no line with an address and a value`);
}

/** Throws unless both can be loaded. Gives the microcode's words. */
export async function readLoadFiles(
  settings: MacieSettings,
  camera: Camera,
): Promise<Map<number, number>> {
  const unset = (['cardFile', 'microcode'] as const).filter((name) => settings[name] === '');
  if (unset.length > 0)
    throw new GeirsError(
      'nodata',
      `set ${unset.join(' and ')} in the site's admin/macie.${camera.name}, and send 'init camera'`,
    );
  await readRegisters(settings.cardFile);
  const words = await readRegisters(settings.microcode);
  requireSafeFile(settings.microcode, biasesIn(words, settings));
  return words;
}
