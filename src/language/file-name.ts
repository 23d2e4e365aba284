import { basename } from 'node:path';
import { GeirsError } from '../support/errors.js';

export interface TypedName {
  /** Without `.fits`. */
  readonly name: string;
  /** It was typed with `.fits`, so the first file gets no number. */
  readonly isWhole: boolean;
}

export function parseFileName(typed: string): TypedName {
  const name = typed.replace(/\.fits$/i, '');
  if (/\p{Control}/u.test(name) || Buffer.byteLength(basename(name)) > 230) {
    throw new GeirsError('syntax', 'a file name has at most 230 bytes, and no control characters');
  }
  return { name, isWhole: /[^/]\.fits$/i.test(typed) };
}
