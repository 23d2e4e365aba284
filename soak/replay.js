import { execFileSync } from 'node:child_process';

export const REPLAYED_FRAMES = 7;

/** Runs Python with astropy. `frames(width, height)` gives what is replayed. */
export function python(code, ...args) {
  const prelude = `
import sys, numpy as np
from astropy.io import fits
args = sys.argv[1:]
def frames(width, height):
    return np.random.default_rng(1).integers(0, 60000, (${REPLAYED_FRAMES}, height, width)).astype('u2')
`;
  return execFileSync('/usr/bin/python3', ['-c', prelude + code, ...args], { encoding: 'utf8' });
}

export function writeReplayFile(path, width, height) {
  python(`fits.writeto(args[0], frames(${width}, ${height}))`, path);
}
