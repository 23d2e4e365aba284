// Whole commands of the science chain, on a ramp of 2048 x 2048 x 64.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { withInstance } from '../test/support/scratch-home.js';
import { race, ratio } from './support.js';

await withInstance('luci1', async ({ client, run, folder }) => {
  await client.send('ctype srr 64; itime 80; read; sync; save -S -1 raw; sync');
  const remove = () => rmSync(join(folder, 'DATA/out.fits'), { force: true });
  const save =
    (refpix, fit, jumps, options = '') =>
    () =>
      client.send(
        `use refpix ${refpix}; use srr fit ${fit}; use srr jumps ${jumps}; save ${options} out; sync`,
      );
  const [plain, refpix, best] = await race(
    15,
    [save('off', 'ols', 'off'), save('on', 'ols', 'off'), save('on', 'optimal', 'on', '-E')],
    remove,
  );
  assert.match(run('dfits', '-x', '0', 'DATA/out.fits'), /REFPIX += +T.*EXTNAME = 'DQ/s);
  ratio('`save` of 64 reads with refpix', refpix, 'plain `save`', plain, 1.6);
  ratio('`save -E` with refpix, optimal fit and jumps', best, 'plain `save`', plain, 4);

  const shell = (words) => () => run('sh', '-c', `exec ${words}`);
  const [cat, line, optimal] = await race(
    9,
    [
      shell('cat DATA/raw.fits >/dev/null'),
      shell('geirs reduce DATA/raw.fits -o DATA/out.fits'),
      shell('geirs reduce DATA/raw.fits --fit optimal --jumps -o DATA/out.fits'),
    ],
    remove,
  );
  ratio('`geirs reduce`, whole process', line, '`cat` of the file', cat, 6);
  ratio('The same with `--fit optimal --jumps`', optimal, '`cat` of the file', cat, 6);
});
