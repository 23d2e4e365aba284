import type { FileHandle } from 'node:fs/promises';
import { namelessFile } from '../disk/whole-file.js';
import type { PixelArray, View } from '../native/addon.js';
import { packedView } from '../native/view.js';

const CHUNK_PIXELS = 2 ** 20;

/** Keeps results on disk until their HDU's turn, so that memory does not grow with the input. */
export class Spool {
  private bytes = 0;

  private constructor(
    private readonly file: FileHandle,
    private readonly ArrayType: new (length: number) => PixelArray,
  ) {}

  static async in(folder: string, ArrayType: new (length: number) => PixelArray): Promise<Spool> {
    return new Spool(await namelessFile(folder), ArrayType);
  }

  /** The view must be packed from the start of its array. */
  async append({ data, width, height }: View<PixelArray>): Promise<void> {
    const bytes = new Uint8Array(data.buffer, 0, width * height * data.BYTES_PER_ELEMENT);
    for (let done = 0; done < bytes.length;) {
      done += (await this.file.write(bytes, done, bytes.length - done, this.bytes + done))
        .bytesWritten;
    }
    this.bytes += bytes.length;
  }

  clear(): void {
    this.bytes = 0;
  }

  async *pixels(): AsyncGenerator<View> {
    const chunk = new this.ArrayType(CHUNK_PIXELS);
    for (let done = 0; done < this.bytes; done += chunk.byteLength) {
      const wanted = Math.min(chunk.byteLength, this.bytes - done);
      const { bytesRead } = await this.file.read(new Uint8Array(chunk.buffer), 0, wanted, done);
      yield packedView(chunk, { width: bytesRead / chunk.BYTES_PER_ELEMENT, height: 1 });
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
