import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { addSums, addToChecksum } from './checksum.js';
import { Header } from './header.js';
import type { FitsInput, InputHdu } from './input.js';
import { packingOf } from './packing.js';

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

/** A blank card says that the sum is unknown. */
function statedSum({ cards }: InputHdu, wanted: 'DATASUM' | 'CHECKSUM'): string | undefined {
  const value = cards.find(({ keyword }) => keyword === wanted)?.value;
  const text = typeof value === 'object' ? value.numeral : String(value ?? '').trim();
  return text === '' ? undefined : text;
}

/** Gives `take` at least the bytes of these HDUs, with their position in the unpacked file. */
async function readHdus(
  { path, unpacked }: FitsInput,
  hdus: readonly InputHdu[],
  take: (chunk: Buffer, position: number) => void,
): Promise<void> {
  const takeAll = async (chunks: AsyncIterable<Buffer>, start: number): Promise<void> => {
    let position = start;
    for await (const chunk of chunks) {
      take(chunk, position);
      position += chunk.length;
    }
  };
  const packing = unpacked ? undefined : await packingOf(path);
  if (packing) {
    await pipeline(createReadStream(path), packing.unpack(), (chunks: AsyncIterable<Buffer>) =>
      takeAll(chunks, 0),
    );
    return;
  }
  const file = unpacked ?? (await open(path));
  try {
    for (const { headerStart, end } of hdus)
      await takeAll(chunksOf(file, headerStart, end), headerStart);
  } finally {
    if (!unpacked) await file.close();
  }
}

export interface FailedSum {
  readonly hdu: InputHdu;
  /** `header` if DATASUM vouches for the data, and `either` if there is none. */
  readonly part: 'data' | 'header' | 'either';
}

/** Only HDUs that state a sum are read. A compressed image's sums are of its bytes as stored. */
export async function failedSums(
  input: FitsInput,
  hdus: readonly InputHdu[],
): Promise<FailedSum[]> {
  const summed = hdus.filter((hdu) => statedSum(hdu, 'DATASUM') ?? statedSum(hdu, 'CHECKSUM'));
  if (summed.length === 0) return [];
  const totals = summed.map((hdu) => ({ hdu, header: 0, data: 0 }));
  await readHdus(input, summed, (chunk, position) => {
    const add = (total: number, start: number, end: number): number => {
      const [from, to] = [Math.max(start, position), Math.min(end, position + chunk.length)];
      if (from >= to) return total;
      return addToChecksum(total, chunk.subarray(from - position, to - position), from);
    };
    for (const total of totals) {
      const { headerStart, dataStart, end } = total.hdu;
      total.header = add(total.header, headerStart, dataStart);
      total.data = add(total.data, dataStart, end);
    }
  });
  return totals.flatMap(({ hdu, header, data }): FailedSum[] => {
    const stated = statedSum(hdu, 'DATASUM');
    if (stated !== undefined && Number(stated) !== data) return [{ hdu, part: 'data' }];
    if (!statedSum(hdu, 'CHECKSUM') || addSums(header, data) === 0xffffffff) return [];
    return [{ hdu, part: stated === undefined ? 'either' : 'header' }];
  });
}
