import { join } from 'node:path';
import {
  formatDec,
  formatRa,
  fromSexagesimal,
  type Offset,
  type Pointing,
} from '../camera/sky/pointing.js';
import { parkedPointing } from '../camera/surroundings.js';
import type { TelescopeSetup } from '../config/devices.js';
import { resolveTyped } from '../config/folders.js';
import { describeProblem, runProgram } from '../disk/run-program.js';
import { GeirsError } from '../support/errors.js';
import { isNumeral, parseNumber } from '../support/numbers.js';
import { sleep } from '../support/waiting.js';

export interface Measured {
  readonly pointing: Pointing;
  readonly focusMm: number | undefined;
}

/** Each move returns what was in fact ordered. Only an error of kind `refused` means that nothing moved. */
export interface TelescopeDriver {
  readonly startsAt: Pointing | null;
  point(target: Pointing, signal: AbortSignal): Promise<Pointing>;
  offset(offset: Offset, signal: AbortSignal): Promise<Offset>;
  focus(millimetres: number, signal: AbortSignal): Promise<void>;
  /** Undefined if the telescope cannot be asked. */
  readonly query: ((signal: AbortSignal) => Promise<Measured>) | undefined;
}

export function simulatedTelescope(speed: () => number | 'max'): TelescopeDriver {
  const taking = async <Result>(
    seconds: number,
    signal: AbortSignal,
    result: Result,
  ): Promise<Result> => {
    const factor = speed();
    await sleep(factor === 'max' ? 0 : seconds / factor, signal);
    if (signal.aborted) throw new GeirsError('killed', 'the move was stopped');
    return result;
  };
  return {
    startsAt: parkedPointing,
    point: (target, signal) => taking(2, signal, target),
    offset: (offset, signal) => taking(0.5, signal, offset),
    focus: (_millimetres, signal) => taking(0.2, signal, undefined),
    query: undefined,
  };
}

/** From the arguments of t_posit. */
export function pointingFromWords([
  ra = '',
  dec = '',
  equinox = '2000',
]: readonly string[]): Pointing {
  if (![ra, dec].every((angle) => /^[+-]?\d+:\d+:\d+(\.\d*)?$/.test(angle))) {
    throw new GeirsError('system', `'${ra} ${dec}' is not of the form hh:mm:ss +dd:mm:ss`);
  }
  const [hours = NaN, decDegrees = NaN] = [ra, dec].map((angle) =>
    fromSexagesimal(angle.split(':')),
  );
  if (!(hours >= 0 && hours <= 24 && Math.abs(decDegrees) <= 90))
    throw new GeirsError('system', `'${ra} ${dec}' is no place on the sky`);
  return {
    raDegrees: (15 * hours) % 360,
    decDegrees,
    equinox: parseNumber(equinox, 'the equinox', { min: 1800, max: 2200 }),
  };
}

/** t_offset takes a whole number for tenths of an arcsecond, and one with a point for arcseconds. */
function offsetWords(arcsec: readonly number[]): string[] {
  const areTenths = arcsec.every((one) => Math.abs(10 * one - Math.round(10 * one)) < 1e-6);
  return arcsec.map((one) => (areTenths ? String(Math.round(10 * one)) : one.toFixed(3)));
}

/** Calar Alto's telescopes, through the scripts in TECS_SCRIPT. */
export function tecsTelescope(
  setup: TelescopeSetup,
  folder: string,
  scratchFolder: string,
): TelescopeDriver {
  const { offsetUnitArcsec: unit, queryScript, timeout: seconds } = setup;
  const call = async (
    script: string,
    args: readonly string[],
    signal: AbortSignal,
  ): Promise<string[]> => {
    const path = script === queryScript ? resolveTyped(folder, script) : join(folder, script);
    const outcome = await runProgram(path, args, {
      folder,
      scratchFolder,
      signal,
      seconds,
      apart: true,
    });
    const [result = '', ...rest] = outcome.output.trim().split(/\s+/);
    const answer = `${script} answered '${outcome.output.slice(0, 300)}'`;
    if (Number(result) < 0) throw new GeirsError('refused', answer);
    if (outcome.problem !== undefined)
      throw new GeirsError(
        signal.aborted ? 'killed' : 'system',
        `${path} ${describeProblem(outcome)}`,
      );
    if (!isNumeral(result)) throw new GeirsError('system', `${answer} instead of a number`);
    // Only the focus script has other results of success than 0. Whether anything moved is unknown.
    if (Number(result) !== 0 && script !== 't_dfocus')
      throw new GeirsError('system', `${answer} instead of 0`);
    return rest;
  };
  const query = async (signal: AbortSignal): Promise<Measured> => {
    const words = await call(queryScript, [], signal);
    const [, , , focus = ''] = words;
    return {
      pointing: pointingFromWords(words),
      focusMm: isNumeral(focus) ? Number(focus) : undefined,
    };
  };
  return {
    startsAt: null,
    async point(target, signal) {
      const words = [formatRa(target, 1), formatDec(target, 0), target.equinox.toFixed(1)];
      await call('t_posit', words, signal);
      return pointingFromWords(words);
    },
    async offset({ eastArcsec, northArcsec }, signal) {
      const [east, north] = [Math.round(eastArcsec / unit), Math.round(northArcsec / unit)];
      await call('t_coord_system', ['xy'], signal);
      await call('t_offset', offsetWords([east * unit, north * unit]), signal);
      return { eastArcsec: east * unit, northArcsec: north * unit };
    },
    async focus(millimetres, signal) {
      await call('t_dfocus', [millimetres.toFixed(3)], signal);
    },
    query: queryScript === '' ? undefined : query,
  };
}
