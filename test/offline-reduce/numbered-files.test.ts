// Frames that only their names put in order, and ramps that lack a read.
import { expect, test } from 'vitest';
import { fitsFilesIn } from '../../src/offline/fits-folder.js';
import { Lab } from '../support/lab.js';
import { range } from '../support/maths.js';

const valuesOf = (image) =>
  range(image.shape[2] ?? 1).map((plane) => Number(image.at(0, 0, plane).toFixed(2)));

test('numbers without padding are put in order', async () => {
  const lab = await Lab.with(`
    os.mkdir('night')
    for n in range(1, 13):
        ramp(f'frame_{n}.fits', 1000 + 10 * n); ramp(f'back_{n}.fits', 2000 - 10 * n)
        ramp(f'twice_{n}.fits', 1000 + 10 * ((n - 1) % 6)); ramp(f'at_{10 * n}s.fits', 1000 + 10 * n)
    for n in 1, 2, 10: ramp(f'night/cube{n}.fits', 1000 + n * np.arange(3))`);
  const cases = {
    'frame_*': [110],
    [`frame_* --times ${range(12)}`]: [110],
    '$(ls -r frame_*)': [110],
    'frame_{12..1}.fits --newest-first': [110],
    'back_* --newest-first': [110],
    'twice_* --reads 6': [50, 50],
    'at_*': [110],
    'night/*': [2, 4, 20],
    'night/cube{2,1,10}.fits': [4, 2, 20],
  };
  for (const [args, values] of Object.entries(cases))
    expect(valuesOf(await lab.reduce(args)), args).toEqual(values);
  const listed = await fitsFilesIn(lab.home.path('night'));
  expect(listed.map((path) => /(\d+)\.fits$/.exec(path)[1])).toEqual(['1', '2', '10']);
});

test('a missing read is allowed for where the names tell, and else doubted', async () => {
  const lab = await Lab.with(`
    kept = [n for n in range(1, 11) if n != 6]
    reads = 1000 + 10 * np.array(kept)
    for n, read in zip(kept, reads):
        ramp(f'run7_F{n:04}.fits', read, FRMTIME=1.0); ramp(f'timed{n}.fits', read, INTTIME=float(n), NGROUPS=10)
        ramp(f'stamp_{n:02}_{120056 + n + 40 * (n > 3)}.fits', read, FRMTIME=1.0); ramp(f'letter{chr(96 + n)}.fits', read, NGROUPS=10)
    extensions('reads.fits', [image(words(flat(read)), f'READ{n}') for n, read in zip(kept, reads)], FRMTIME=1.0)
    ramp('cube.fits', reads, NGROUPS=10, TGROUP=1.0); ramp('four.fits', [reads, reads], NGROUPS=10, NINTS=2)
    ramp('groups.fits', reads, NGROUPS=2, NREADS=5, NDROPS=0); ramp('whole.fits', 1000 + 10 * np.arange(10), NGROUPS=10)`);
  for (const args of ['run7_*', 'run7_* --frame-time 1 --fit optimal', 'stamp_*', 'reads.fits']) {
    const image = await lab.doubted(`${args} --rate`);
    expect([valuesOf(image), image.header.EXPTIME], args).toEqual([[10], 9]);
    expect(image.said, args).toMatch(/^Attention: number 6 is missing.*--times.*\n$/);
  }
  expect((await lab.doubted('run7_F000[13579].fits')).said).toMatch(/rise by 2.*--times/);
  for (const args of ['cube.fits', 'four.fits', 'groups.fits', 'letter*'])
    expect((await lab.doubted(args)).said, args).toMatch(/9 reads.*NGROUPS.* 10.*--times/);
  for (const args of ['cube.fits --times 1,2,3,4,5,7,8,9,10', 'timed*', 'whole.fits'])
    expect(valuesOf(await lab.reduce(args)), args).toEqual([90]);
});
