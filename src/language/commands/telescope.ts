import { fromSexagesimal, type Offset, type Pointing } from '../../camera/sky/pointing.js';
import { lampForms, lampOrder } from '../../devices/lamps.js';
import { GeirsError } from '../../support/errors.js';
import { parseNumber } from '../../support/numbers.js';
import type { Arguments } from '../arguments.js';
import { defineCommand } from '../command.js';

const LARGEST_OFFSET = { min: -36_000, max: 36_000 };

type Order =
  | { readonly kind: 'absolute'; readonly target: Pointing }
  | { readonly kind: 'relative'; readonly offset: Offset; readonly zeroesSum: boolean }
  | { readonly kind: 'focus'; readonly millimetres: number | undefined }
  | { readonly kind: 'query' | 'show' };

/** Three words, or one with colons. */
function parseAngle(args: Arguments, what: string, min: number, max: number): number {
  const parts = args.word(what).split(':');
  while (parts.length < 3) parts.push(args.word(`a part of ${what}`));
  for (const [place, part] of parts.entries())
    parseNumber(
      part,
      place === 0 ? what : `the minutes and seconds of ${what}`,
      place === 0 ? { min, max } : { min: 0, max: 60 },
    );
  const angle = fromSexagesimal(parts);
  if (angle < min || angle > max)
    throw new GeirsError('range', `${what} must be from ${min} to ${max}`);
  return angle;
}

function parseOrder(args: Arguments): Order {
  if (args.asks()) return { kind: 'show' };
  const kind = args.keyword('the order', ['absolute', 'relative', 'focus', 'query']);
  if (kind === 'query') return { kind };
  if (kind === 'focus')
    return {
      kind,
      millimetres: args.asks() ? undefined : args.number('the focus step', { min: -100, max: 100 }),
    };
  if (kind === 'relative') {
    const zeroesSum = args.optionalKeyword(['zero']) !== undefined;
    const step = (what: string): number => args.number(what, LARGEST_OFFSET);
    const offset =
      zeroesSum && args.isEmpty()
        ? { eastArcsec: 0, northArcsec: 0 }
        : { eastArcsec: step('the offset in RA'), northArcsec: step('the offset in DEC') };
    return {
      kind,
      offset,
      zeroesSum: zeroesSum || (offset.eastArcsec === 0 && offset.northArcsec === 0),
    };
  }
  const raDegrees = (15 * parseAngle(args, 'the right ascension', 0, 24)) % 360;
  const decDegrees = parseAngle(args, 'the declination', -90, 90);
  const equinox = args.isEmpty() ? 2000 : args.number('the equinox', { min: 1800, max: 2200 });
  return { kind, target: { raDegrees, decDegrees, equinox } };
}

export const telescopeCommands = {
  telescope: defineCommand({
    syntax: [
      'telescope absolute h m s d m s [equinox]',
      'telescope relative [zero] dRA dDec',
      'telescope focus [mm]',
      'telescope [query]',
    ],
    help: "Moves the telescope. Offsets are arcseconds on the sky; their sum starts anew with absolute, zero, or an offset of 0 0. Focus steps are relative, and at most 5 mm unless the site file says otherwise. query also asks the site's script, if there is one.",
    parse: parseOrder,
  }),

  device: defineCommand({
    syntax: ['device [name [goal|?]]'],
    help: "Moves a device of the site's list to a number or a named position, as a job. With a name alone it asks that device or sensor, '?' lists the positions, and without a name it shows all as last known.",
    parse: (args) => ({
      listsNames: args.option('?'),
      name: args.isEmpty() ? undefined : args.word('the device'),
      typed: args.isEmpty() ? undefined : args.take('the goal').text,
    }),
  }),

  lamp: defineCommand({
    syntax: [...lampForms, 'name|?'].map((form) => `lamp ${form}`),
    help: "Switches the calibration lamps, waits for them, and shows their status. A site's own take the names that '?' lists.",
    parse(args) {
      if (args.option('?')) return '?';
      const words = [];
      while (!args.isEmpty()) words.push(args.word('a word'));
      const isName = words.length === 1 && !/^(alloff|status)$/i.test(words.join(''));
      return words.length === 0 || isName ? words[0] : lampOrder(words.join(' '));
    },
  }),
};
