// Makes the figures of docs/ramps.md from simulated exposures.
import { writeFileSync } from 'node:fs';
import { crc32, deflateSync } from 'node:zlib';
import { withInstance } from '../bench/support.js';
import { withFits } from '../dist/lib/fits/input.js';
import { packagePath } from '../dist/lib/support/package.js';
import { drawPlot } from '../dist/lib/tools/svg-plot.js';

const plane = (path, hdu = 0, index = 0) =>
  withFits(path, async (input) => (await input.readFloats(input.hdus[hdu], index)).data);

function greyPng(width, height, levelAt) {
  const chunk = (type, data) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    const word = (value) => Buffer.from(Uint32Array.of(value).buffer).swap32();
    return Buffer.concat([word(data.length), body, word(crc32(body))]);
  };
  const header = Buffer.from([0, 0, width >> 8, width, 0, 0, height >> 8, height, 8, 0, 0, 0, 0]);
  const rows = Uint8ClampedArray.from({ length: (width + 1) * height }, (_, i) =>
    i % (width + 1) === 0 ? 0 : levelAt((i % (width + 1)) - 1, Math.floor(i / (width + 1))),
  );
  const signature = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
  return Buffer.concat([
    signature,
    chunk('IHDR', header),
    chunk('IDAT', deflateSync(rows)),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}

await withInstance('sidecar', async ({ client }) => {
  const save = async (line) => (await client.send(`${line}; sync; last`)).value;
  await client.send('sim scene dark; read; sync');
  const darks = [await plane(await save('save')), await plane(await save('use refpix on; save'))];
  const [bin, side, gap] = [8, 256, 8];
  const levelAt = (x, y) => {
    if (x >= side && x < side + gap) return 255;
    const [dark, column] = x < side ? [darks[0], x] : [darks[1], x - side - gap];
    let sum = 0;
    for (let i = 0; i < bin * bin; i++)
      sum += dark[(2047 - y * bin - (i >> 3)) * 2048 + column * bin + (i % bin)];
    return 128 + (10 * sum) / bin ** 2;
  };
  writeFileSync(
    packagePath('docs/images/reference-pixels.png'),
    greyPng(2 * side + gap, side, levelAt),
  );

  const reads = 30;
  await client.send(
    `use refpix off; subwin auto 1 9 9 64 64; sim scene flat flux 25 cosmics 300; ctype srr ${reads}; itime 58; read`,
  );
  const [raw, plain] = [await save('save -S -1'), await plane(await save('save'))];
  const clean = await plane(await save('use srr fit optimal; use srr jumps on; save'));
  const pixel = plain.findIndex((value, i) => value - clean[i] > 500 && value - clean[i] < 900);
  const samples = [];
  for (let read = 0; read < reads; read++) samples.push((await plane(raw, 0, read))[pixel]);
  const line = (label, adu) => ({
    label: `${label}: ${adu.toFixed(0)} ADU`,
    style: 'line',
    points: [
      [0, 0],
      [58, adu],
    ],
  });
  const curves = [
    {
      label: 'reads of one pixel; its light alone gives 725 ADU',
      style: 'dots',
      points: samples.map((adu, read) => [2 * read, adu - samples[0]]),
    },
    line('plain fit', plain[pixel]),
    line('with jumps left out', clean[pixel]),
  ];
  writeFileSync(
    packagePath('docs/images/jump.svg'),
    drawPlot({ xLabel: 'seconds since the reset', yLabel: 'ADU', curves }),
  );
});
