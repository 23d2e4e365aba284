import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../build/lib/support/package.js';
import { withInstance } from '../test/support/scratch-home.js';
import { atMost, peakMebibytes, race, ratio } from './support.js';

await withInstance('luci1', async ({ client, folder, env, run }) => {
  const takeSeries = () => client.send(`macro ${packagePath('macros/calibrate.mac')}; sync`);
  const files = (start) =>
    readdirSync(join(folder, 'DATA'))
      .filter((name) => name.startsWith(start))
      .map((name) => join('DATA', name));
  const calibration = () => [
    'calibrate',
    '--darks',
    ...files('caldark'),
    '--flats',
    ...files('calflat'),
    '-o',
    'DATA/luci.fits',
    '--overwrite',
  ];
  const quietly = (program, args) =>
    execFileSync(program, args, { env, cwd: folder, encoding: 'utf8', stdio: 'pipe' });
  await client.send('sim flaws on');
  await takeSeries();
  const [calibrating, reducing] = await race(3, [
    () => assert.match(run('geirs', ...calibration()), /^Gain: 2\.[12]/),
    () => quietly('geirs', ['reduce', ...files('cal'), '--rate', '-o', 'all.fits', '--overwrite']),
  ]);
  ratio(
    '`geirs calibrate`, 5 darks and 6 flats of 2048 x 2048 x 40',
    calibrating,
    'one `geirs reduce` of them all',
    reducing,
    5,
  );

  const peakMegabytes = () => 1.048576 * peakMebibytes(run, 'geirs', ...calibration());
  const few = peakMegabytes();
  for (let series = 1; series < 3; series++) await takeSeries();
  assert.equal(files('cal').length, 33);
  atMost(
    'Its memory with 33 files',
    peakMegabytes(),
    'MB',
    1000,
    `11 files: ${Math.round(few)} MB`,
  );

  await client.send('sim scene stars flux 200; itime 80; read; sync; use calibration luci.fits');
  for (const [name, settings, options] of [
    ['40 reads, line fit', 'use srr fit ols; use srr jumps off', ''],
    ['40 reads, optimal fit with jumps, ERR and DQ', 'use srr fit optimal; use srr jumps on', '-E'],
    ['a double read', 'ctype lir; read; sync', ''],
  ]) {
    await client.send(settings);
    const saveWith = (file) => () =>
      client.send(`use calibration ${file}; save -c ${options} again; sync`);
    const [calibrated, plain] = await race(15, [saveWith('luci.fits'), saveWith('off')]);
    ratio(`A calibrated \`save\` of ${name}`, calibrated, 'without', plain, 1.3);
  }
});
