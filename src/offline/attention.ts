import { AsyncLocalStorage } from 'node:async_hooks';
import type { Track } from '../fits/raw-series.js';

const said = new Set<string>();
const currentFile = new AsyncLocalStorage<string>();

/** For a tool that works on several files at once: each Attention of the work names this one. */
export function aboutFile<Result>(path: string, work: () => Result): Result {
  return currentFile.run(path, work);
}

export function isOneOfSeveral(): boolean {
  return currentFile.getStore() !== undefined;
}

export function withName(path: string, words: string): string {
  return words.startsWith(path) ? words : `${path}: ${words}`;
}

/** On standard error, which keeps it out of a tool's results. Once is enough for all chips. */
export function attention(words: string): void {
  const text = withName(currentFile.getStore() ?? '', words);
  // On a terminal, a line of progress may be in the way.
  const clear = process.stderr.isTTY ? '\r\x1b[K' : '';
  if (!said.has(text)) console.error(`${clear}Attention: ${text}`);
  said.add(text);
}

export function forgetAttentions(): void {
  said.clear();
}

export function attentionsSoFar(): string[] {
  return [...said];
}

/** For a tool that works on one plane. */
export function sayIfCube({ hdu, parts }: Track): void {
  if (hdu.planes > 1)
    attention(`only the first of the ${hdu.planes} planes of ${parts[0]?.input.path} is taken`);
}
