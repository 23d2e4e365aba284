import fitsjs from 'fitsjs';
import type { Size } from '../../../camera/geometry.js';
import type { Grid } from '../../../stars/patch.js';

const BLOCK = 2880;

export interface SkyFile extends Size {
  readonly name: string;
  readonly aduPerSecond: Float32Array;
}

interface Hdu {
  readonly number: (keyword: string) => number | undefined;
  readonly data: DataView;
}

/** fitsjs reads the headers. Its own walk through a file never ends if that is cut short. */
function* hdusOf(bytes: ArrayBuffer): Generator<Hdu> {
  const textAt = (start: number, length: number): string =>
    new TextDecoder('latin1').decode(bytes.slice(start, start + length));
  if (textAt(0, 6) !== 'SIMPLE') throw new Error('it is not a FITS file');
  for (let at = 0; at < bytes.byteLength;) {
    let text = '';
    for (let block = ''; !/^(?:.{80})*END {77}/s.test(block); at += BLOCK) {
      if (at >= bytes.byteLength) throw new Error('it is cut short');
      text += block = textAt(at, BLOCK);
    }
    const header = new fitsjs.astro.FITS.Header(text);
    const length = header.getDataLength();
    if (at + length > bytes.byteLength) throw new Error('it is cut short');
    const number = (keyword: string): number | undefined => {
      const value = header.get(keyword);
      return typeof value === 'number' ? value : undefined;
    };
    yield { number, data: new DataView(bytes, at, length) };
    at += Math.ceil(length / BLOCK) * BLOCK;
  }
}

/** From the first image of the file; the planes of a cube are averaged. Throws with the reason. */
export async function readSky(file: File, detector: Size): Promise<SkyFile> {
  const [primary, second] = hdusOf(await file.arrayBuffer());
  const image = [primary, second].find((hdu) => (hdu?.number('NAXIS') ?? 0) >= 2);
  if (!image || image.number('ZNAXIS') !== undefined)
    throw new Error('it starts with no uncompressed image');
  const { number, data } = image;
  const [width = 0, height = 0, planes = 1] = ['NAXIS1', 'NAXIS2', 'NAXIS3'].map(number);
  if (width !== detector.width || height !== detector.height) {
    throw new Error(
      `it has ${width} x ${height} pixels, but the full frame has ${detector.width} x ${detector.height}`,
    );
  }
  const seconds = primary?.number('EXPTIME') ?? 0;
  if (seconds <= 0) throw new Error('it has no EXPTIME to scale it by');
  const [bits = 0, scale = 1, zero = 0, blank] = ['BITPIX', 'BSCALE', 'BZERO', 'BLANK'].map(number);
  const getter = new Map([
    [16, 'getInt16'],
    [32, 'getInt32'],
    [-32, 'getFloat32'],
    [-64, 'getFloat64'],
  ] as const).get(bits as 16);
  if (!getter) throw new Error(`its BITPIX is ${bits}`);
  const aduPerSecond = new Float32Array(width * height);
  for (let index = 0; index < width * height * planes; index++) {
    const stored = data[getter]((index * Math.abs(bits)) / 8);
    const pixel = index % aduPerSecond.length;
    aduPerSecond[pixel] =
      (aduPerSecond[pixel] ?? 0) +
      (stored === blank ? NaN : (stored * scale + zero) / (seconds * planes));
  }
  return { name: file.name, width, height, aduPerSecond };
}

/** From cells that hold the mean of their square, or with `side` 1 the value of their corner. */
export function subtractSky(
  values: Float32Array,
  grid: Grid,
  side: number,
  sky: SkyFile,
  seconds: number,
): void {
  for (let cell = 0; cell < values.length; cell++) {
    const [left, bottom] = [
      grid.x + (cell % grid.width) * grid.bin,
      grid.y + Math.floor(cell / grid.width) * grid.bin,
    ];
    let [sum, count] = [0, 0];
    for (let y = Math.max(bottom, 0); y < Math.min(bottom + side, sky.height); y++) {
      for (let x = Math.max(left, 0); x < Math.min(left + side, sky.width); x++) {
        const rate = sky.aduPerSecond[y * sky.width + x] ?? NaN;
        if (Number.isNaN(rate)) continue;
        sum += rate;
        count++;
      }
    }
    values[cell] = (values[cell] ?? NaN) - (seconds * sum) / Math.max(count, 1);
  }
}
