import { execFileSync } from 'node:child_process';
import { packagePath } from '../build/lib/support/package.js';
import { atLeast, atMost, ratio } from './support.js';

execFileSync('cmake', ['--build', packagePath('build'), '--target', 'native-bench']);
const ms = JSON.parse(execFileSync(packagePath('build/native-bench'), { encoding: 'utf8' }));
const megapixelsPerSecond = (milliseconds) => (2048 * 2048 * 64) / milliseconds / 1000;

ratio('Line fit, 2048 x 2048 x 64', ms.lineFit, 'reading that memory once', ms.floor, 3);
const numpy = Number(
  execFileSync('/usr/bin/python3', [packagePath('bench/numpy_fit.py')], { encoding: 'utf8' }),
);
ratio('The same', ms.lineFit, "NumPy's weighted sum, with no saturation test", numpy, 1);
ratio('Optimal fit with jumps, ERR and DQ', ms.optimal, 'reading that memory once', ms.floor, 10);
ratio('The same, with a jump in 1% of the pixels', ms.fewJumps, 'without', ms.optimal, 1.5);
ratio(
  'The same, with a jump in a fifth of the pixels',
  ms.manyJumps,
  'reading that memory once',
  ms.floor,
  100,
);
const [worstFlaw, worstMs] = Object.entries(ms)
  .filter(([name]) => name.startsWith('flaw '))
  .reduce((a, b) => (a[1] > b[1] ? a : b));
ratio(
  `256 reads with a flaw in every pixel, slowest of seven kinds (${worstFlaw.slice(5)})`,
  worstMs,
  'clean ramps',
  ms['flaw clean'],
  5,
);
ratio('Line fit of 640 reads', ms.longLineFit, '64 reads', ms.shortLineFit, 12);
ratio('Optimal fit of 640 reads', ms.longOptimal, '64 reads', ms.shortOptimal, 11);
atMost('Its working memory', ms.longMemory, 'MiB', 16, 'the frames: 5,120 MiB');
ratio('Unscrambling a rotated frame', ms.unscramble, 'memcpy', ms.memcpy, 5);
ratio('Writing 64 MiB of FITS to tmpfs', ms.fitsWrite, 'write()', ms.plainWrite, 1.5);
atLeast('Simulator, through the unscrambler', megapixelsPerSecond(ms.simulator), 'Mpixel/s', 100);
atLeast(
  'Data path, two fibres',
  megapixelsPerSecond(ms.dataPath),
  'Mpixel/s',
  512,
  '64 channels at 800 kHz: 51.2 Mpixel/s',
);
