// Where the raw values end: saturation on the bright side, clipping on the dark one.
import type { InputHdu } from '../fits/input.js';
import type { Converter } from '../reduce/converter.js';
import { defaultReduction } from '../reduce/settings.js';
import { attention } from '../offline/attention.js';
import type { RampFileOptions } from './options.js';
import { majorityIn, type Sample } from './sample.js';

const HIGHEST_WORD = 65535;

export interface Limits extends Converter {
  readonly saturationAdu: number;
}

/** What integers of 8 or 16 bits can hold. Wider pixels do not tell their converter's range. */
function rangeOf({
  bitsPerPixel,
  header,
}: InputHdu): { low: number; high: number; step: number } | undefined {
  if (bitsPerPixel !== 8 && bitsPerPixel !== 16) return undefined;
  const [step, zero] = [header.plainNumber('BSCALE') ?? 1, header.plainNumber('BZERO') ?? 0];
  const [low, high] = bitsPerPixel === 8 ? [0, 255] : [-32768, 32767];
  return step > 0 ? { low: zero + step * low, high: zero + step * high, step } : undefined;
}

function limitsOfWidePixels(sample: Sample, options: RampFileOptions, usual: number): Limits {
  const inverted = options.invert ?? false;
  const limits = { inverted, floorAdu: options.floor, saturationAdu: options.saturation ?? usual };
  const beginsClipped = (ramp: Float64Array): boolean =>
    ramp[0] === 0 && ramp[1] === 0 && (ramp.at(-1) ?? 0) > 0;
  const looksClipped =
    sample.some(beginsClipped) && sample.every((ramp) => !ramp.some((value) => value < 0));
  if (looksClipped && options.floor === undefined && !inverted)
    attention(
      'some ramps stay at 0 before they rise; if the converter clips there, give --floor 0',
    );
  if (options.saturation !== undefined) return limits;

  const isBeyond = (value: number, limit: number): boolean =>
    inverted ? value < limit : value > limit;
  if (majorityIn(sample, ([first = NaN]) => isBeyond(first, usual))) {
    attention(
      `most ramps begin beyond the usual saturation limit of ${usual}, so none is applied; give --saturation`,
    );
    return { ...limits, saturationAdu: inverted ? -Number.MAX_VALUE : Number.MAX_VALUE };
  }
  const end = inverted ? 0 : HIGHEST_WORD;
  if (majorityIn(sample, (ramp) => ramp.some((value) => isBeyond(value, end)))) {
    attention(
      `most ramps go beyond 16 bits, but their reads count as saturated from ${usual} on; give --saturation`,
    );
  }
  return limits;
}

export function limitsOf(hdu: InputHdu, sample: Sample, options: RampFileOptions): Limits {
  const inverted = options.invert ?? false;
  const usual = defaultReduction.saturationAdu;
  const range = rangeOf(hdu);
  if (!range) return limitsOfWidePixels(sample, options, inverted ? HIGHEST_WORD - usual : usual);

  const { low, high, step } = range;
  const margin = hdu.unsigned16 ? HIGHEST_WORD - usual : step / 2;
  const saturationAdu = options.saturation ?? (inverted ? low + margin : high - margin);
  if (inverted ? saturationAdu <= low : saturationAdu >= high) {
    attention(
      `--saturation ${saturationAdu} cannot act: these pixels end at ${inverted ? low : high}, so clipped reads are fitted too`,
    );
  }
  return { inverted, saturationAdu, floorAdu: options.floor ?? (inverted ? high : low) };
}
