// Makes the figures of docs/ramps.md, docs/destriping.md and docs/calibration.md from simulated exposures.
import { writeFileSync } from 'node:fs';
import { readPlane } from '../build/lib/fits/exact-floats.js';
import { withFits } from '../build/lib/fits/input.js';
import { tracksOf } from '../build/lib/fits/raw-series.js';
import { packagePath } from '../build/lib/support/package.js';
import { drawPlot } from '../build/lib/offline/plot/svg.js';
import { pngOf } from '../build/lib/offline/png.js';
import { someOf } from '../build/lib/support/lists.js';
import { clamp, median } from '../build/lib/support/numbers.js';
import { launchBrowser } from '../test/support/browser.js';
import { withInstance } from '../test/support/scratch-home.js';

const plane = (path, index = 0) =>
  withFits(
    path,
    async (input) => (await readPlane(tracksOf([input])[0], Float32Array, index)).data,
  );

/** Two full frames side by side, in bins of 8 x 8 pixels. */
function writePair(name, images, gain) {
  const [bin, side, gap] = [8, 256, 8];
  const middles = images.map((image) => median(someOf([...image.subarray(0, 500_000)], 5000)));
  const levelAt = (x, y) => {
    if (x >= side && x < side + gap) return 255;
    const [index, column] = x < side ? [0, x] : [1, x - side - gap];
    let sum = 0;
    for (let i = 0; i < bin * bin; i++)
      sum += images[index][(2047 - y * bin - (i >> 3)) * 2048 + column * bin + (i % bin)];
    return clamp(128 + gain * (sum / bin ** 2 - middles[index]), 0, 255);
  };
  writeFileSync(
    packagePath(`docs/images/${name}.png`),
    pngOf({ width: 2 * side + gap, height: side }, (x, y) => Array(3).fill(levelAt(x, y))),
  );
}

await withInstance('sidecar', async ({ client }) => {
  const save = async (line) => (await client.send(`${line}; sync; last`)).value;
  const pairOf = async (line) => [
    await plane(await save('save')),
    await plane(await save(`${line}; save`)),
  ];
  await client.send('sim scene dark; read; sync');
  writePair('reference-pixels', await pairOf('use refpix on'), 10);
  await client.send('sim scene stars flux 1; read; sync');
  writePair('destriped', await pairOf('use destripe on'), 20);
  await client.send('use destripe off');

  const reads = 30;
  await client.send(
    `use refpix off; subwin auto 1 9 9 64 64; sim scene flat flux 25 cosmics 300; ctype srr ${reads}; itime 58; read`,
  );
  const [raw, plain] = [await save('save -S -1'), await plane(await save('save'))];
  const clean = await plane(await save('use srr fit optimal; use srr jumps on; save'));
  const pixel = plain.findIndex((value, i) => value - clean[i] > 500 && value - clean[i] < 900);
  const samples = [];
  for (let read = 0; read < reads; read++) samples.push((await plane(raw, read))[pixel]);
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

await withInstance('luci1', async ({ client, folder, run }) => {
  await client.send(`sim flaws on; macro ${packagePath('macros/calibrate.mac')}; sync`);
  run('sh', '-c', 'geirs calibrate --darks DATA/caldark* --flats DATA/calflat* -o cal.fits');
  const browser = await launchBrowser();
  const page = await browser.newPage({ viewport: { width: 1100, height: 1250 } });
  await page.goto(`file://${folder}/cal.html`);
  await page.screenshot({ path: packagePath('docs/images/calibration.png') });
  await browser.close();
});
