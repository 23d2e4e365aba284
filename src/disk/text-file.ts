import { createHash } from 'node:crypto';
import { explained, GeirsError } from '../support/errors.js';
import { decodeBytes, plainPunctuation } from '../support/text.js';
import { onDisk, withinDiskTimeout } from './calls.js';

const LARGEST_TEXT_FILE_BYTES = 4 * 1024 * 1024;

const READ_PATIENCE_SECONDS = 10;

function utf16Encoding(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

/** The lines of a file that a person typed, on whatever system. */
function decodeLines(bytes: Uint8Array): string[] {
  const wide = utf16Encoding(bytes);
  const text = wide === undefined ? decodeBytes(bytes) : new TextDecoder(wide).decode(bytes);
  // Old DOS editors end a file with Ctrl-Z.
  const body = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  return plainPunctuation(body).split(/\r*\n|\r/);
}

function readBytes(path: string, mostBytes: number): Promise<Buffer> {
  return explained('fopen', `cannot read ${path}`, async () => {
    const read = (): Promise<Buffer> => onDisk((disk) => disk.readEnd(path, mostBytes + 1));
    const bytes = await withinDiskTimeout(path, read, READ_PATIENCE_SECONDS);
    if (bytes.length <= mostBytes) return bytes;
    throw new GeirsError(
      'limit',
      `${path} is larger than the limit of ${mostBytes / 2 ** 20} MiB for text files`,
    );
  });
}

export async function readLines(
  path: string,
  mostBytes = LARGEST_TEXT_FILE_BYTES,
): Promise<string[]> {
  return decodeLines(await readBytes(path, mostBytes));
}

/** As sha256sum prints it. */
export async function checksumOf(path: string): Promise<string> {
  return createHash('sha256')
    .update(await readBytes(path, LARGEST_TEXT_FILE_BYTES))
    .digest('hex');
}
