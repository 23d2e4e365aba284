import { createHash } from 'node:crypto';
import { open, type FileHandle } from 'node:fs/promises';
import { addToChecksum } from './checksum.js';
import { Header } from './header.js';
import type { FitsInput, InputHdu } from './input.js';

/** Each chunk is valid until the next is asked for. */
async function* chunksOf(file: FileHandle, start: number, end: number): AsyncGenerator<Buffer> {
  const buffer = Buffer.alloc(2 ** 18);
  for (let at = start; at < end;) {
    const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, end - at), at);
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
    at += bytesRead;
  }
}

/** The file's SHA-256, and its first HDU whose data do not give their DATASUM. */
export async function sumsOfFile({
  path,
  hdus,
}: FitsInput): Promise<{ sha256: string; damaged: InputHdu | undefined }> {
  const [hash, file] = [createHash('sha256'), await open(path)];
  let [at, damaged]: [number, InputHdu | undefined] = [0, undefined];
  const readUpTo = async (end: number, isSummed = false): Promise<number> => {
    let total = 0;
    for await (const chunk of chunksOf(file, at, end)) {
      hash.update(chunk);
      if (isSummed) total = addToChecksum(total, chunk);
    }
    at = end;
    return total;
  };
  try {
    // A gzipped file has a check of its own, and its HDUs lie elsewhere.
    const { buffer } = await file.read(Buffer.alloc(6), { position: 0 });
    for (const hdu of buffer.toString() === 'SIMPLE' ? hdus : []) {
      const stated = new Header(hdu.cards).text('DATASUM');
      if (stated === undefined) continue;
      await readUpTo(hdu.dataStart);
      if ((await readUpTo(hdu.end, true)) !== Number(stated)) damaged ??= hdu;
    }
    await readUpTo(Infinity);
  } finally {
    await file.close();
  }
  return { sha256: hash.digest('hex'), damaged };
}
