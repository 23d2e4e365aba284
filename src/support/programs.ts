import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { open, rm, type FileHandle } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { reasonOf } from './errors.js';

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

/** A file, not a pipe: what the program leaves in the background neither blocks us nor breaks. */
async function namelessFile(folder: string): Promise<FileHandle | undefined> {
  const path = join(folder, `.output-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600).catch(() => undefined);
  if (file) await rm(path, { force: true });
  return file;
}

/** Runs a program with exactly these arguments; no shell sees them. Never throws. */
export async function runProgram(
  program: string,
  args: readonly string[],
  { folder, scratchFolder, signal }: Launch,
): Promise<Outcome> {
  const file = await namelessFile(scratchFolder);
  let killGroup = (): void => undefined;
  try {
    if (signal.aborted) return { output: '', problem: 'was stopped' };
    const child = spawn(program, args, {
      cwd: existsSync(folder) ? folder : '/',
      detached: true,
      stdio: ['ignore', file?.fd ?? 'ignore', file?.fd ?? 'ignore'],
    });
    killGroup = () => {
      const isRunning = child.exitCode === null && child.signalCode === null;
      if (child.pid !== undefined && isRunning) process.kill(-child.pid, 'SIGKILL');
    };
    signal.addEventListener('abort', killGroup);
    const [code, killedBy] = (await once(child, 'exit')) as [number | null, string | null];

    const bytes = Buffer.alloc(LONGEST_OUTPUT_BYTES);
    const length = (await file?.read(bytes, 0, bytes.length, 0))?.bytesRead ?? 0;
    const output = bytes.toString('utf8', 0, length).trimEnd();
    if (code === 0) return { output, problem: undefined };
    const problem =
      code === null ? `was stopped (${killedBy ?? ''})` : `ended with exit code ${code}`;
    return { output, problem };
  } catch (error) {
    return { output: '', problem: `cannot be run (${reasonOf(error)})` };
  } finally {
    signal.removeEventListener('abort', killGroup);
    await file?.close();
  }
}

/** The problem, and the program's last word on it. */
export function describeProblem({ problem = '', output }: Outcome): string {
  const lastLine = output.split('\n').at(-1)?.slice(0, 300) ?? '';
  return lastLine === '' ? problem : `${problem}: ${lastLine}`;
}
