import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { reasonOf, systemCode } from './errors.js';
import { namelessFile } from './whole-file.js';

const LONGEST_OUTPUT_BYTES = 64 * 1024;

export interface Outcome {
  /** Standard output and error together. */
  readonly output: string;
  /** How it went wrong, such as "ended with exit code 3"; undefined for success. */
  readonly problem: string | undefined;
}

export interface Launch {
  readonly folder: string;
  /** Where the output is kept while the program runs. */
  readonly scratchFolder: string;
  /** Ends the program and all that it started. */
  readonly signal: AbortSignal;
  /** So does this time limit. */
  readonly seconds?: number;
  /** Keeps standard error out of the output, unless the program fails. */
  readonly apart?: true;
}

export function findOnPath(name: string): string | undefined {
  const isProgram = (path: string): boolean => {
    try {
      accessSync(path, constants.X_OK);
      return statSync(path).isFile();
    } catch {
      return false;
    }
  };
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder !== '');
  return folders.map((folder) => join(folder, name)).find(isProgram);
}

async function textOf(file: FileHandle | undefined): Promise<string> {
  const bytes = Buffer.alloc(LONGEST_OUTPUT_BYTES);
  const length = (await file?.read(bytes, 0, bytes.length, 0))?.bytesRead ?? 0;
  return bytes.toString('utf8', 0, length).trimEnd();
}

/** Runs a program with exactly these arguments; no shell sees them. Never throws. */
export async function runProgram(
  program: string,
  args: readonly string[],
  { folder, scratchFolder, signal, seconds, apart }: Launch,
): Promise<Outcome> {
  // A file, not a pipe: what the program leaves in the background neither blocks us nor breaks.
  const file = await namelessFile(scratchFolder).catch(() => undefined);
  const errors = apart ? await namelessFile(scratchFolder).catch(() => undefined) : undefined;
  let timer: NodeJS.Timeout | undefined;
  let killGroup = (): void => undefined;
  try {
    if (signal.aborted) return { output: '', problem: 'was stopped' };
    const child = spawn(program, args, {
      cwd: existsSync(folder) ? folder : '/',
      detached: true,
      stdio: ['ignore', file?.fd ?? 'ignore', (errors ?? file)?.fd ?? 'ignore'],
    });
    killGroup = () => {
      const isRunning = child.exitCode === null && child.signalCode === null;
      if (child.pid !== undefined && isRunning) process.kill(-child.pid, 'SIGKILL');
    };
    signal.addEventListener('abort', killGroup);
    const deadlineMs = performance.now() + 1000 * (seconds ?? Infinity);
    if (seconds !== undefined) timer = setTimeout(killGroup, 1000 * seconds + 1);
    const [code, killedBy] = (await once(child, 'exit')) as [number | null, string | null];

    const output = `${await textOf(file)}\n${code === 0 ? '' : await textOf(errors)}`.trimEnd();
    if (code === null && performance.now() >= deadlineMs)
      return { output, problem: `did not end within ${seconds ?? 0} s` };
    if (code === 0) return { output, problem: undefined };
    const problem =
      code === null ? `was stopped (${killedBy ?? ''})` : `ended with exit code ${code}`;
    return { output, problem };
  } catch (error) {
    const lacksInterpreter = systemCode(error) === 'ENOENT' && existsSync(program);
    const reason = lacksInterpreter
      ? 'its #! line names no program, or ends in CR LF'
      : reasonOf(error);
    return { output: '', problem: `cannot be run (${reason})` };
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', killGroup);
    await file?.close();
    await errors?.close();
  }
}

/** The problem, and the program's last word on it. */
export function describeProblem({ problem = '', output }: Outcome): string {
  const lastLine = output.split('\n').at(-1)?.slice(0, 300) ?? '';
  return lastLine === '' ? problem : `${problem}: ${lastLine}`;
}
