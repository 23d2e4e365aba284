import type { ProgramWay } from '../../config/device-list.js';
import { describeProblem, runProgram } from '../../disk/run-program.js';
import { GeirsError } from '../../support/errors.js';
import type { Drive } from './drive.js';

export function programDrive({ program, args, folder }: ProgramWay, scratchFolder: string): Drive {
  const call = async (words: readonly string[], signal: AbortSignal): Promise<string> => {
    const outcome = await runProgram(program, [...args, ...words], {
      folder,
      scratchFolder,
      signal,
      apart: true,
    });
    if (outcome.problem === undefined) return outcome.output.trim();
    throw new GeirsError(
      'system',
      `'${[program, ...args, ...words].join(' ')}' ${describeProblem(outcome)}`,
    );
  };
  return {
    get: (signal) => call(['get'], signal),
    set: (words, signal) => call(['set', ...words], signal),
    async list(signal) {
      // A program for a device without named positions need not know that word.
      const text = await call(['list'], signal).catch((error: unknown) => {
        if (signal.aborted) throw error;
        return '';
      });
      return text.split(text.includes('\n') ? /\s*\n\s*/ : /\s+/).filter(Boolean);
    },
    stop: (signal) => call(['stop'], signal),
  };
}
