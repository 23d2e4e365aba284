import { statSync } from 'node:fs';
import { join } from 'node:path';
import { withInstance } from '../test/support/scratch-home.js';
import { python, REPLAYED_FRAMES, writeReplayFile } from './replay.js';

const FRAMES = 520;

/** Beyond 4 GiB both in shared memory and on disk. */
export function writeLargeCube() {
  const check = async ({ client, folder }) => {
    writeReplayFile(join(folder, 'replay.fits'), 2048, 2048);
    const path = join(folder, 'large.fits');
    await client.send(
      `rotype replay ${folder}/replay.fits; ctype srr 2; crep ${FRAMES / 2}; read; sync; save -S -1 ${path}; sync`,
    );
    python(
      `
cube, expected = fits.open(args[0])[0].section, frames(2048, 2048)
assert fits.getval(args[0], 'NAXIS3') == ${FRAMES}, 'the cube is short: is there room for 4.2 GiB in /dev/shm?'
for index in range(${FRAMES}): assert (cube[index] == expected[index % ${REPLAYED_FRAMES}]).all(), index`,
      path,
    );
    return `A cube of ${(statSync(path).size / 2 ** 30).toFixed(2)} GiB is right in every pixel`;
  };
  return withInstance('sidecar', check, { CAMSHMSZ: '8400' });
}
