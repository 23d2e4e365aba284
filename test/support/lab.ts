// Files as other people's controllers write them, and `geirs reduce` on them.
import { expect } from 'vitest';
import { readFits } from './fits.js';
import { Home } from './home.js';
import { tool } from './in-process.js';
import { astropy } from './python.js';

const PRELUDE = `
import os
os.chdir(args[0])
rng = np.random.default_rng(14)
def header(**cards):
    result = fits.Header()
    for keyword, value in {'GAIN': 2.0, 'RDNOISE': 10.0, **cards}.items():
        if value is not None: result[keyword.replace('__', ' ')] = value
    return result
def words(data): return np.clip(np.round(data), 0, 65535).astype('u2')
def flat(reads, shape=(6, 8)): return np.asarray(reads, float)[..., None, None] + np.zeros(shape)
def write(name, data, **cards): fits.writeto(name, data, header(**cards))
def ramp(name, reads, **cards): write(name, words(flat(reads)), **cards)
def image(data, name=None, **cards): return fits.ImageHDU(data, fits.Header(cards), name=name)
def extensions(name, hdus, **cards): fits.HDUList([fits.PrimaryHDU(header=header(**cards)), *hdus]).writeto(name)
def exposed(times, rate, shape, noise=5.0):
    """Reads in ADU at gain 2, with photon and read noise."""
    electrons = rng.poisson(2 * rate * flat(np.diff(times, prepend=0), shape)).cumsum(0)
    return 1000 + electrons / 2 + rng.normal(0, noise, electrons.shape)
`;

export class Lab {
  private outputs = 0;

  constructor(readonly home: Home) {}

  /** Runs Python that writes the files. */
  static async with(code, home?: Home) {
    const lab = new Lab(home ?? (await Home.create()));
    await lab.python(code);
    return lab;
  }

  python(code) {
    const indent = /^\n?( *)/.exec(code)[1];
    return astropy(PRELUDE + `\n${code}`.replaceAll(`\n${indent}`, '\n'), this.home.folder);
  }

  /** The output, with what was said on the way. */
  async doubted(args) {
    const name = `out${this.outputs++}.fits`;
    const { status, stderr } = await tool(this.home, `geirs reduce ${args} -o ${name}`);
    expect(status, `${args}: ${stderr}`).toBe(0);
    return Object.assign(readFits(this.home.path(name)), { name, said: stderr });
  }

  /** For input that gives no cause for an Attention. */
  async reduce(args) {
    const output = await this.doubted(args);
    expect(output.said, args).toBe('');
    return output;
  }

  async refusal(args) {
    const { status, stderr } = await tool(this.home, `geirs reduce ${args} -o refused.fits`);
    expect([status, this.home.read('refused.fits')], args).toEqual([1, undefined]);
    return stderr;
  }
}
