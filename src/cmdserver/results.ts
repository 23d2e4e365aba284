// What a command gives, and the two ways in which a reply renders it.
import type { TypedReply } from '../language/typed-reply.js';
import { errorCodes, type Failure } from '../support/errors.js';
import type { Warning } from '../support/warnings.js';

export const LONGEST_ECHO = 200;

export interface Result {
  /** For programs. */
  readonly data: unknown;
  /** The same in the original's words. */
  readonly text: string;
}

/** Of an action, whose text is only `OK`. */
export function done(data: unknown = null): Result {
  return { data, text: 'OK' };
}

/** The usual form, `name: value`. */
export function named(name: string, data: string | number): Result;
export function named(name: string, data: unknown, words: string): Result;
export function named(name: string, data: unknown, words = String(data)): Result {
  return { data, text: `${name}: ${words}` };
}

export function listed(results: readonly Result[]): Result {
  return {
    data: results.map(({ data }) => data),
    text: results.map(({ text }) => text).join('\n'),
  };
}

export function keyed(entries: readonly (readonly [string, Result])[]): Result {
  const data = Object.fromEntries(entries.map(([key, result]) => [key, result.data]));
  return { ...listed(entries.map(([, result]) => result)), data };
}

export function json(data: unknown): Result {
  return { data, text: JSON.stringify(data) };
}

/** For what is text by its nature. */
export function plain(text: string): Result {
  return { data: text, text };
}

/** What came of one line. */
export interface Response {
  readonly results: readonly (Result & { readonly command: string })[];
  readonly warnings: readonly Warning[];
  readonly error?: Failure & { readonly statement: string };
}

export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}...` : text;
}

/** Users' text must not be able to add a line to a reply, or steer a terminal. */
export function oneLine(text: string): string {
  return text.replace(/\p{Control}/gu, ' ');
}

export function errorLine(statement: string, { kind, message }: Failure): string {
  const { code } = errorCodes[kind];
  const command = shortened(statement, LONGEST_ECHO);
  const cause = shortened(message, 10 * LONGEST_ECHO);
  return oneLine(
    `ERROR ${code} Command '${command}' returned errorcode = ${code}: (E_${kind}=${code}) ${cause}`,
  );
}

export function asText({ results, warnings, error }: Response): string {
  const attentions = warnings.map(({ text }) => `Attention: ${oneLine(text)}`);
  if (error) return [errorLine(error.statement, error), ...attentions].join('\n');
  const answers = results.slice(0, -1).flatMap(({ text }) => (text === 'OK' ? [] : text));
  return [...attentions, ...answers, results.at(-1)?.text ?? 'OK'].join('\n');
}

export function asJson(response: Response): string {
  const { results, warnings, error } = response;
  return JSON.stringify({
    results: results.map(({ command, data }) => ({ command, data })),
    warnings,
    error: error
      ? { code: errorCodes[error.kind].code, name: error.kind, message: error.message }
      : null,
    text: asText(response),
  } satisfies TypedReply);
}
