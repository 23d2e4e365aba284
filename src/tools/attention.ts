import type { Track } from '../fits/raw-series.js';

const said = new Set<string>();

/** On standard error, which keeps it out of a tool's results. Once is enough for all chips. */
export function attention(text: string): void {
  if (!said.has(text)) console.error(`Attention: ${text}`);
  said.add(text);
}

/** For a tool that works on one plane. */
export function sayIfCube({ hdu, parts }: Track): void {
  if (hdu.planes > 1)
    attention(`only the first of the ${hdu.planes} planes of ${parts[0]?.input.path} is taken`);
}
