import { crc32, deflateSync } from 'node:zlib';
import type { Size } from '../camera/geometry.js';

function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, data: Buffer): Buffer {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([word(data.length), body, word(crc32(body))]);
}

/** `colourAt` gives red, green and blue, with y counted from the top. */
export function pngOf(
  { width, height }: Size,
  colourAt: (x: number, y: number) => readonly number[],
): Buffer {
  // Each row starts with a 0, for "not filtered".
  const rowBytes = 1 + 3 * width;
  const rows = new Uint8ClampedArray(rowBytes * height);
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++) rows.set(colourAt(x, y), y * rowBytes + 1 + 3 * x);
  const eightBitColour = Buffer.from([8, 2, 0, 0, 0]);
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', Buffer.concat([word(width), word(height), eightBitColour])),
    chunk('IDAT', deflateSync(rows)),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}
