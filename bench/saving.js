import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { withInstance } from '../test/support/scratch-home.js';
import { race, ratio } from './support.js';

await withInstance('panic', async ({ client, run, folder }) => {
  await client.send('read; sync; save source; sync');
  const save = (options) => () => client.send(`save ${options} out; sync`);
  const [plain, checksums, rice, fpack] = await race(
    11,
    [
      save(''),
      save('-C'),
      save('-z'),
      () => run('fpack', '-O', 'DATA/out.fits', 'DATA/source.fits'),
    ],
    () => rmSync(join(folder, 'DATA/out.fits'), { force: true }),
  );
  for (const [option, card] of [
    ['-C', /^DATASUM = '\d/m],
    ['-z', /^ZCMPTYPE= 'RICE_1/m],
  ]) {
    await save(`-c ${option}`)();
    assert.match(run('dfits', '-x', '0', 'DATA/out.fits'), card, `save ${option} had no effect`);
  }
  ratio('`save -C`, 4096 x 4096', checksums, 'plain `save`', plain, 1.3);
  ratio('`save -z`, 4096 x 4096', rice, 'fpack', fpack, 1);
});
