import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fitsBytes } from '../../src/fits/stream.js';
import { packedView } from '../../src/native/view.js';
import { readFits } from '../support/fits.js';
import { scratchFolder } from '../support/home.js';

test.each([
  ['uint16', Uint16Array, 1001, 777, 3],
  ['uint16', Uint16Array, 3, 3, 70_001],
  ['int32', Int32Array, 1023, 1100, 1],
  ['float32', Float32Array, 5, 1, 1],
  ['uint8', Uint8Array, 7, 3, 3],
] as const)(
  '%s pixels stay whole while the next piece is made',
  async (pixelType, Pixels, width, height, planes) => {
    const data = new Pixels(width * height * planes).map((_, at) => at * 7919);
    const pixels = [packedView(data, { width, height }, planes)];
    const hdu = { cards: [], image: { pixelType, axes: [width, height, planes], pixels } };
    const hdus = (async function* () {
      yield hdu;
    })();
    const sent = [];
    let sending: Buffer = Buffer.alloc(0);
    for await (const piece of fitsBytes(hdus)) {
      await new Promise((resolve) => setTimeout(resolve, 2));
      sent.push(Buffer.from(sending));
      sending = piece;
    }
    const path = `${scratchFolder()}/a.fits`;
    writeFileSync(path, Buffer.concat([...sent, sending]));
    const read = readFits(path).pixels;
    expect([read.length, read.findIndex((value, at) => value !== data[at])]).toEqual([
      data.length,
      -1,
    ]);
  },
);
