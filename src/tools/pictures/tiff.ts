import type { Size } from '../../camera/geometry.js';
import { sum } from '../../support/numbers.js';

export const textTags = {
  documentName: 269,
  description: 270,
  model: 272,
  software: 305,
  dateTime: 306,
} as const;

const [ASCII, LONG, SHORT] = [2, 4, 3];
const HEAD_BYTES = 8;
const ENTRY_BYTES = 12;

interface Entry {
  readonly tag: number;
  readonly type: number;
  readonly count: number;
  readonly bytes: Buffer;
}

/** One uncompressed strip, top row first: grey floats, or bytes of red, green and blue. */
export function tiffFile(
  { width, height }: Size,
  pixels: Float32Array | Uint8Array,
  texts: ReadonlyMap<number, string>,
): Buffer[] {
  const numbers = (tag: number, type: number, ...values: number[]): Entry => ({
    tag,
    type,
    count: values.length,
    bytes: Buffer.from(
      (type === LONG ? Uint32Array.from(values) : Uint16Array.from(values)).buffer,
    ),
  });
  const isGrey = pixels instanceof Float32Array;
  const even = (bytes: Buffer): Buffer => Buffer.concat([bytes], bytes.length + (bytes.length % 2));
  const strip = even(Buffer.from(pixels.buffer));
  const entries = [
    numbers(256, LONG, width),
    numbers(257, LONG, height),
    numbers(258, SHORT, ...(isGrey ? [32] : [8, 8, 8])), // bits of a sample
    numbers(259, SHORT, 1), // no compression
    numbers(262, SHORT, isGrey ? 1 : 2), // black is zero, or RGB
    numbers(273, LONG, HEAD_BYTES), // where the strip starts
    numbers(277, SHORT, isGrey ? 1 : 3), // samples of a pixel
    numbers(278, LONG, height), // rows of the strip
    numbers(279, LONG, pixels.byteLength),
    ...(isGrey ? [numbers(339, SHORT, 3)] : []), // floating point
    ...[...texts].map(([tag, text]) => ({
      tag,
      type: ASCII,
      count: text.length + 1,
      bytes: Buffer.from(`${text}\0`, 'latin1'),
    })),
  ].sort((a, b) => a.tag - b.tag);

  const directory = Buffer.alloc(2 + entries.length * ENTRY_BYTES + 4);
  const longValues: Buffer[] = [];
  let at = directory.writeUInt16LE(entries.length);
  for (const { tag, type, count, bytes } of entries) {
    at = directory.writeUInt32LE(
      count,
      directory.writeUInt16LE(type, directory.writeUInt16LE(tag, at)),
    );
    if (bytes.length <= 4) bytes.copy(directory, at);
    else {
      directory.writeUInt32LE(
        HEAD_BYTES + sum([strip, directory, ...longValues].map(({ length }) => length)),
        at,
      );
      longValues.push(even(bytes));
    }
    at += 4;
  }
  const head = Buffer.from('II*\0\0\0\0\0', 'latin1');
  head.writeUInt32LE(HEAD_BYTES + strip.length, 4);
  return [head, strip, directory, ...longValues];
}
