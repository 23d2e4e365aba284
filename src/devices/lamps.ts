import type { LampSetup } from '../config/devices.js';
import { describeProblem, runProgram } from '../disk/run-program.js';
import { GeirsError } from '../support/errors.js';
import { toAscii } from '../support/text.js';

export const LAMPS_OFF = 'ALLOFF';
export const lampForms = ['alloff', 'L1|L2|L3|L4 on|off', 'L5 on 1..9', 'L5 off', 'status'];

/** Takes an order as `lampOrder` spells it, and returns the status. */
export type LampDriver = (order: string, signal: AbortSignal) => Promise<string>;

export function lampOrder(typed: string): string {
  const order = typed.trim().replace(/\s+/g, ' ').toUpperCase();
  if (/^(ALLOFF|STATUS|L[1-4] ON|L5 ON [1-9]|L[1-5] OFF)$/.test(order)) return order;
  throw new GeirsError('syntax', `the lamps take ${lampForms.join(', or ')}; not '${typed}'`);
}

export function simulatedLamps(status: string): LampDriver {
  const lit = new Map(status.match(/L\d=\w+/g)?.map((lamp) => [lamp.slice(0, 2), lamp]));
  return (order) => {
    const [lamp = '', state, power] = order.split(' ');
    if (order === LAMPS_OFF) lit.clear();
    if (state === 'OFF') lit.delete(lamp);
    if (state === 'ON') lit.set(lamp, `${lamp}=${power ?? 'ON'}`);
    return Promise.resolve([...lit.values()].sort().join(' ') || LAMPS_OFF);
  };
}

export function commandedLamps(
  { command, timeout: seconds }: LampSetup,
  scratchFolder: string,
): LampDriver {
  const call = async (order: string, signal: AbortSignal): Promise<string> => {
    const args = ['-c', `${command} "$@"`, 'lamps', ...order.split(' ')];
    const outcome = await runProgram('/bin/sh', args, {
      folder: scratchFolder,
      scratchFolder,
      signal,
      seconds,
      apart: true,
    });
    if (outcome.problem !== undefined)
      throw new GeirsError('system', `the lamps' command '${command}' ${describeProblem(outcome)}`);
    return toAscii(outcome.output.replace(/\s+/g, ' ')).trim().slice(0, 200);
  };
  return async (order, signal) => {
    if (order !== 'STATUS') await call(order, signal);
    return call('STATUS', signal);
  };
}
