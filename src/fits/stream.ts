// FITS as a stream of bytes, for a client that has no file. cfitsio needs a file that it can seek in.
import { native, type View } from '../native/addon.js';
import { cropView, planesOf } from '../native/view.js';
import { formatCards, integerCard, RECORD_LENGTH, textCard, type Card } from './card.js';
import type { OutputHdu } from './output.js';

export const BLOCK_BYTES = 2880;
/** It stays in the cache from its copy to its sending. */
const STRIP_BYTES = 2 ** 20;

const BITPIX = { uint8: 8, uint16: 16, int32: 32, float32: -32, float64: -64 };

export const paddingAfter = (bytes: number): number =>
  (BLOCK_BYTES - (bytes % BLOCK_BYTES)) % BLOCK_BYTES;

/** Blank records before its END make it `leastBytes` long. */
export function headerOf({ cards, image }: OutputHdu, isPrimary: boolean, leastBytes = 0): Buffer {
  const { pixelType = 'uint8', axes = [] } = image ?? {};
  const structure: Card[] = [
    isPrimary
      ? textCard('SIMPLE', true, 'conforms to the FITS standard')
      : textCard('XTENSION', 'IMAGE', ''),
    integerCard('BITPIX', BITPIX[pixelType], 'bits of each pixel'),
    integerCard('NAXIS', axes.length, ''),
    ...axes.map((length, at) => integerCard(`NAXIS${at + 1}`, length, '')),
    ...(isPrimary
      ? [textCard('EXTEND', true, 'extensions may follow')]
      : [integerCard('PCOUNT', 0, ''), integerCard('GCOUNT', 1, '')]),
    ...(pixelType === 'uint16'
      ? [integerCard('BZERO', 32768, 'the pixels are unsigned'), integerCard('BSCALE', 1, '')]
      : []),
  ];
  const records = [...formatCards(structure), ...formatCards(cards)];
  const body = records.map((record) => record.padEnd(RECORD_LENGTH)).join('');
  const text = body.padEnd(leastBytes - RECORD_LENGTH) + 'END'.padEnd(RECORD_LENGTH);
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

/** One strip is being copied while the one before is sent. */
class Strips {
  private readonly memories: Buffer[] = [];
  private turn = 0;

  private async copyOf(strip: View, pixelBytes: number): Promise<Buffer> {
    const length = strip.width * strip.height * strip.planes * pixelBytes;
    this.turn = (this.turn + 1) % 3;
    let memory = this.memories[this.turn];
    if (!memory || memory.length < length)
      memory = this.memories[this.turn] = Buffer.allocUnsafe(length);
    const bytes = memory.subarray(0, length);
    await native.copyInFileOrder(strip, bytes);
    return bytes;
  }

  async *of(view: View, pixelBytes: number): AsyncGenerator<Buffer> {
    let copied: Buffer | undefined;
    for (const strip of stripsOf(view, STRIP_BYTES / pixelBytes)) {
      const copying = this.copyOf(strip, pixelBytes);
      // Nobody waits for it if the client has gone meanwhile.
      copying.catch(() => undefined);
      if (copied) yield copied;
      copied = await copying;
    }
    if (copied) yield copied;
  }
}

/** A piece must be sent before the second after it is asked for. */
export async function* fitsBytes(hdus: AsyncIterable<OutputHdu>): AsyncGenerator<Buffer> {
  const strips = new Strips();
  let isPrimary = true;
  for await (const hdu of hdus) {
    yield headerOf(hdu, isPrimary);
    isPrimary = false;
    if (!hdu.image) continue;
    let sent = 0;
    for await (const view of hdu.image.pixels)
      for await (const bytes of strips.of(view, Math.abs(BITPIX[hdu.image.pixelType]) / 8)) {
        sent += bytes.length;
        yield bytes;
      }
    if (paddingAfter(sent) > 0) yield Buffer.alloc(paddingAfter(sent));
  }
}
