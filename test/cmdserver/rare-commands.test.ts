// Commands and replies that no larger test comes by.
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Api } from '../support/api.js';
import { readFits } from '../support/fits.js';
import { borrowSmall } from '../support/shared.js';

test("the original's windows all lead to the console", async () => {
  const { client } = await borrowSmall();
  const { value } = await client.send('control');
  for (const name of ['display', 'telgui']) expect((await client.send(name)).value).toBe(value);
});

test.each([
  ['interactive', /^OK$/],
  ['alarm', /^OK$/],
  ['exit', /^Attention: exit ends a macro from within/],
  ['owner -end', /^Attention: this connection has no name/],
])('%s changes nothing, and replies %s', async (line, reply) => {
  expect(await (await borrowSmall()).send(line)).toMatch(reply);
});

test('get gives the port, the limit, and the buffer and the end of the last read', async () => {
  const geirs = await borrowSmall();
  await geirs.send('put ADC_SATUR 50000; read; sync');
  const before = await geirs.number('get READBUF');
  const { header } = await geirs.expose();
  const names = ['CMDIPPORT', 'ADC_SATUR', 'READBUF', 'INT_STOP_SEC'];
  expect(await Promise.all(names.map((name) => geirs.number(`get ${name}`)))).toEqual([
    geirs.home.port,
    50_000,
    1 - before,
    expect.closeTo(header.STOP_INT, 2),
  ]);
});

test('meter gives its reading in words', async () => {
  const geirs = await borrowSmall();
  await geirs.send(
    'sim scene flat flux 100 ideal on; ctype srr 11; itime 10; meter 101 201 32 16 9000',
  );
  await geirs.send('read; sync');
  const [, ...figures] = /; (\S+) ADU after (\S+) s, (\S+) ADU\/s/.exec(await geirs.send('meter'));
  expect(figures.map(Number)).toEqual([expect.closeTo(500, -1.5), 10, expect.closeTo(50, -0.5)]);
});

test('a crowded folder gets the next names, also past a file that another program has added', async () => {
  const geirs = await borrowSmall();
  const add = (number) =>
    writeFileSync(geirs.home.path(`DATA/many_${String(number).padStart(4, '0')}_win1.fits`), '');
  for (let number = 1; number <= 2500; number++) add(number);
  await geirs.send('next many_; read; sync');
  const numberOf = async () => Number(/many_(\d+)/.exec((await geirs.save()).path)[1]);
  expect([await numberOf(), await numberOf()]).toEqual([2501, 2502]);
  add(2503);
  expect([await numberOf(), geirs.home.read('DATA/many_2503_win1.fits')]).toEqual([2504, '']);
});

test('an image by HTTP carries the warnings of its making', async () => {
  const api = new Api((await borrowSmall()).home);
  const { id } = await api.take({ use: { refpix: true } });
  const { header } = (await api.fits(`/exposures/${id}/image`)).extension('WARNINGS');
  expect(Object.values(header).join()).toContain('refpix is not applied');
});

test('an exposure can be discarded by HTTP', async () => {
  const geirs = await borrowSmall();
  const api = new Api(geirs.home);
  await api.post(`/exposures/${(await api.take()).id}/discard`);
  expect((await geirs.status()).exposure.saveState).toBe('discarded');
});

test('a sender names a bad port or option, and has a help', async () => {
  const { home } = await borrowSmall();
  const { stdout } = await home.shell(
    'exec 2>&1; geirsCmd -p 70000 crep; geirsCmd -p nowhere crep; geirsCmd -x; geirsCmd -h',
  );
  expect(stdout).toMatch(
    /from 1 to 65535.*neither a port nor an instrument.*unknown option -x.*Usage.*Usage/s,
  );
});

test('pipFits_nonl makes the same calibration from a cube as from its single frames', async () => {
  const geirs = await borrowSmall();
  await geirs.send(
    'sim scene flat flux 6000; ctype srr 12; itime 20; read; save -S one_, -S -1 cube; sync',
  );
  const { stderr } = await geirs.home.shell(
    'pipFits_nonl -c DATA/one_* a.fits && pipFits_nonl -c DATA/cube* b.fits',
  );
  const [single, cube] = ['a.fits', 'b.fits'].map((name) =>
    readFits(geirs.home.path(name)).cut({ x: 100, y: 200, width: 32, height: 16 }),
  );
  expect([stderr, single.some(Boolean)]).toEqual(['', true]);
  expect([...cube].map((value, at) => value / single[at] || 1)).toEqual(
    Array(512).fill(expect.closeTo(1, 2)),
  );
});
