import type { Command } from 'commander';
import { oneOf } from '../config/values.js';
import { defaultReduction } from '../reduce/settings.js';
import { GeirsError } from '../support/errors.js';
import { count, numeric } from '../offline/options.js';

const extensionRoles = ['reads', 'chips'] as const;

/** What a user may say about raw files, where their headers are silent or wrong. */
export interface RampFileOptions {
  readonly times?: readonly number[];
  readonly frameTime?: number;
  readonly reads?: number;
  readonly newestFirst?: true;
  readonly extensions?: (typeof extensionRoles)[number];
  readonly nframes?: number;
  readonly groupgap?: number;
  readonly border?: number;
  readonly invert?: true;
  readonly saturation?: number;
  readonly floor?: number;
}

function parseTimes(text: string): number[] {
  const times = text
    .trim()
    .replace(/,$/, '')
    .split(/\s*,\s*|\s+/)
    .map(numeric('each of --times'));
  const seen = new Set<number>();
  const twice = times.find((time) => seen.size === seen.add(time).size);
  if (twice === undefined) return times;
  throw new GeirsError(
    'range',
    `--times has ${twice} twice; give the times of one ramp, and --reads if there are several`,
  );
}

export function addRampFileOptions(command: Command): Command {
  return command
    .option(
      '--times <t0,t1,...>',
      "of a ramp's frames in seconds; default: from the header",
      parseTimes,
    )
    .option(
      '--frame-time <s>',
      'or the time from one read to the next',
      numeric('--frame-time', { min: 1e-9 }),
    )
    .option('--reads <n>', 'frames in a ramp, if several follow each other', count('--reads', 2))
    .option('--newest-first', 'the last read comes first')
    .option('--extensions <reads|chips>', 'what the images of a file are', (typed) =>
      oneOf(extensionRoles)(typed, '--extensions'),
    )
    .option('--nframes <n>', 'reads averaged in each frame; default: NFRAMES', count('--nframes'))
    .option('--groupgap <n>', 'reads dropped after them; default: GROUPGAP', count('--groupgap', 0))
    .option('--border <0|4>', 'of reference pixels; default: as the data show', (typed) =>
      Number(oneOf(['0', '4'])(typed, '--border')),
    )
    .option('--invert', 'counts fall as light arrives')
    .option(
      '--saturation <adu>',
      `the last raw value that is not saturated (default ${defaultReduction.saturationAdu})`,
      numeric('--saturation'),
    )
    .option('--floor <adu>', 'the raw value at which the dark side is clipped', numeric('--floor'));
}
