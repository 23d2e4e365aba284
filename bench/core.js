import { execFileSync } from 'node:child_process';
import { packagePath } from '../dist/lib/support/package.js';
import { atLeast, ratio } from './support.js';

execFileSync('cmake', ['--build', packagePath('build'), '--target', 'native-bench']);
const ms = JSON.parse(execFileSync(packagePath('build/native-bench'), { encoding: 'utf8' }));
const megapixelsPerSecond = (milliseconds) => (2048 * 2048 * 64) / milliseconds / 1000;

ratio('Line fit, 2048 x 2048 x 64', ms.lineFit, 'reading that memory once', ms.floor, 3);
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
