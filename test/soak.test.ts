import { expect, test } from 'vitest';
import { run } from './support/home.js';

test('a short night of several clients and every mishap ends with the right files', async () => {
  const { stdout, stderr } = await run('node', ['soak/run.js', '--short', '--exposures', '240']);
  expect(stderr).toBe('');
  expect(stdout).toMatch(/^240 exposures.* are right in every pixel/s);
}, 240_000);
