// What --json prints. docs/calibration.md has its form.
import type { Results } from './fits-file.js';
import { badCountsOf, figuresOf } from './measure/figures.js';
import type { MeasuredChip } from './measure/measure-chip.js';
import type { CalibrateOptions } from './measure/options.js';
import { noiseFiguresOf, omissionsOf, pickUpOf } from './measure/noise-figures.js';
import { isMeasured } from './measure/noise-study.js';

const JSON_FORMAT = 1;
const DIGITS = 7;

function chipJson(chip: MeasuredChip, options: CalibrateOptions): object {
  const { outputs, directions, apertures, crossTalk } = chip.study;
  const figures = [...figuresOf(chip, options.gain), ...noiseFiguresOf(chip, options)];
  return {
    number: chip.number,
    figures: Object.fromEntries(
      figures.map(({ name, value, error, unit }) => [name, { value, error, unit }]),
    ),
    pixels: Object.fromEntries(
      badCountsOf(chip).map(({ cause, count, share }) => [cause, { count, share }]),
    ),
    outputs,
    directions,
    pickUp: pickUpOf(chip, options),
    apertures: isMeasured(apertures) ? apertures : undefined,
    crossTalk: isMeasured(crossTalk) ? crossTalk : undefined,
    notMeasured: omissionsOf(chip),
  };
}

export function jsonOf({ options, chips, conditions, attentions }: Results, page: string): string {
  const all = {
    format: JSON_FORMAT,
    file: options.output,
    report: page,
    conditions: Object.fromEntries(conditions.map(({ name, value }) => [name, value])),
    chips: chips.map((chip) => chipJson(chip, options)),
    attentions,
  };
  const shortened = (_key: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value)
      ? Number(value.toPrecision(DIGITS))
      : value;
  return JSON.stringify(all, shortened, 2);
}
