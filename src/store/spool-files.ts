// A spool's files: a FITS cube for each stored region, the frames' times, and a note of its order.
import { dirname } from 'node:path';
import { pixelsIn, type Rect, type Run } from '../camera/geometry.js';
import { onDisk, withinDiskTimeout } from '../disk/calls.js';
import { remove, writeBytes } from '../disk/whole-file.js';
import type { ReadRequest, Spool } from '../exposures/exposure.js';
import type { View } from '../native/addon.js';
import { explained, systemCode } from '../support/errors.js';

export const SPOOL_FORMAT = 1;
export const DRAFT_ENDING = '.part';
const SLOWEST_BYTES_A_SECOND = 2 ** 21;
const LEAST_PATIENCE_SECONDS = 5;
/** More than the times of the longest read. */
const TIMES_BYTES = 2 ** 25;

export interface Cube {
  readonly region: Rect;
  readonly path: string;
  /** This file is there once a save has given the cube a second name. Nothing may write to it then. */
  readonly sealPath: string;
  readonly frameBytes: number;
}

export class SpoolFiles {
  readonly folder: string;
  readonly cubes: readonly Cube[];
  /** A line for each frame, written once its pixels are safe. So it says which frames the spool has. */
  readonly timesPath: string;
  readonly notePath: string;

  constructor(
    readonly spool: Spool,
    { regions, windowed }: ReadRequest['plan'],
  ) {
    const { stem } = spool;
    this.folder = dirname(stem);
    this.cubes = regions.map((region, index) => {
      const name = windowed ? `${stem}_win${index + 1}` : stem;
      return {
        region,
        path: `${name}.fits`,
        sealPath: `${name}.saved`,
        frameBytes: 2 * pixelsIn(region),
      };
    });
    [this.timesPath, this.notePath] = [`${stem}.times`, `${stem}.json`];
  }

  static of({ spool, plan }: ReadRequest): SpoolFiles | undefined {
    return spool && new SpoolFiles(spool, plan);
  }

  /** Throws if the folder does not answer. */
  async statusOf(cube: Cube): Promise<{ bytes: number; isSealed: boolean; isAltered: boolean }> {
    const [file, seal] = await withinDiskTimeout(this.folder, () =>
      onDisk((disk) => disk.inspect([cube.path, cube.sealPath])),
    );
    const isAltered = !!file && !!seal && file.modifiedMs > seal.modifiedMs;
    return { bytes: file?.bytes ?? 0, isSealed: seal !== undefined, isAltered };
  }

  /** Of the frames that are whole in every cube. */
  async arrivalSeconds(): Promise<number[]> {
    const read = (): Promise<Buffer> => onDisk((disk) => disk.readEnd(this.timesPath, TIMES_BYTES));
    const text = await withinDiskTimeout(this.folder, read).catch((error: unknown) => {
      if (systemCode(error) === 'ENOENT') return '';
      throw error;
    });
    const lines = text.toString().split('\n').slice(0, -1);
    const damaged = lines.findIndex((line) => !/^-?\d[\d.e+-]*$/.test(line));
    let frames = damaged < 0 ? lines.length : damaged;
    for (const cube of this.cubes) {
      const pixelBytes = (await this.statusOf(cube)).bytes - this.spool.headerBytes;
      frames = Math.min(frames, Math.max(Math.floor(pixelBytes / cube.frameBytes), 0));
    }
    return lines.slice(0, frames).map(Number);
  }

  /** `rect` lies within the cube's region. */
  read(cube: Cube, rect: Rect, { first, count }: Run, into: View<Uint16Array>): Promise<void> {
    const { region, path, frameBytes } = cube;
    const [rowStride, inFrame] = [
      2 * region.width,
      (rect.y - region.y) * region.width + rect.x - region.x,
    ];
    const offset = this.spool.headerBytes + first * frameBytes + 2 * inFrame;
    const seconds =
      LEAST_PATIENCE_SECONDS + (count * rect.height * rowStride) / SLOWEST_BYTES_A_SECOND;
    const requireUnaltered = async (): Promise<boolean> => {
      const { isAltered, isSealed } = await this.statusOf(cube);
      if (isAltered)
        throw new Error('a save has made a file of it, and that has been changed since');
      return isSealed;
    };
    return explained('fopen', `cannot read the spool ${path}`, async () => {
      const isSealed = await requireUnaltered();
      const places = { offset, rowStride, planeStride: frameBytes };
      await withinDiskTimeout(
        this.folder,
        () => onDisk((disk) => disk.readPlanes(path, places, into)),
        seconds,
      );
      if (isSealed) await requireUnaltered();
    });
  }

  /** One of the small files, or a cube's beginning. */
  async write(path: string, bytes: Uint8Array): Promise<void> {
    const draft = path + DRAFT_ENDING;
    await remove(draft);
    await writeBytes(path, bytes, { overwrite: true, draft });
  }

  /** The note goes last, so that a later start can finish the job. Never throws. */
  async remove(): Promise<void> {
    const paths = [
      this.timesPath,
      ...this.cubes.flatMap(({ path, sealPath }) => [path, sealPath]),
      this.notePath,
    ];
    for (const path of paths.flatMap((one) => [one + DRAFT_ENDING, one])) await remove(path);
  }
}
