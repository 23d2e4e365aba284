import { readFile } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { statePath } from '../config/state-folder.js';
import { replaceFile } from '../disk/whole-file.js';
import { completionsFor } from '../language/completion.js';
import { parser } from '../language/table.js';
import { connectTo, printReply, takeTarget } from './send.js';

const HISTORY_LENGTH = 500;

/** Returns the exit status: for piped commands, 1 if any failed. */
export async function shell(words: string[]): Promise<number> {
  const { target } = takeTarget('cmd', words);
  const client = await connectTo(target);
  const terminal = process.stdin.isTTY && process.stdout.isTTY;
  const historyPath = statePath('shell_history');
  let history = (await readFile(historyPath, 'utf8').catch(() => '')).split('\n').filter(Boolean);
  const prompt = createInterface({
    input: process.stdin,
    ...(terminal && { output: process.stdout }),
    prompt: 'geirs> ',
    history,
    historySize: HISTORY_LENGTH,
    completer: (line: string) => completionsFor(line, parser.commands),
  });
  prompt.on('history', (lines) => (history = lines));

  let isOpen = true as boolean;
  let status = 0;
  prompt.on('close', () => (isOpen = false));
  // Ctrl-C leaves the shell, also during a long `sync`, but the instance and its read go on.
  prompt.on('SIGINT', () => void leave().then(() => process.exit(130)));
  const leave = async (): Promise<void> => {
    prompt.close();
    client.close();
    if (terminal) await replaceFile(historyPath, history.join('\n'), 0o600).catch(() => undefined);
  };
  try {
    prompt.prompt();
    for await (const line of prompt) {
      const word = line.trim().toLowerCase();
      if (word === 'exit') break;
      if (word !== '') status = Math.max(status, await printReply(client, line));
      if (word === 'quit') break;
      if (isOpen) prompt.prompt();
    }
  } finally {
    await leave();
  }
  return terminal ? 0 : status;
}
