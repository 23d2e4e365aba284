import { readFile } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import type { GeirsClient } from '../../client/client.js';
import { statePath } from '../../config/state-folder.js';
import { replaceFile } from '../../disk/whole-file.js';
import { connectTo, printReply, takeTarget } from '../send.js';
import { Connections } from './connections.js';
import { Prompt } from './prompt.js';

/** Prints the replies as they come over the wire. Returns 1 if any was an error. */
async function runPiped(client: GeirsClient): Promise<number> {
  let status = 0;
  for await (const line of createInterface({ input: process.stdin })) {
    const word = line.trim().toLowerCase();
    if (word === 'exit') break;
    if (word !== '') status = Math.max(status, await printReply(client, line));
    if (word === 'quit') break;
  }
  return status;
}

/** Returns the exit status. */
export async function shell(words: string[]): Promise<number> {
  const { target } = takeTarget('cmd', words);
  const client = await connectTo(target);
  if (!process.stdin.isTTY || !process.stdout.isTTY)
    return runPiped(client).finally(() => {
      client.close();
      process.stdin.destroy();
    });
  const historyPath = statePath('shell_history');
  const history = (await readFile(historyPath, 'utf8').catch(() => '')).split('\n').filter(Boolean);
  const prompt = new Prompt(new Connections(target, client), history);
  await prompt.run();
  await replaceFile(historyPath, prompt.history.join('\n'), 0o600).catch(() => undefined);
  // A connection may still be waiting for a reply that nobody wants.
  process.exit(0);
}
