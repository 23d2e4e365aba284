// From a request's text to checked values. Every refusal names its cause.
import type { IncomingMessage } from 'node:http';
import type * as z from 'zod';
import { GeirsError, reasonOf } from '../../../support/errors.js';
import { Refusal } from './refusals.js';

export const LARGEST_BODY_BYTES = 256 * 1024;
const MOST_CAUSES = 5;

export function checked<Value>(schema: z.ZodType<Value>, given: unknown, what: string): Value {
  const { data, error } = schema.safeParse(given);
  if (!error) return data;
  const causes = error.issues.slice(0, MOST_CAUSES).map((issue) => {
    const where = issue.path.map(String).join('.') || what;
    return issue.code === 'unrecognized_keys'
      ? `${where} has no field ${issue.keys
          .slice(0, MOST_CAUSES)
          .map((key) => `'${key}'`)
          .join(', ')}`
      : `${where}: ${issue.message.replace(/^Invalid \w+: /, '')}`;
  });
  throw new GeirsError('syntax', causes.join('; '));
}

export function queryOf(text: string): Record<string, string> {
  const parameters = new URLSearchParams(text);
  const twice = [...parameters.keys()].find((name) => parameters.getAll(name).length > 1);
  if (twice !== undefined) throw new GeirsError('syntax', `the query has '${twice}' twice`);
  return Object.fromEntries(parameters);
}

/** No body is an empty object. Its Content-Type is not looked at, since curl's default is another. */
export async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((bytes += chunk.length) > LARGEST_BODY_BYTES)
      throw new Refusal(413, 'limit', `the body is larger than ${LARGEST_BODY_BYTES / 1024} KiB`);
  }
  try {
    return bytes === 0
      ? {}
      : JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(Buffer.concat(chunks)));
  } catch (error) {
    throw new GeirsError('syntax', `the body is not JSON in UTF-8: ${reasonOf(error)}`);
  }
}
