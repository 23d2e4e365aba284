import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { open, rm, stat, type FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { parseSection, type Rect, type Size } from '../camera/geometry.js';
import { draftPath } from '../disk/whole-file.js';
import {
  native,
  type FitsReader,
  type HduInfo,
  type PixelArray,
  type View,
} from '../native/addon.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { itemAt } from '../support/lists.js';
import { Queue } from '../support/waiting.js';
import type { Card } from './card.js';
import { Header, parseRecords } from './header.js';
import { subarrayOf } from './subarray.js';

export interface InputHdu extends HduInfo, Size {
  /** From 0, the primary. */
  readonly index: number;
  readonly cards: readonly Card[];
  /** Its own cards first, then the primary header's. */
  readonly header: Header;
  /** All axes beyond the second, multiplied; 0 if the HDU holds no picture. */
  readonly planes: number;
  /** BITPIX of the image, be it compressed. */
  readonly bitsPerPixel: number;
}

async function reading<Result>(work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    throw new GeirsError('fopen', reasonOf(error));
  }
}

async function unpackIfLarge(path: string, folder: string): Promise<string | undefined> {
  const LARGE_BYTES = 2 ** 20;
  const size = (await stat(path).catch(() => undefined))?.size ?? 0;
  if (!path.endsWith('.gz') || size < LARGE_BYTES) return undefined;
  const draft = draftPath(folder);
  try {
    await pipeline(
      createReadStream(path),
      createGunzip({ chunkSize: LARGE_BYTES }),
      createWriteStream(draft),
    );
    return draft;
  } catch (error) {
    await rm(draft, { force: true });
    throw new GeirsError('fopen', `cannot unpack ${path}: ${reasonOf(error)}`);
  }
}

/** Where the image lies in its full frame: at its DETSEC or SUBSTRT, or else at the lower left. */
export function placeOf(hdu: InputHdu): Rect {
  const { header, width, height } = hdu;
  const { x = 0, y = 0 } =
    parseSection(header.text('DETSEC') ?? '') ?? subarrayOf(hdu)?.place ?? {};
  return { x: Math.max(x, 0), y: Math.max(y, 0), width, height };
}

/** By its number, its EXTNAME, or `EXTNAME,EXTVER`. */
function isCalled({ index, cards }: InputHdu, choice: string): boolean {
  const [name = '', version] = choice.split(/,(?=\s*\d+\s*$)/).map((word) => word.trim());
  const header = new Header(cards);
  const hasName = header.text('EXTNAME')?.toUpperCase() === name.toUpperCase();
  if (version === undefined) return hasName || String(index) === name;
  return hasName && (header.number('EXTVER') ?? 1) === Number(version);
}

/** 32-bit floats may not hold these pixels. */
export function isWide({ bitsPerPixel }: InputHdu): boolean {
  return bitsPerPixel > 16 || bitsPerPixel < -32;
}

/** `file.fits[WIN1]`, unless a file has that very name. */
export function splitFitsName(typed: string): { path: string; choice: string | undefined } {
  const [, path = typed, choice] =
    (existsSync(typed) ? null : /^(.+)\[([^[\]]+)\]$/.exec(typed)) ?? [];
  return { path, choice };
}

/** An open FITS file. */
export class FitsInput {
  /** cfitsio has one position in a file. */
  private readonly reads = new Queue();

  private constructor(
    readonly path: string,
    private readonly reader: FitsReader,
    readonly hdus: readonly InputHdu[],
    /** By `file.fits[NAME]`, `file.fits[NAME,version]` or `file.fits[number]`. */
    readonly chosen: InputHdu | undefined,
    /** The nameless copy of a large gzipped file. */
    readonly unpacked: FileHandle | undefined,
  ) {}

  /**
   * Fails, naming the file, if it is missing, cut short or not FITS. cfitsio unpacks gzip into
   * memory; with a scratch folder, a large file is unpacked there instead.
   */
  static async open(typed: string, scratchFolder?: string): Promise<FitsInput> {
    const { path, choice } = splitFitsName(typed);
    const unpacked =
      scratchFolder === undefined ? undefined : await unpackIfLarge(path, scratchFolder);
    let [reader, copy]: [FitsReader?, FileHandle?] = [];
    try {
      reader = await reading(native.openFits(unpacked ?? path, path));
      if (unpacked !== undefined) copy = await reading(open(unpacked));
      const described = await reading(native.describeFits(reader));
      const primary = parseRecords(described[0]?.records ?? []);
      const inherited = primary.filter(({ keyword }) => !/^(BSCALE|BZERO|BLANK)$/.test(keyword));
      const hdus = described.map((hdu, index): InputHdu => {
        const [width = 0, height = 0, ...more] = hdu.axes;
        const planes = width * height === 0 ? 0 : more.reduce((a, b) => a * b, 1);
        const cards = index === 0 ? primary : parseRecords(hdu.records);
        const header = new Header(index === 0 ? primary : [...cards, ...inherited]);
        const bitsPerPixel = new Header(cards).number('ZBITPIX', 'BITPIX') ?? 0;
        return { ...hdu, index, cards, header, width, height, planes, bitsPerPixel };
      });
      const chosen = choice === undefined ? undefined : hdus.find((hdu) => isCalled(hdu, choice));
      if (choice !== undefined && !chosen)
        throw new GeirsError('fopen', `${path} has no extension ${choice}`);
      return new FitsInput(path, reader, hdus, chosen, copy);
    } catch (error) {
      if (reader) native.closeFits(reader);
      await copy?.close();
      throw error;
    } finally {
      if (unpacked !== undefined) await rm(unpacked);
    }
  }

  get primary(): InputHdu {
    return itemAt(this.hdus, 0);
  }

  /** The HDUs that hold data, without the errors, flags and stripes that may go with them. */
  get images(): InputHdu[] {
    if (this.chosen?.planes === 0)
      throw new GeirsError('fopen', `HDU ${this.chosen.index} of ${this.path} holds no image`);
    if (this.chosen) return [this.chosen];
    const images = this.hdus.filter(
      ({ planes, header }) =>
        planes > 0 && !/(^|_)(ERR|DQ|STRIPES)$/i.test(header.text('EXTNAME') ?? ''),
    );
    if (images.length === 0) throw new GeirsError('fopen', `${this.path} holds no image`);
    const science = images.filter(({ header }) => header.text('EXTNAME')?.toUpperCase() === 'SCI');
    return science.length > 0 ? science : images;
  }

  /** Fills the view with whole rows, from that plane and row on. */
  read(hdu: InputHdu, into: View<PixelArray>, plane = 0, row = 0): Promise<void> {
    const from = { hdu: hdu.index, plane, row };
    return reading(this.reads.add(() => native.readPixels(this.reader, from, into)));
  }

  close(): void {
    native.closeFits(this.reader);
    this.unpacked?.close().catch(() => undefined);
  }
}

export async function withFits<Result>(
  path: string,
  use: (input: FitsInput) => Result | Promise<Result>,
): Promise<Result> {
  const input = await FitsInput.open(path);
  try {
    return await use(input);
  } finally {
    input.close();
  }
}
