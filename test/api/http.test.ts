// Who may ask, what is refused, the status and the events.
import { once } from 'node:events';
import { expect, test } from 'vitest';
import WebSocket from 'ws';
import * as schemas from '../../src/api/schemas.js';
import { Api } from '../support/api.js';
import { Home } from '../support/home.js';
import { startIn, startSmall } from '../support/instance.js';

test('a site keeps its tokens, one can only GET, and bad requests are told why', async () => {
  const home = await Home.create();
  const [token, readToken] = ['the-sites-own-token', 'only-for-a-dashboard'];
  home.env.GEIRS_TOKEN_FILE = home.write('token', `\ufeff${token}\r\n`, 0o600);
  for (const [text, mode, cause] of [
    ['short', 0o600, 'one word of 16'],
    [token, 0o600, 'another token'],
    [readToken, 0o644, 'every user'],
  ] as const) {
    const env = { GEIRS_READ_TOKEN_FILE: home.write(`${text}.token`, text, mode) };
    const { status, stderr } = await home.run('geirs_start_sidecar', [], { env });
    expect([status, stderr]).toEqual([1, expect.stringContaining(cause)]);
  }
  home.env.GEIRS_READ_TOKEN_FILE = home.write('read-token', readToken, 0o640);
  const geirs = await startIn(home);
  await geirs.send('subwin auto 1 101 201 32 16; idlemode break; control');
  const [api, reader, stranger] = [token, readToken, 'x'.repeat(19)].map(
    (one) => new Api(home, one),
  );
  const { id } = await api.take();

  const { paths } = await stranger.get('/openapi.json');
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [
      method.toUpperCase(),
      path.slice('/api'.length).replace('{id}', id),
    ]),
  );
  expect(routes).toHaveLength(12);
  for (const [method, path] of routes) {
    for (const headers of [
      { Origin: 'http://example.org' },
      { Origin: 'null' },
      { Host: 'example.org' },
    ])
      expect((await api.send(method, path, undefined, headers)).status, path).toBe(403);
    if (path !== '/openapi.json')
      expect((await stranger.send(method, path)).status, path).toBe(401);
    if (method === 'POST') expect((await reader.post(path)).status, path).toBe(403);
  }
  const seen = [
    await reader.get('/status'),
    await reader.get(`/exposures/${id}`),
    (await reader.fits(`/exposures/${id}/image`)).header,
    await reader.events(),
  ];
  expect(seen).toMatchObject([{ status: 200 }, { id }, { EXPO_ID: id }, [{ type: 'open' }]]);
  expect(JSON.stringify(seen)).not.toContain(token);
  const socket = new WebSocket(`ws://127.0.0.1:${home.port + 2}/ws?token=${readToken}`);
  await expect(once(socket, 'open')).rejects.toThrow('403');

  for (const [path, body, status, cause] of [
    ['/exposures', '{"itime": 1,}', 400, 'not JSON'],
    ['/exposures', Buffer.from('{"object":"\xe9"}', 'latin1'), 400, 'UTF-8'],
    ['/exposures', '[]', 400, 'expected object'],
    [
      '/exposures',
      { itme: 1, use: { fitt: 1 } },
      400,
      "use has no field 'fitt'; the body has no field 'itme'",
    ],
    ['/exposures', { itime: '5' }, 400, 'itime: expected number'],
    ['/exposures', { itime: -1 }, 400, 'itime: the integration time'],
    ['/exposures', { ctype: 'lir 4' }, 400, "ctype: '4' is too much"],
    ['/exposures', { ctype: 'lir; quit' }, 400, 'ctype: the read mode must be'],
    ['/exposures', { ctype: 'srre 4 file' }, 409, 'share the reset windows'],
    ['/exposures', { cards: { BITPIX: 8 } }, 400, 'cards.BITPIX: BITPIX is a structural'],
    ['/exposures', { cards: { '-OBJECT': 1 } }, 400, 'not a FITS keyword'],
    ['/exposures', { cards: { A: null } }, 400, 'cards.A: must be a text'],
    [
      '/exposures',
      { windows: [{ x: 3000, y: 1, width: 1, height: 1 }] },
      400,
      'outside the detector',
    ],
    ['/exposures', { use: { calibration: 'none.fits' } }, 409, 'use.calibration: '],
    ['/exposures', { save: [{ first: 3, last: 2 }] }, 400, 'backwards'],
    ['/exposures', { object: 'x'.repeat(2 ** 20) }, 413, '256 KiB'],
    ['/exposures?wait=', {}, 400, 'wait: expected number'],
    ['/exposures?wiat=1', {}, 400, "the query has no field 'wiat'"],
    ['/exposures/99/abort', {}, 404, 'no exposure 99'],
    ['/exposure', {}, 404, 'no such route'],
    ['/status', {}, 405, 'takes GET'],
    ['/commands', { line: 'crep 2\nquit' }, 400, 'one line'],
    ['/commands', { line: 'crep', owner: 'a; quit' }, 400, 'owner: must be'],
    ['/commands', { line: 'system true' }, 403, 'GEIRS_ALLOW_SYSTEM'],
  ] as const)
    expect(await api.post(path, body), cause).toMatchObject({
      status,
      error: { message: expect.stringContaining(cause) },
    });
  expect(await api.order(), 'no id is used up').toBe(id + 1);
});

test('the status is whole, and a client of the events that comes back misses none', async () => {
  const geirs = await startSmall('panic');
  const api = new Api(geirs.home);
  const { status, json: reply } = await api.post('/commands', {
    line: 'crep 2; use srr jumps on 6; crep',
  });
  expect([status, schemas.commandReply.strict().parse(reply).results.at(-1)]).toEqual([
    200,
    { command: 'crep', data: 2 },
  ]);

  const first = await api.events();
  const { json: report } = await api.take({ save: [{}] });
  const { id, files } = schemas.report.strict().parse(report);
  await expect.poll(() => first.at(-1).data).toMatchObject({ id, done: true });
  first.close();
  expect(first.filter(({ type }) => type === 'file').map(({ data }) => data.path)).toEqual(files);

  await geirs.send('telescope focus 0.1; sync; read; sync; save -i; sync');
  await geirs.failSave();
  const later = await api.events(first.at(-1).id);
  const dataOf = (wanted) => later.filter(({ type }) => type === wanted).map(({ data }) => data);
  await expect
    .poll(() => dataOf('exposure').at(-1))
    .toMatchObject({ id: id + 2, error: { code: 48 } });
  await expect
    .poll(() => dataOf('alarms').at(-1)?.alarms)
    .toMatchObject([{ text: expect.stringContaining('save failed') }]);
  const numbers = later.map((event) => Number(event.id.split('-')[1]));
  expect(numbers).toEqual(numbers.map((_, at) => Number(first.at(-1).id.split('-')[1]) + at));
  expect(dataOf('file')).toMatchObject([{ id: id + 1 }]);
  expect(dataOf('frames').reduce((sum, { first, last }) => sum + last - first + 1, 0)).toBe(8);

  const { json: state } = await api.get('/status');
  expect(schemas.status.strict().parse(state)).toMatchObject({
    ready: true,
    crep: 2,
    use: { jumps: 6, calibration: null },
    windows: [{ x: 101, y: 201, width: 32, height: 16 }],
    exposures: [{ id: id + 2 }, { id: id + 1, error: null }],
    devices: dataOf('devices').at(-1),
    alarms: dataOf('alarms').at(-1).alarms,
  });
  expect(await api.events('ofanother-3')).toMatchObject([{ type: 'gap' }]);
});
