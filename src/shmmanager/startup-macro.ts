import { join } from 'node:path';
import { GeirsClient } from '../client/client.js';
import { statusOf } from '../disk/inspect.js';
import type { Configuration } from '../store/configuration.js';
import { reasonOf } from '../support/errors.js';
import { endsWithin } from '../support/waiting.js';

/** A start must end, even if the macro waits for a device that never arrives. */
const PATIENCE_SECONDS = 60;

/** Returns what to tell. A macro that fails leaves the instance running, so that unsaved frames can be saved. */
export async function runStartupMacro({ folders }: Configuration): Promise<string[]> {
  const path = join(folders.home, 'MACROS/startup.mac');
  const run = async (): Promise<string[]> => {
    if (!(await statusOf(path))) return [];
    const client = await GeirsClient.connect({ local: true });
    const quote = path.includes('"') ? "'" : '"';
    const { attentions } = await client
      .send(`macro ${quote}${path}${quote}; sync`)
      .finally(() => client.close());
    return [`${path} has run`, ...attentions.map((text) => `Attention: ${text}`)];
  };
  const running = run().catch((error: unknown) => [
    `Attention: ${path} has not run to its end: ${reasonOf(error)}`,
  ]);
  return (await endsWithin(running, PATIENCE_SECONDS))
    ? running
    : [`Attention: ${path} is still running after ${PATIENCE_SECONDS} s; 'sync' waits for it`];
}
