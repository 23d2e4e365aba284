import { expect, test } from 'vitest';
import { parseTemplateLine } from '../../src/fits/template.js';

// prettier-ignore
const KEYWORDS = {
  name: 'TIMESYS TIMEUNIT TREFPOS RADESYS RADESYSA SPECSYS SSYSOBS',
  real: 'PC01_01 PC1_2 CD12_1 PV2_10A CRPIX12 CRDER1 EQUINOXB MJDREF MJD-BEG TSTART XPOSURE OBSGEO-B ZSOURCE',
  whole: 'EXTVER EXTLEVEL WCSAXESA ZTILELEN ZTHEAP',
  logical: 'INHERIT',
};
const REFUSED = {
  name: ['5', 'T'],
  real: ["'abc'", 'T'],
  whole: ["'abc'", '1.5'],
  logical: ['1', "'T'"],
};

test.each(Object.keys(KEYWORDS))('a reserved keyword of type %s takes no other', (type) => {
  for (const keyword of KEYWORDS[type].split(' ')) {
    for (const value of REFUSED[type])
      expect(() => parseTemplateLine(`${keyword} = ${value}`)).toThrow(`${keyword} must be`);
  }
});
