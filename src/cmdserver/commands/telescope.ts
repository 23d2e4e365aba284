import { sites } from '../../camera/sites.js';
import {
  formatDec,
  formatRa,
  fromSexagesimal,
  horizontalOf,
  type Offset,
  type Pointing,
} from '../../camera/sky/pointing.js';
import { siderealSeconds } from '../../camera/sky/sidereal.js';
import type { TelescopeState } from '../../camera/surroundings.js';
import { lampForms, lampOrder } from '../../devices/lamps.js';
import type { Arguments } from '../../language/arguments.js';
import { GeirsError } from '../../support/errors.js';
import { parseNumber } from '../../support/numbers.js';
import { defineCommand, type Context } from '../language/command.js';
import { deviceOf, noteOrder, startMove } from './moves.js';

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
    return { kind, offset, zeroesSum };
  }
  const raDegrees = (15 * parseAngle(args, 'the right ascension', 0, 24)) % 360;
  const decDegrees = parseAngle(args, 'the declination', -90, 90);
  const equinox = args.isEmpty() ? 2000 : args.number('the equinox', { min: 1800, max: 2200 });
  return { kind, target: { raDegrees, decDegrees, equinox } };
}

function describe({ pointing, focusMm, offsetSum }: TelescopeState): string {
  return [
    `telescope: ${pointing ? `${formatRa(pointing)} ${formatDec(pointing)} ${pointing.equinox}` : 'unknown'}`,
    `offset: ${offsetSum.eastArcsec.toFixed(2)} ${offsetSum.northArcsec.toFixed(2)}`,
    `focus: ${focusMm?.toFixed(3) ?? 'unknown'}`,
  ].join('\n');
}

function warnBelowHorizon(target: Pointing, { store, attention }: Context): void {
  const { longitudeDegrees, latitudeDegrees } = sites[store.camera.site];
  const { altitudeDegrees } = horizontalOf(
    target,
    siderealSeconds(new Date(), longitudeDegrees),
    latitudeDegrees,
  );
  if (altitudeDegrees < 0)
    attention(`the target is ${(-altitudeDegrees).toFixed(1)} degrees below the horizon`);
}

export const telescope = defineCommand({
  name: 'telescope',
  syntax: [
    'telescope absolute h m s d m s [equinox]',
    'telescope relative [zero] dRA dDec',
    'telescope focus [mm]',
    'telescope [query]',
  ],
  help: "Moves the telescope. Offsets are arcseconds on the sky; their sum starts anew with absolute, zero, or an offset of 0 0. Focus steps are relative, and at most 5 mm unless the site file says otherwise. query also asks the site's script, if there is one.",
  parse: parseOrder,
  async run(order, context) {
    const device = deviceOf(context, 'telescope');
    const { jobs } = context;
    if (order.kind === 'absolute') {
      warnBelowHorizon(order.target, context);
      startMove(context, 'telescope', (call) => device.point(order.target, call));
    } else if (order.kind === 'relative') {
      startMove(context, 'telescope', (call) => device.offset(order.offset, order.zeroesSum, call));
    } else if (order.kind === 'focus') {
      const { millimetres } = order;
      if (millimetres === undefined) return describe(device.state).split('\n').at(-1);
      device.requireSmallStep(millimetres);
      startMove(context, 'telescope', (call) => device.focus(millimetres, call));
    } else {
      if (order.kind === 'query' && !jobs.isRunning(['telescope']))
        await device.query({ signal: context.signal, warn: context.attention });
      return describe(device.state);
    }
    return undefined;
  },
});

export const lamp = defineCommand({
  name: 'lamp',
  syntax: lampForms.map((form) => `lamp ${form}`),
  help: "Switches the dome's calibration lamps, waits for them, and shows their status.",
  parse(args) {
    if (args.option('?')) return '?';
    const words = [];
    while (!args.isEmpty()) words.push(args.word('a word'));
    return words.length === 0 ? undefined : lampOrder(words.join(' '));
  },
  async run(order, context) {
    const lamps = deviceOf(context, 'lamps');
    if (order === '?') return `lamp: ${lampForms.join(', ')}`;
    if (order !== undefined && order !== 'STATUS') noteOrder(context);
    if (order !== undefined) await lamps(order);
    return `lamp: ${context.store.parameters.surroundings.lamps ?? ''}`;
  },
});
