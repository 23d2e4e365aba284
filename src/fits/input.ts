import type { Size } from '../camera/geometry.js';
import {
  native,
  type FitsReader,
  type HduInfo,
  type PixelArray,
  type View,
} from '../native/addon.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { Header, parseRecords } from './header.js';

export interface InputHdu extends HduInfo, Size {
  /** From 0, the primary. */
  readonly index: number;
  /** Its own cards first, then the primary header's. */
  readonly header: Header;
  /** All axes beyond the second, multiplied; 0 if the HDU holds no picture. */
  readonly planes: number;
}

async function reading<Result>(work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    throw new GeirsError('fopen', reasonOf(error));
  }
}

/** An open FITS file. Read from it one call at a time. */
export class FitsInput {
  private constructor(
    readonly path: string,
    private readonly reader: FitsReader,
    readonly hdus: readonly InputHdu[],
  ) {}

  /** Fails, naming the file, if it is missing, cut short or not FITS. */
  static async open(path: string): Promise<FitsInput> {
    const reader = await reading(native.openFits(path));
    try {
      const described = await reading(native.describeFits(reader));
      const primary = parseRecords(described[0]?.records ?? []);
      const hdus = described.map((hdu, index): InputHdu => {
        const [width = 0, height = 0, ...more] = hdu.axes;
        const planes = width * height === 0 ? 0 : more.reduce((a, b) => a * b, 1);
        const header = new Header(
          index === 0 ? primary : [...parseRecords(hdu.records), ...primary],
        );
        return { ...hdu, index, header, width, height, planes };
      });
      return new FitsInput(path, reader, hdus);
    } catch (error) {
      native.closeFits(reader);
      throw error;
    }
  }

  /** The HDUs that hold data, without the errors and flags that may go with them. */
  get images(): InputHdu[] {
    const images = this.hdus.filter(
      ({ planes, header }) => planes > 0 && !/(^|_)(ERR|DQ)$/.test(header.text('EXTNAME') ?? ''),
    );
    if (images.length === 0) throw new GeirsError('fopen', `${this.path} holds no image`);
    const science = images.filter(({ header }) => header.text('EXTNAME') === 'SCI');
    return science.length > 0 ? science : images;
  }

  /** Fills the view with whole rows, from that plane and row on. */
  read(hdu: InputHdu, into: View<PixelArray>, plane = 0, row = 0): Promise<void> {
    return reading(native.readPixels(this.reader, { hdu: hdu.index, plane, row }, into));
  }

  close(): void {
    native.closeFits(this.reader);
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
