import { expect, test } from 'vitest';
import { run } from '../support/home.js';
import { borrowSmall } from '../support/shared.js';

test('reserved keywords reach the file with the types that the FITS standard gives them', async () => {
  const geirs = await borrowSmall();
  expect(await geirs.error('fits TIMESYS = 5')).toContain('TIMESYS must be');
  const cards = [
    ...['CTYPE1', 'CUNIT2A', 'WCSNAME', 'PS1_2', 'OBSORBIT'].map((keyword) => `${keyword} = 5`),
    "TIMESYS = 'UTC'",
    'PC01_01 = 1.0',
  ];
  for (const card of cards) await geirs.send(`fits ${card}`);
  const { header, path } = await geirs.expose();
  expect(header).toMatchObject({ WCSNAME: '5', PS1_2: '5', TIMESYS: 'UTC', PC01_01: 1 });
  expect((await run('fitsverify', [path])).stdout).toContain(' 0 error(s)');
});
