// Writes one exposure's spool, so that a power cut at any moment leaves whole frames under a true count.
import { basename } from 'node:path';
import type { Run } from '../../camera/geometry.js';
import { onDisk } from '../../disk/calls.js';
import { unwatched, writeWholeFile, type Publishing } from '../../disk/whole-file.js';
import type { HeldRecord } from '../../exposures/record.js';
import { formatCard, integerCard, RECORD_LENGTH, type Card } from '../../fits/card.js';
import { headerOf } from '../../fits/stream.js';
import { rawCombination, stackOf } from '../../reduce/series.js';
import type { Snapshot } from '../../store/frame-buffer.js';
import { SPOOL_FORMAT, type Cube, type SpoolFiles } from '../../store/spool-files.js';
import { itemAt } from '../../support/lists.js';
import { warnerOf } from '../../support/warnings.js';
import { layoutsOf } from '../header/layout.js';
import { annotationsOf, describeFile } from '../header/primary.js';

/** NAXIS3 is the sixth card. */
const COUNT_OFFSET = 5 * RECORD_LENGTH;
/** What is known only at the end of the read. */
const LATER_CARDS = /^(EOF\d+|STOP_INT|LST|EXPTIME|FRAMENUM|ABORTED|FINISHED)$/;

const linesOf = (seconds: Iterable<number>): Buffer =>
  Buffer.from([...seconds].map((one) => `${one}\n`).join(''));

export class SpoolWriter {
  /** That are safe on disk. */
  frames = 0;
  /** Undefined until the files are there. */
  private timesBytes: number | undefined;
  /** A save that a slow disk holds up has not sealed its cube yet, and others may overtake it. */
  private readonly claimed = new Set<Cube>();

  constructor(readonly files: SpoolFiles) {}

  /** Takes up the files that an earlier process may have left. */
  async resume(): Promise<void> {
    const seconds = await this.files.arrivalSeconds();
    if (seconds.length === 0) return;
    await this.writeCounts(seconds.length);
    [this.frames, this.timesBytes] = [seconds.length, linesOf(seconds).length];
  }

  /** The next frames, which are still in the ring. After a failure it can be called again. */
  async append(snapshot: Snapshot, record: HeldRecord, count: number): Promise<void> {
    const { cubes, spool, timesPath } = this.files;
    const frames: Run = { first: this.frames, count };
    const timesBytes = (this.timesBytes ??= await this.create(snapshot, record));
    for (const { region, path, frameBytes } of cubes) {
      let offset = spool.headerBytes + frames.first * frameBytes;
      // A write beyond the end would leave a hole, which reads like frames.
      const [file] = await onDisk((disk) => disk.inspect([path]));
      if (file && file.bytes < offset) throw new Error('it has been cut short');
      for (const piece of snapshot.inRing(region, frames)) {
        await onDisk((disk) => disk.writePlanes(path, offset, piece));
        offset += piece.planes * frameBytes;
      }
    }
    const lines = linesOf(snapshot.arrivalSeconds.subarray(frames.first, frames.first + count));
    // If a later read has the buffer, those pixels may be its own.
    if (!snapshot.intact) return;
    await onDisk((disk) => disk.overwrite(timesPath, timesBytes, lines));
    await this.writeCounts(frames.first + count);
    [this.frames, this.timesBytes] = [frames.first + count, timesBytes + lines.length];
  }

  /**
   * Makes a complete cube the file of a save, by giving it that header and a second name. False if
   * that cannot be: on another disk, for a second time, or with a header that is too long.
   */
  async handOver(
    snapshot: Snapshot,
    cube: Cube,
    cards: readonly Card[],
    path: string,
    publishing: Publishing,
  ): Promise<boolean> {
    const { files, frames } = this;
    const header = this.headerOf(cube, cards, frames);
    const status = await files.statusOf(cube).catch(() => undefined);
    if (header.length > files.spool.headerBytes || !status || status.isSealed) return false;
    const { watch = unwatched } = publishing;
    const offset = header.length + (frames - 1) * cube.frameBytes;
    if (status.bytes < offset + cube.frameBytes) return false;
    const last = await snapshot.load(cube.region, { first: frames - 1, count: 1 });
    if (this.claimed.has(cube)) return false;
    this.claimed.add(cube);
    const noLink = new AbortController();
    const fill = async (draft: string): Promise<void> => {
      await watch(onDisk((disk) => disk.link(cube.path, draft))).catch((error: unknown) => {
        this.claimed.delete(cube);
        noLink.abort();
        throw error;
      });
      // That cuts off what a power cut may have left of a later frame.
      await watch(onDisk((disk) => disk.writePlanes(draft, offset, last)));
      await watch(onDisk((disk) => disk.overwrite(draft, 0, header)));
      await watch(files.write(cube.sealPath, Buffer.from(`${path}\n`)));
    };
    await writeWholeFile(path, publishing, fill).catch((error: unknown) => {
      if (!noLink.signal.aborted) throw error;
    });
    return !noLink.signal.aborted;
  }

  private headerOf({ region }: Cube, cards: readonly Card[], frames: number): Buffer {
    const image = {
      pixelType: 'uint16',
      axes: [region.width, region.height, frames],
      pixels: [],
    } as const;
    return headerOf({ cards, image }, true, this.files.spool.headerBytes);
  }

  /** Returns the length of the times. */
  private async create(snapshot: Snapshot, record: HeldRecord): Promise<number> {
    const { exposure, arrivalSeconds } = snapshot;
    const { files } = this;
    const stack = stackOf(rawCombination(record.order.reduction), { first: 0, count: 1 }, 1);
    const annotations = annotationsOf(
      record.order,
      warnerOf(() => undefined),
    );
    for (const [index, cube] of files.cubes.entries()) {
      const content = {
        exposure,
        record,
        arrivalSeconds: arrivalSeconds.subarray(0, 1),
        selected: { stack, number: 1, total: 1 },
        layout: itemAt(layoutsOf(exposure, false), index),
        fileName: basename(cube.path),
      };
      const headers = [annotations, { ...annotations, edits: [] }].map((own) => {
        const cards = describeFile(content, own).cards.filter(
          ({ keyword }) => !LATER_CARDS.test(keyword),
        );
        return this.headerOf(
          cube,
          [integerCard('SPOOLVER', SPOOL_FORMAT, 'a spool, which may still grow'), ...cards],
          0,
        );
      });
      const header = headers.find(({ length }) => length === files.spool.headerBytes);
      if (!header) throw new Error('its header is too long');
      await files.write(cube.path, header);
    }
    await files.write(files.timesPath, new Uint8Array());
    return 0;
  }

  private async writeCounts(frames: number): Promise<void> {
    const card = Buffer.from(
      itemAt(formatCard(integerCard('NAXIS3', frames, '')), 0).padEnd(RECORD_LENGTH),
    );
    for (const cube of this.files.cubes) {
      const isSealed = this.timesBytes === undefined && (await this.files.statusOf(cube)).isSealed;
      if (!isSealed) await onDisk((disk) => disk.overwrite(cube.path, COUNT_OFFSET, card));
    }
  }
}
