import { expect, test } from 'vitest';
import { run } from '../support/home.js';
import { startSmall } from '../support/instance.js';

// prettier-ignore
const KEYWORDS = {
  text: 'CTYPE1 CUNIT2A WCSNAME PS1_2 OBSORBIT',
  name: 'TIMESYS TIMEUNIT TREFPOS RADESYS RADESYSA SPECSYS SSYSOBS',
  real: 'PC01_01 PC1_2 CD12_1 PV2_10A CRPIX12 CRDER1 EQUINOXB MJDREF MJD-BEG TSTART XPOSURE OBSGEO-B ZSOURCE',
  whole: 'EXTVER EXTLEVEL WCSAXESA ZTILELEN ZTHEAP',
  logical: 'INHERIT',
};
const REFUSED = {
  text: [],
  name: ['5', 'T'],
  real: ["'abc'", 'T'],
  whole: ["'abc'", '1.5'],
  logical: ['1', "'T'"],
};

test('a reserved keyword takes only the type that the FITS standard gives it', async () => {
  const geirs = await startSmall();
  for (const [type, keywords] of Object.entries(KEYWORDS)) {
    for (const keyword of keywords.split(' ')) {
      for (const value of REFUSED[type])
        expect(await geirs.error(`fits ${keyword} = ${value}`)).toContain(`${keyword} must be`);
    }
  }
  const cards = [
    ...KEYWORDS.text.split(' ').map((keyword) => `${keyword} = 5`),
    "TIMESYS = 'UTC'",
    'PC01_01 = 1.0',
  ];
  for (const card of cards) await geirs.send(`fits ${card}`);
  const { header, path } = await geirs.expose();
  expect(header).toMatchObject({ WCSNAME: '5', PS1_2: '5', TIMESYS: 'UTC', PC01_01: 1 });
  expect((await run('fitsverify', [path])).stdout).toContain(' 0 error(s)');
});
