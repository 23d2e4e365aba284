// A FITS reader and writer for tests, sharing no code with the product.
import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { run } from './home.js';

const BLOCK = 2880;
const wholeBlocks = (bytes) => Math.ceil(bytes / BLOCK) * BLOCK;

export class Hdu {
  /** HIERARCH cards stand under their last word as well. */
  header: Record<string, string | number | boolean> = {};
  comments: Record<string, string> = {};
  records: string[] = [];
  data: Buffer;

  get shape() {
    return Array.from({ length: Number(this.header.NAXIS) }, (_, i) =>
      Number(this.header[`NAXIS${i + 1}`]),
    );
  }

  /** In physical units, with NaN for BLANK. */
  get pixels() {
    const { BITPIX, BSCALE = 1, BZERO = 0, BLANK } = this.header as Record<string, number>;
    const Stored = {
      8: Uint8Array,
      16: Int16Array,
      32: Int32Array,
      '-32': Float32Array,
      '-64': Float64Array,
    }[BITPIX];
    const bytes = Buffer.from(new Uint8Array(this.data).buffer);
    if (BITPIX !== 8) bytes[`swap${Math.abs(BITPIX)}`]();
    const pixels = new Float64Array(new Stored(bytes.buffer));
    for (let i = 0; i < pixels.length; i++)
      pixels[i] = pixels[i] === BLANK ? NaN : pixels[i] * BSCALE + BZERO;
    Object.defineProperty(this, 'pixels', { value: pixels });
    return pixels;
  }

  /** From 0. */
  at(x, y, plane = 0) {
    const [width, height] = this.shape;
    return this.pixels[(plane * height + y) * width + x];
  }

  plane(index) {
    const [width, height] = this.shape;
    return this.pixels.subarray(index * width * height, (index + 1) * width * height);
  }

  cut({ x, y, width, height }, plane = 0) {
    const [columns, part] = [this.shape[0], new Float64Array(width * height)];
    for (let row = 0; row < height; row++) {
      const start = (y + row) * columns + x;
      part.set(this.plane(plane).subarray(start, start + width), row * width);
    }
    return part;
  }

  addRecord(record) {
    this.records.push(record.trimEnd());
    const match = /^(HIERARCH [^=]*|.{8})= *('(?:[^']|'')*'|[^/]*) *(?:\/ (.*))?/.exec(record);
    if (!match) return;
    const [name, text] = [match[1].trim(), match[2].trim()];
    const value = text.startsWith("'")
      ? text.slice(1, -1).replaceAll("''", "'").trimEnd()
      : ({ T: true, F: false }[text] ?? Number(text));
    for (const key of [name, name.split(' ').at(-1)]) {
      this.header[key] = value;
      this.comments[key] = match[3]?.trim() ?? '';
    }
  }
}

/** The primary HDU, which also carries the path and the extensions. */
export function readFits(path) {
  const bytes = readFileSync(path);
  const hdus: Hdu[] = [];
  for (let at = 0; at < bytes.length;) {
    const hdu = new Hdu();
    for (let record; !(record = bytes.toString('latin1', at, (at += 80))).startsWith('END ');) {
      if (record === '') throw new Error(`${path} has no END`);
      hdu.addRecord(record);
    }
    at = wholeBlocks(at);
    const { BITPIX, PCOUNT = 0 } = hdu.header as Record<string, number>;
    const count = hdu.shape.length > 0 ? hdu.shape.reduce((a, b) => a * b) : 0;
    const length = (count * Math.abs(BITPIX)) / 8 + PCOUNT;
    if (at + length > bytes.length) throw new Error(`${path} is cut short`);
    hdu.data = bytes.subarray(at, at + length);
    at = wholeBlocks(at + length);
    hdus.push(hdu);
  }
  const extension = (name) => hdus.find(({ header }) => header.EXTNAME === name);
  return Object.assign(hdus[0], { path, extensions: hdus.slice(1), extension });
}

/** Unsigned 16-bit pixels from `value(x, y, plane)`. */
export function writeRaw(path, shape, value, cards = {}) {
  const [width, height, planes = 1] = shape;
  const axes = Object.fromEntries(shape.map((length, i) => [`NAXIS${i + 1}`, length]));
  const all = {
    SIMPLE: true,
    BITPIX: 16,
    NAXIS: shape.length,
    ...axes,
    BZERO: 32768,
    BSCALE: 1,
    ...cards,
  };
  const format = (v) =>
    typeof v === 'string' ? `'${v.padEnd(8)}'` : String(v === true ? 'T' : v).padStart(20);
  const records = [
    ...Object.entries(all).map(([key, v]) => `${key.padEnd(8)}= ${format(v)}`),
    'END',
  ];
  const header = records.map((record) => record.padEnd(80)).join('');
  const data = Buffer.alloc(wholeBlocks(2 * width * height * planes));
  let at = 0;
  for (let plane = 0; plane < planes; plane++) {
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) at = data.writeInt16BE(value(x, y, plane) - 32768, at);
    }
  }
  writeFileSync(
    path,
    Buffer.concat([Buffer.from(header.padEnd(wholeBlocks(header.length))), data]),
  );
  return path;
}

export async function expectValidFits(...paths) {
  const { stdout } = await run('fitsverify', paths);
  const clean = stdout.match(/found 0 warning\(s\) and 0 error\(s\)/g) ?? [];
  expect(clean.length, stdout.match(/^\*\*\* .*\n.*/gm)?.join('\n')).toBe(paths.length);
}
