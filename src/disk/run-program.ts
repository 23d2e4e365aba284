import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { FileHandle } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { reasonOf } from '../support/errors.js';
import { endsWithin } from '../support/waiting.js';
import { onDisk, withinDiskTimeout } from './calls.js';
import { statusOf } from './inspect.js';
import { namelessFile } from './whole-file.js';

const LONGEST_OUTPUT_BYTES = 64 * 1024;
/** A process that hangs on a dead disk may outlast even SIGKILL. */
const KILL_PATIENCE_SECONDS = 1;

// Node waits for a child's change of folder, so on a dead disk only a shell can safely make it.
const ENTER_AND_RUN = 'cd -- "$1" 2>/dev/null || cd /; shift; exec "$@"';
const SHELL_CANNOT_RUN = [126, 127];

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
  readonly onStart?: (pid: number) => void;
}

export async function findOnPath(name: string): Promise<string | undefined> {
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder !== '');
  const paths = folders.map((folder) => join(folder, name));
  const statuses = await withinDiskTimeout('a folder of the PATH', () =>
    onDisk((disk) => disk.inspect(paths)),
  );
  return paths.find((_, index) => statuses[index]?.isFile && statuses[index].isExecutable);
}

/** Undefined if the program did run, and chose the shell's exit code itself. */
async function reasonForNotRunning(program: string, output: string): Promise<string | undefined> {
  if (!output.startsWith('geirs: ')) return undefined;
  const status = await statusOf(program);
  if (!status) return 'no such file or folder';
  return status.isFile && status.isExecutable
    ? 'its #! line names no program, or ends in CR LF'
    : 'permission denied';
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
  { folder, scratchFolder, signal, seconds, apart, onStart }: Launch,
): Promise<Outcome> {
  // A file, not a pipe: what the program leaves in the background neither blocks us nor breaks.
  const file = await namelessFile(scratchFolder).catch(() => undefined);
  const errors = apart ? await namelessFile(scratchFolder).catch(() => undefined) : undefined;
  try {
    if (signal.aborted) return { output: '', problem: 'was stopped' };
    const child = spawn('/bin/sh', ['-c', ENTER_AND_RUN, 'geirs', folder, program, ...args], {
      detached: true,
      stdio: ['ignore', file?.fd ?? 'ignore', (errors ?? file)?.fd ?? 'ignore'],
    });
    const ended = once(child, 'exit');
    if (child.pid !== undefined) onStart?.(child.pid);
    const isOnTime = await endsWithin(ended, seconds, signal);
    if (isOnTime) await ended;
    else if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
    await endsWithin(ended, KILL_PATIENCE_SECONDS);

    const { exitCode: code, signalCode } = child;
    const output = `${await textOf(file)}\n${code === 0 ? '' : await textOf(errors)}`.trimEnd();
    if (code === 0) return { output, problem: undefined };
    if (code === null) {
      const isLate = !isOnTime && !(signal.aborted as boolean);
      const stopped = `was stopped (${signalCode ?? 'SIGKILL'})`;
      return { output, problem: isLate ? `did not end within ${seconds ?? 0} s` : stopped };
    }
    const reason = SHELL_CANNOT_RUN.includes(code)
      ? await reasonForNotRunning(program, output.trim())
      : undefined;
    if (reason !== undefined) return { output: '', problem: `cannot be run (${reason})` };
    return { output, problem: `ended with exit code ${code}` };
  } catch (error) {
    return { output: '', problem: `cannot be run (${reasonOf(error)})` };
  } finally {
    await file?.close();
    await errors?.close();
  }
}

/** The problem, and the program's last word on it. */
export function describeProblem({ problem = '', output }: Outcome): string {
  const lastLine = output.split('\n').at(-1)?.slice(0, 300) ?? '';
  return lastLine === '' ? problem : `${problem}: ${lastLine}`;
}
