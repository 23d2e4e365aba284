// An instance with a small ring and a spool, beside one that has all frames in memory.
import { describe, expect, test } from 'vitest';
import { Api } from '../support/api.js';
import { expectValidFits } from '../support/fits.js';
import { root } from '../support/home.js';
import { start } from '../support/instance.js';

const WINDOW = 'subwin clear; subwin auto 1 1 1 64 32';
const TWO_WINDOWS = 'subwin clear; subwin auto 1 1 1 40 32; subwin auto 2 301 5 21 27';
const PLAIN =
  'use refpix off; use srr fit ols; use srr jumps off; use srr skip 1; put ADC_SATUR 65000';
/** Every channel is simulated, though these windows lie in one. */
const FEW_CHANNELS = { CAM_NQCHAN: '4' };
/** What differs between two runs. */
const OWN_CARDS =
  /\b(DATE|UT|UTC|LST|MJD|JD|EOF\d+|UUID|FILE_ID|FILENAME|START_INT|STOP_INT|CHECKSUM)\b/;

/** A spool that has become a save's file words these in its own way. */
const STRUCTURE = /^(SIMPLE|BITPIX|NAXIS\d?|EXTEND|BZERO|COMMENT) |^BSCALE += +1( |$)/;

async function twins(ringMebibytes, instrument = 'sidecar', env = {}) {
  const both = await Promise.all([
    start(instrument, { ...env, CAMSHMSZ: `${ringMebibytes}` }),
    start(instrument, env),
  ]);
  await both[0].send('spool ~/spool');
  const send = (line) => Promise.all(both.map((one) => one.send(line)));
  await send('sim scene stars flux 20 cosmics 3000 flaws on seed 3; idlemode break');
  const expectSame = ([own, right], what) => {
    const hdusOf = (file) => [file, ...file.extensions];
    const cardsOf = (file) =>
      hdusOf(file).map(({ records }) =>
        records.filter((one) => one && !OWN_CARDS.test(one) && !STRUCTURE.test(one)),
      );
    expect([own.shape, cardsOf(own)], what).toEqual([right.shape, cardsOf(right)]);
    for (const [at, { data }] of hdusOf(own).entries())
      expect(data.equals(hdusOf(right)[at].data), `${what}, HDU ${at}`).toBe(true);
  };
  const compare = async (options, what = '') => {
    const files = await Promise.all(both.map((one) => one.save(options)));
    expectSame(files, `${what} save ${options}`);
    return files[0];
  };
  return { both, send, compare, expectSame };
}

describe('a spooled exposure has the pixels and cards of one in memory', () => {
  test('in every mode, with several cycles and windows', async () => {
    const { both, send, compare } = await twins(1, 'luci1', FEW_CHANNELS);
    const reads = [
      [WINDOW, 'srr 300', 1],
      [TWO_WINDOWS, 'cntsr 200', 2],
      [WINDOW, 'mer 280', 1],
      [WINDOW, 'macc 40 4 3', 1],
      [TWO_WINDOWS, 'srr 7', 50],
      ...['o2dcr', 'lir', 'rrr-mpia', 'sfr', 'rlr'].map((mode) => [WINDOW, mode, 150]),
    ];
    for (const [windows, mode, cycles] of reads) {
      await send(`${windows}; crep 1`);
      const [reply] = await send(`ctype ${mode}; crep ${cycles}; read; sync`);
      expect(reply).not.toContain('RAM');
      for (const options of ['-1 -M', '-i -M', '-S -1 -M', '-S -1 -M -r 3 140'])
        await compare(options, mode);
    }
    expect((await both[0].status()).exposure.frames).toBeGreaterThan(2 ** 19 / (2 * 64 * 32));
  });

  test('when it is saved again with other settings, and through every port [long]', async () => {
    const { both, send, compare, expectSame } = await twins(1);
    await send(`${WINDOW}; ctype srr 400; read; sync`);
    const settings = [
      'put ADC_SATUR 3050',
      'use refpix on',
      'use srr skip 5',
      'use srr fit optimal',
      'use srr jumps on; use refpix on',
      'use srr fit optimal; use srr jumps on',
      'ctype mer 400',
    ];
    for (const setting of settings) {
      await send(`${PLAIN}; ${setting}`);
      for (const options of ['', '-E']) await compare(options, setting);
    }
    await send(`${PLAIN}; ctype srr 400`);
    const files = [await compare('-z -C'), await compare('-S -1')];
    await expectValidFits(...files.map(({ path }) => path));

    const apis = both.map(({ home }) => new Api(home));
    for (const path of ['image', 'frames', 'frames?first=2&last=3'])
      expectSame(await Promise.all(apis.map((api) => api.fits(`/exposures/1/${path}`))), path);
    for (const request of ['i', 'f 1', 'fy 400']) {
      const [own, right] = await Promise.all(both.map((one) => one.data(request)));
      expect(own.length).toBeGreaterThan(4096);
      expect(own.equals(right), request).toBe(true);
    }
  });

  test('with a calibration', async () => {
    const { send, compare } = await twins(1);
    await send(`subwin auto 1 9 9 16 16; use calibration ${root}/test/samples/calibration-1.fits`);
    await send('sim scene flat flux 3000; ctype srr 1500; read; sync');
    for (const options of ['', '-E'])
      expect((await compare(options)).records.join()).toContain('calibration-1');
  });

  test('where the fit takes several strips [long]', async () => {
    const { send, compare } = await twins(16);
    await send(
      'subwin auto 1 1 1 2048 68; sim snowballs 20; ctype srr 260; itime 45; crep 2; read; sync',
    );
    await send('use refpix on');
    await compare('-1');
    await send('use srr fit optimal; use srr jumps on');
    for (const options of ['-1 -E', '-i -E']) await compare(options);
  });
});
