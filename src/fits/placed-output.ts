// A FITS file whose rows come in any order, so that the disk works while they are computed.
import { writeWholeFile } from '../disk/whole-file.js';
import { native, type PlacedFile, type View } from '../native/addon.js';
import { PIXEL_BYTES, type OutputHdu } from './output.js';
import { headerOf, paddingAfter } from './stream.js';

const SYNC_BYTES = 2 ** 21;

/** Where the pixels of an HDU go. */
export interface Room {
  /** Rows count on through the planes. Until `settled`, their pixels may be read at any time. */
  place(rows: View, firstRow: number): void;
  /** They must take as many blocks as the old ones. */
  renew(cards: OutputHdu['cards']): void;
  /** All rows must then be placed again. */
  clear(): void;
}

export class PlacedOutput {
  private bytes = 0;
  /** For each HDU, a 1 for each row that it has got. */
  private readonly placed: Uint8Array[] = [];
  private written: Promise<void> = Promise.resolve();
  private unsyncedBytes = 0;
  private isSyncing = false;
  private failure: Error | undefined;

  private constructor(private readonly file: PlacedFile) {}

  /** Either the whole file appears under its name, or nothing does. */
  static write(
    path: string,
    overwrite: boolean,
    fill: (output: PlacedOutput) => Promise<void>,
  ): Promise<void> {
    return writeWholeFile(path, { overwrite }, async (draft) => {
      const file = native.newPlacedFile();
      try {
        await native.createPlacedFile(file, draft);
        const output = new PlacedOutput(file);
        await fill(output);
        await output.settled();
        // A row that was left out would read as zeros.
        if (output.placed.some((rows) => rows.includes(0)))
          throw new Error('an HDU did not get all its pixels');
        await native.syncPlacedFile(file);
      } catch (error) {
        await native.closePlacedFile(file).catch(() => undefined);
        throw error;
      }
      await native.closePlacedFile(file);
    });
  }

  /** Appends the header, and leaves room for the pixels, which it does not take from the HDU. */
  add(hdu: OutputHdu): Room {
    const { pixelType = 'uint8', axes: [width = 0, ...more] = [] } = hdu.image ?? {};
    const placed = new Uint8Array(width && more.reduce((rows, length) => rows * length, 1));
    const rowBytes = width * PIXEL_BYTES[pixelType];
    const start = this.bytes;
    const header = headerOf(hdu, start === 0);
    const dataStart = start + header.length;
    const end = dataStart + placed.length * rowBytes;
    this.bytes = end + paddingAfter(end);
    this.placed.push(placed);
    this.follow(native.placeBytes(this.file, header, start));
    this.follow(native.placeBytes(this.file, Buffer.alloc(paddingAfter(end)), end));
    return {
      place: (rows, firstRow) => {
        const endRow = firstRow + rows.height * rows.planes;
        if (rows.width !== width || endRow > placed.length)
          throw new Error('the rows do not fit their HDU');
        placed.fill(1, firstRow, endRow);
        this.follow(native.placePixels(this.file, rows, dataStart + firstRow * rowBytes));
        this.syncEarly((endRow - firstRow) * rowBytes);
      },
      renew: (cards) => {
        const renewed = headerOf({ ...hdu, cards }, start === 0);
        if (renewed.length !== header.length) throw new Error('the cards do not fit their HDU');
        this.follow(native.placeBytes(this.file, renewed, start));
      },
      clear: () => void placed.fill(0),
    };
  }

  /** Waits until all that was placed is written. */
  async settled(): Promise<void> {
    await this.written;
    if (this.failure) throw this.failure;
  }

  /** It leaves little for the last sync to wait for. A slow disk gets fewer of them. */
  private syncEarly(newBytes: number): void {
    this.unsyncedBytes += newBytes;
    if (this.isSyncing || this.unsyncedBytes < SYNC_BYTES) return;
    [this.isSyncing, this.unsyncedBytes] = [true, 0];
    this.follow(native.syncPlacedFile(this.file).finally(() => (this.isSyncing = false)));
  }

  /** The file's thread writes in order. A failure ends the work at its next write. */
  private follow(write: Promise<void>): void {
    const noted = write.catch((error: unknown) => void (this.failure ??= error as Error));
    this.written = this.written.then(() => noted);
    if (this.failure) throw this.failure;
  }
}
