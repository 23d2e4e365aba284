// The headline figures of a chip, for the header, the page and the terminal alike.
import { pixelsIn } from '../../camera/geometry.js';
import { itemAt, keysOf } from '../../support/lists.js';
import { sum } from '../../support/numbers.js';
import { badBits } from './bad-pixels.js';
import type { MeasuredChip } from './measure-chip.js';
import type { Measured } from './statistics.js';

/** A share has no unit. */
export interface Quantity extends Measured {
  readonly unit: string;
}

export interface Figure extends Quantity {
  /** In JSON. */
  readonly name: string;
  readonly keyword: string;
  readonly errorKeyword: string;
  readonly title: string;
}

export function isTimed({ pieces }: MeasuredChip): boolean {
  return itemAt(pieces, 0).piece.darks.every(({ timeSource }) => timeSource !== undefined);
}

export function product(a: Measured, b: Measured): Measured {
  return { value: a.value * b.value, error: Math.hypot(a.error * b.value, b.error * a.value) };
}

/** A given gain serves where none was measured. */
export function gainOf(chip: MeasuredChip, givenGain: number | undefined): Measured | undefined {
  return chip.gain ?? (givenGain === undefined ? undefined : { value: givenGain, error: 0 });
}

/** Only those that the data support. */
export function figuresOf(chip: MeasuredChip, givenGain: number | undefined): Figure[] {
  const gain = gainOf(chip, givenGain);
  const darkRate = isTimed(chip) ? chip.darkRate : undefined;
  const all: [Measured | undefined, string, string, string, string, string][] = [
    [chip.gain, 'gain', 'GAIN', 'GAINERR', 'Gain', 'e/ADU'],
    [gain && product(chip.noiseAdu, gain), 'readNoise', 'RDNOISE', 'RDNERR', 'Read noise', 'e'],
    [
      gain && darkRate && product(darkRate, gain),
      'darkCurrent',
      'DARKCUR',
      'DARKERR',
      'Dark current',
      'e/s',
    ],
    [chip.coupling, 'coupling', 'IPC', 'IPCERR', 'Coupling to each neighbour', ''],
    [chip.noiseAdu, 'readNoiseAdu', 'NOISADU', 'NADUERR', 'Read noise', 'ADU'],
    [darkRate, 'darkCurrentAdu', 'DARKADU', 'DADUERR', 'Dark current', 'ADU/s'],
  ];
  return all.flatMap(([measured, name, keyword, errorKeyword, title, unit]) =>
    measured ? { ...measured, name, keyword, errorKeyword, title, unit } : [],
  );
}

/** Each once: in electrons if that is known. */
export function headlinesOf(chip: MeasuredChip, givenGain: number | undefined): Figure[] {
  const figures = figuresOf(chip, givenGain);
  return figures.filter(
    ({ title }, index) => figures.findIndex((other) => other.title === title) === index,
  );
}

/** With as many decimals as the error makes worth while. */
export function formatFigure({ value, error, unit }: Quantity): string {
  const scale = unit === '' ? 100 : 1;
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(scale * error)), 0), 6);
  return `${(scale * value).toFixed(decimals)} ± ${(scale * error).toFixed(decimals)} ${unit || '%'}`;
}

export interface BadCount {
  readonly cause: keyof typeof badBits | 'bad in all';
  readonly count: number;
  readonly share: number;
}

export function badCountsOf({ pieces }: MeasuredChip): BadCount[] {
  const byValue = new Uint32Array(256);
  for (const { bad } of pieces)
    for (let at = 0; at < bad.length; at++)
      byValue[bad[at] ?? 0] = (byValue[bad[at] ?? 0] ?? 0) + 1;
  const pixels = sum(pieces.map(({ piece }) => pixelsIn(piece.lit)));
  const counted = (cause: BadCount['cause'], bits: number): BadCount => {
    const count = sum([...byValue].filter((_, value) => value & bits));
    return { cause, count, share: count / pixels };
  };
  const isUnsought: Partial<Record<BadCount['cause'], boolean>> = {
    'badly fitting': !pieces.some(({ flat }) => flat),
    telegraph: pieces.every(({ telegraph }) => 'why' in telegraph),
  };
  const causes = keysOf(badBits).filter((cause) => !isUnsought[cause]);
  return [...causes.map((cause) => counted(cause, badBits[cause])), counted('bad in all', 0xff)];
}
