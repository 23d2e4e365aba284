// The tokens of the console and the HTTP API. A site keeps its own in files, since hooks get the environment.
import { randomBytes } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { readLines } from '../disk/text-file.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { resolveTyped, variable } from './folders.js';
import { statePath, TOKEN_FILE } from './state-folder.js';

export interface Tokens {
  readonly consoleToken: string;
  /** It can only GET. */
  readonly readToken?: string | undefined;
}

/** No message shows the file's text. */
async function tokenIn(name: string): Promise<string | undefined> {
  const typed = variable(name);
  if (typed === undefined) return undefined;
  const path = resolveTyped('.', typed);
  const refuse = (reason: string): never => {
    throw new GeirsError('syntax', `${name}: ${reason}`);
  };
  if (path === statePath(TOKEN_FILE)) refuse(`${path} is removed at each stop; name another file`);
  const lines = await readLines(path).catch((error: unknown) => refuse(reasonOf(error)));
  const token = lines.join('\n').trim();
  if (!/^[\w.-]{16,256}$/.test(token))
    refuse(
      `${path} must hold one word of 16 to 256 letters, digits, dots, hyphens and underscores`,
    );
  if ((await stat(path)).mode & 0o006) refuse(`every user can get at ${path}; use 'chmod o-rw'`);
  return token;
}

export async function tokensFromEnvironment(): Promise<Tokens> {
  const consoleToken = (await tokenIn('GEIRS_TOKEN_FILE')) ?? randomBytes(16).toString('hex');
  const readToken = await tokenIn('GEIRS_READ_TOKEN_FILE');
  if (readToken === consoleToken)
    throw new GeirsError(
      'syntax',
      'GEIRS_READ_TOKEN_FILE must hold another token than GEIRS_TOKEN_FILE',
    );
  return { consoleToken, readToken };
}
