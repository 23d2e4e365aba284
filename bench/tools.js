import assert from 'node:assert/strict';
import { copyFileSync, linkSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { withInstance } from '../test/support/scratch-home.js';
import { atMost, peakMebibytes, race, ratio } from './support.js';

const NUMPY = `
import sys, numpy as np
from astropy.io import fits
mode, output, *paths = sys.argv[1:]
files = [fits.open(path) for path in paths]
times = np.array([file[0].header['STOP_INT'] for file in files])
times -= times.mean()
weights = (times * np.ptp(times) / (times ** 2).sum()).astype('f4')
result = fits.HDUList([files[-1][0]])
for chip in (1, 2):
    cube = np.array([file[chip].data for file in files], 'f4')
    image = np.tensordot(weights, cube, 1).round().astype('i4') if mode == 'ols' else cube.std(0, ddof=1)
    result.append(fits.ImageHDU(image))
result.writeto(output)`;

await withInstance('carmenes', async ({ client, folder, run }) => {
  await client.send('ctype srr 20; read; sync; save -S -M frame_; sync');
  await client.send('subwin auto 1 1 1 16 16; ctype lir; read; sync; save small; sync');
  const small = (await client.send('last')).value;
  const frames = run('sh', '-c', 'ls DATA/frame*').trim().split('\n');
  const clear = () => rmSync(join(folder, 'out.fits'), { force: true });
  for (const mode of ['ols', 'noise']) {
    const jobs = [
      () => run(`pipFits_${mode}`, ...frames, 'out.fits'),
      () => run('/usr/bin/python3', '-c', NUMPY, mode, 'out.fits', ...frames),
    ];
    const [ours, numpy] = await race(3, jobs, clear);
    ratio(
      `pipFits_${mode}, ${frames.length} CARMENES frames`,
      ours,
      'NumPy with astropy',
      numpy,
      0.333,
    );
  }

  const many = Array.from({ length: 200 }, (_, index) => join(folder, `many${index}.fits`));
  for (const [index, path] of many.entries())
    linkSync(join(folder, frames[index % frames.length]), path);
  const peakOf = (paths) => {
    clear();
    return peakMebibytes(run, 'pipFits_ols', ...paths, 'out.fits');
  };
  const few = peakOf(frames);
  atMost(
    'Memory of pipFits_ols, 200 frames against 20',
    peakOf(many) / few,
    'x',
    1.5,
    `${few.toFixed(0)} MiB`,
  );

  mkdirSync(join(folder, 'night'));
  for (let index = 0; index < 1000; index++)
    copyFileSync(small, join(folder, `night/${index}.fits`));
  const FITSHEADER =
    '/usr/bin/python3 -c "from astropy.io.fits.scripts.fitsheader import main; main()"';
  let table;
  const [ours, astropy] = await race(3, [
    () => (table = run('sh', '-c', 'dfits night/* | fitsort ITIME OBJECT')),
    () => run('sh', '-c', `${FITSHEADER} -e 0 -k ITIME -k OBJECT night/*`),
  ]);
  assert.equal(
    table.match(/^night\/\d+\.fits\t\d/gm)?.length,
    1000,
    'files are missing from the table',
  );
  ratio('dfits and fitsort, 1000 files', ours, "astropy's fitsheader", astropy, 1);
});
