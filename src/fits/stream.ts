// FITS as a stream of bytes, for a client that has no file. cfitsio needs a file that it can seek in.
import { endianness } from 'node:os';
import { native, type PixelType, type View } from '../native/addon.js';
import { cropView, packedView, planesOf } from '../native/view.js';
import { formatCards, integerCard, RECORD_LENGTH, textCard, type Card } from './card.js';
import type { OutputHdu } from './output.js';

const BLOCK_BYTES = 2880;
/** It stays in the cache from its copy to its sending, and turning its bytes holds up no event loop. */
const STRIP_BYTES = 2 ** 20;

const TYPES = {
  uint8: { bitpix: 8, array: Uint8Array },
  uint16: { bitpix: 16, array: Uint16Array },
  int32: { bitpix: 32, array: Int32Array },
  float32: { bitpix: -32, array: Float32Array },
  float64: { bitpix: -64, array: Float64Array },
} as const;

const paddingAfter = (bytes: number): number => (BLOCK_BYTES - (bytes % BLOCK_BYTES)) % BLOCK_BYTES;

function headerOf({ cards, image }: OutputHdu, isPrimary: boolean): Buffer {
  const { pixelType = 'uint8', axes = [] } = image ?? {};
  const structure: Card[] = [
    isPrimary
      ? textCard('SIMPLE', true, 'conforms to the FITS standard')
      : textCard('XTENSION', 'IMAGE', ''),
    integerCard('BITPIX', TYPES[pixelType].bitpix, 'bits of each pixel'),
    integerCard('NAXIS', axes.length, ''),
    ...axes.map((length, at) => integerCard(`NAXIS${at + 1}`, length, '')),
    ...(isPrimary
      ? [textCard('EXTEND', true, 'extensions may follow')]
      : [integerCard('PCOUNT', 0, ''), integerCard('GCOUNT', 1, '')]),
    ...(pixelType === 'uint16'
      ? [integerCard('BZERO', 32768, 'the pixels are unsigned'), integerCard('BSCALE', 1, '')]
      : []),
  ];
  const records = [...formatCards(structure), ...formatCards(cards), 'END'];
  const text = records.map((record) => record.padEnd(RECORD_LENGTH)).join('');
  return Buffer.from(text + ' '.repeat(paddingAfter(text.length)), 'latin1');
}

/** Whole planes if they are small, or else some rows of one. */
function* stripsOf(view: View, mostPixels: number): Generator<View> {
  const { width, height, planes } = view;
  const rows = Math.min(Math.floor(mostPixels / width), height);
  const together = Math.max(Math.floor(mostPixels / (width * height)), 1);
  for (let first = 0; first < planes; first += together) {
    const some = planesOf(view, { first, count: Math.min(together, planes - first) });
    for (let y = 0; y < height; y += rows)
      yield cropView(
        some,
        { x: 0, y: 0, width, height },
        { x: 0, y, width, height: Math.min(rows, height - y) },
      );
  }
}

async function inFileOrder(
  strip: View,
  pixelType: PixelType,
  memory: ArrayBuffer,
): Promise<Buffer> {
  const pixels = new TYPES[pixelType].array(memory, 0, strip.width * strip.height * strip.planes);
  await native.copyPixels(strip, packedView(pixels, strip, strip.planes));
  if (pixelType === 'uint16') {
    // Less BZERO, two pixels at a time.
    const pairs = new Int32Array(memory, 0, Math.ceil(pixels.length / 2));
    for (let at = 0; at < pairs.length; at++) pairs[at] = (pairs[at] ?? 0) ^ 0x80008000;
  }
  const bytes = Buffer.from(memory, 0, pixels.byteLength);
  if (endianness() === 'BE' || pixelType === 'uint8') return bytes;
  return pixelType === 'uint16'
    ? bytes.swap16()
    : pixelType === 'float64'
      ? bytes.swap64()
      : bytes.swap32();
}

/** Each piece is valid until the second after it is asked for. */
export async function* fitsBytes(hdus: AsyncIterable<OutputHdu>): AsyncGenerator<Buffer> {
  const memories: ArrayBuffer[] = [];
  let [isPrimary, turn] = [true, 0];
  for await (const hdu of hdus) {
    yield headerOf(hdu, isPrimary);
    isPrimary = false;
    if (!hdu.image) continue;
    const { pixelType, pixels } = hdu.image;
    const pixelBytes = TYPES[pixelType].array.BYTES_PER_ELEMENT;
    let sent = 0;
    for await (const view of pixels)
      for (const strip of stripsOf(view, STRIP_BYTES / pixelBytes)) {
        const needed = 8 * Math.ceil((strip.width * strip.height * strip.planes * pixelBytes) / 8);
        const known = memories[(turn = 1 - turn)];
        const memory = (memories[turn] =
          known && known.byteLength >= needed ? known : new ArrayBuffer(needed));
        const bytes = await inFileOrder(strip, pixelType, memory);
        sent += bytes.length;
        yield bytes;
      }
    if (paddingAfter(sent) > 0) yield Buffer.alloc(paddingAfter(sent));
  }
}
