import { expect, test } from 'vitest';
import { run } from './support/home.js';

/** Only for a night that hangs: it takes a minute alone, and up to four beside the other tests. */
const TIMEOUT_MS = 480_000;

test(
  'a short night of several clients and every mishap ends with the right files',
  { timeout: TIMEOUT_MS },
  async () => {
    const { stdout, stderr } = await run('node', ['soak/run.js', '--short', '--exposures', '240']);
    expect(stderr).toBe('');
    expect(stdout).toMatch(/^\d+ exposures.* are right in every pixel/s);
    expect(parseInt(stdout)).toBeGreaterThanOrEqual(240);
  },
);
