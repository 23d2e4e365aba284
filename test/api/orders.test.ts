// Orders through the HTTP API, beside clients of the command port.
import { rmSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { CommandError } from '../../src/client/index.js';
import { Api } from '../support/api.js';
import { expectValidFits, readFits } from '../support/fits.js';
import { startSmall } from '../support/instance.js';
import { astropy } from '../support/python.js';
import { borrowSmall } from '../support/shared.js';

/** With `sim speed 1`: ten frames a second, for longer than any test. */
const SLOW = { ctype: 'srr 2001', itime: 200 };

const withApi = (geirs) => ({ geirs, home: geirs.home, api: new Api(geirs.home) });

test('an order decides its files and its pixels, and no shared setting touches it or is touched', async () => {
  const { geirs, home, api } = withApi(await borrowSmall());
  await geirs.send('object shared; observer Ann; fits SHARED = 1; crep 50; autosave on -i');
  const before = await geirs.send('status');
  const order = {
    ctype: 'srr 5',
    itime: 8,
    crep: 2,
    object: `"M31"; quit # ’s`,
    cards: { LAMP: [3, 'volts'], NOTE: "'; quit", HISTORY: 'a = b' },
    use: { skip: 0, fit: 'optimal', jumps: 5 },
    windows: [
      { x: 1, y: 1, width: 33, height: 9 },
      { x: 2040, y: 30, width: 20, height: 5 },
    ],
    save: [
      { name: 'a b', cube: true, extensions: true, errors: true },
      { name: 'raw', raw: true, cube: true, extensions: true },
    ],
  };
  const { id, files, warnings, ...report } = await api.take(order);
  expect(report).toMatchObject({ state: 'complete', done: true, frames: 10, error: null });
  expect(warnings.map(({ text }) => text)).toEqual([
    expect.stringContaining('window 2 is clipped'),
    expect.stringContaining('only ASCII'),
  ]);
  expect(files).toEqual(['a b', 'raw'].map((name) => home.path(`DATA/${name}.fits`)));
  const settings = (text) =>
    text.split('\n').filter((line) => !/^(exposure|frame|counter)/.test(line));
  expect(settings(await geirs.send('status'))).toEqual(settings(before));

  await geirs.send('object later; use srr skip 2');
  const [image, frames] = [
    await api.fits(`/exposures/${id}/image?errors=true`),
    await api.fits(`/exposures/${id}/frames`),
  ];
  for (const { header } of [image, readFits(files[0])])
    expect(header).toMatchObject({
      OBJECT: `"M31"; quit # 's`,
      OBSERVER: 'Ann',
      SHARED: 1,
      LAMP: 3,
      NOTE: "'; quit",
      EXPO_ID: id,
      ITIME: 8,
    });
  const last = await api.fits(`/exposures/${id}/frames?first=10`);
  await expectValidFits(image.path, frames.path, last.path);
  const alike = await astropy(
    `
    image, saved, frames, raw, last = (fits.open(path)[1:] for path in args)
    same = lambda a, b: [x.name == y.name and np.array_equal(x.data, y.data, True) for x, y in zip(a, b, strict=True)]
    answer([same(image, saved), same(frames, raw), np.array_equal(last[1].data, raw[1].data[9]), image[3].shape])`,
    image.path,
    files[0],
    frames.path,
    files[1],
    last.path,
  );
  expect(alike).toEqual([Array(6).fill(true), [true, true], true, [2, 5, 9]]);
  expect(await api.get(`/exposures/${id}/frames?first=11`)).toMatchObject({
    status: 400,
    error: { message: `exposure ${id} has 10 frames` },
  });

  const grouped = await api.take({ ctype: 'macc 3 2 1', resets: 4, crep: 1, save: [] });
  // Another client's later labels, and its own save of that exposure, are not the order's.
  await geirs.send('object others; save -n other; sync');
  const { header } = await api.fits(`/exposures/${grouped.id}/image`);

  // A save with another `use` leaves the shared one alone, and the exposure's own.
  const savedAgain = async (body) => {
    const { files } = await api.post(`/exposures/${grouped.id}/save?wait=20`, body);
    return readFits(files.at(-1)).header;
  };
  await geirs.send('use srr skip 3');
  expect([
    await savedAgain({ use: { fit: 'optimal' } }),
    await savedAgain({}),
    (await api.fits(`/exposures/${grouped.id}/image`)).header,
  ]).toMatchObject(
    ['optimal', 'ols', 'ols'].map((RAMPFIT) => ({ RAMPFIT, RAMPSKIP: 2, OBJECT: 'later' })),
  );
  expect((await api.get('/status')).use).toMatchObject({ skip: 3, fit: 'ols' });
  expect(await api.post(`/exposures/${grouped.id}/save`, { use: { skip: -1 } })).toMatchObject({
    status: 400,
    error: { message: expect.stringContaining('use.skip') },
  });

  await geirs.send('ctype macc 3 2 1; resets 4; crep 1; autosave off');
  const { CTIME, ITIME, READMODE } = (await geirs.expose()).header;
  expect([grouped.frames, header]).toMatchObject([6, { CTIME, ITIME, READMODE, OBJECT: 'later' }]);
  await geirs.send('autosave on');

  // What it leaves out is as in force, autosave too.
  expect([(await api.take()).files.length, (await api.take({ save: [] })).files]).toEqual([1, []]);
  // Nobody else's `sync` hears an order's warnings.
  home.hook('QueueFiles', 'exit 3');
  expect((await api.take()).warnings).toMatchObject([{ code: 'hook' }]);
  expect((await home.run('geirsCmd', ['sync'])).stdout).toBe('OK\n');
  rmSync(home.path('GEIRS/scripts/QueueFiles'));
  home.hook('QueueEFiles', 'geirsCmd fits HOOKED = 1; geirsCmd crep');
  await geirs.send('put GEIRS_FLAGS 8');
  expect(readFits((await api.take()).files[0]).header.HOOKED).toBe(1);
});

test('orders and reads take turns; a hold, a failed save, an abort and a restart each have their say', async () => {
  const { geirs, home, api } = withApi(await startSmall());
  const stateOf = async (id) => (await api.get(`/exposures/${id}`)).state;

  const key = { 'Idempotency-Key': 'k' };
  const twice = await Promise.all(
    [0, 1].map(() => api.post('/exposures?wait=20', { hold: 600 }, key)),
  );
  expect(twice).toMatchObject([0, 1].map(() => ({ id: 1, state: 'complete', held: true })));
  expect(await api.post('/exposures', { hold: 5 }, key)).toMatchObject({
    status: 400,
    error: { message: expect.stringContaining('belongs to exposure 1') },
  });
  await api.take();
  // This read needs the buffer that is held. It keeps its place, and so gets the lower id.
  const read = geirs.send('json read; save -d');
  await expect.poll(async () => (await api.get('/status')).jobs).toEqual(['read']);
  const behind = await api.order({ hold: 0.2 });
  expect([behind, await stateOf(behind), (await api.get('/status')).waiting]).toEqual([
    4,
    'waiting',
    [4],
  ]);
  const synced = (await geirs.connect()).send('sync -id 4; status exposure');
  await api.post('/exposures/1/release');
  expect(JSON.parse(await read).results[0].data).toEqual({ id: 3 });
  expect(await synced).toContain('complete');
  expect([await stateOf(3), (await api.get('/exposures/1/image')).error.name]).toEqual([
    'complete',
    'nodata',
  ]);
  await api.take();
  expect((await api.take()).state, 'after the time-out of a hold').toBe('complete');

  home.write('DATA/taken_win1.fits', 'mine');
  expect(await api.post('/exposures', { save: [{}, { name: 'taken.fits' }] })).toMatchObject({
    status: 409,
    error: { code: 48, message: expect.stringMatching(/^save.1.name: .*taken_win1.fits exists/) },
  });
  // A file where a folder should be shows only when the save begins.
  const doomed = { save: [{ name: 'taken_win1.fits/a.fits' }] };
  const failed = await api.take(doomed);
  expect(failed).toMatchObject({ state: 'complete', files: [], error: { code: 48 } });
  await api.take();
  expect(await api.get('/status')).toMatchObject({
    ready: false,
    hindrance: expect.stringContaining('save failed'),
  });
  expect(await api.take()).toMatchObject({
    state: 'failed',
    frames: 0,
    error: { name: 'unsaved' },
  });
  expect(
    await api.post(`/exposures/${failed.id}/save?wait=20`, { save: [{ name: 'free.fits' }] }),
  ).toMatchObject({ error: null, files: [home.path('DATA/free_win1.fits')] });
  const unwanted = await api.take(doomed);
  expect((await api.post(`/exposures/${unwanted.id}/discard`)).error).toBe(null);
  expect((await api.take({ save: [{ name: 'taken.fits', overwrite: true }] })).error).toBe(null);

  await geirs.send('sim speed 1');
  const slow = await api.order({ ...SLOW, save: [{}] });
  expect(await api.get(`/exposures/${slow}?wait=20&frames=3`)).toMatchObject({
    state: 'reading',
    framesExpected: 2001,
    secondsLeft: expect.closeTo(185, -1.5),
  });
  expect((await api.get(`/exposures/${slow}/image`)).error.name).toBe('busy');
  const waiting = [];
  while (waiting.length < 100) waiting.push(await api.order());
  expect(await api.post('/exposures')).toMatchObject({
    status: 409,
    error: { message: expect.stringContaining('100 orders') },
  });
  expect((await api.post(`/exposures/${waiting[0]}/abort`)).state).toBe('cancelled');
  await geirs.send(`abort -id ${waiting[1]}; abort -m`);
  expect(await Promise.all([slow, ...waiting.slice(1, 3)].map(stateOf))).toEqual([
    'reading',
    'cancelled',
    'waiting',
  ]);
  const learns = api.done(waiting.at(-1));
  await geirs.send('abort');
  expect(await learns).toMatchObject({
    state: 'cancelled',
    done: true,
    error: { name: 'cancelled' },
  });
  expect(await geirs.error(`sync -id ${waiting.at(-1)}`)).toContain('E_cancelled');
  expect(await api.done(slow)).toMatchObject({
    state: 'aborted',
    error: null,
    files: [expect.any(String)],
    warnings: [{ code: 'aborted' }],
  });

  const running = await api.order({ ...SLOW, object: 'outlasts', save: [{ name: 'resumed' }] });
  const { id: lost } = await api.post('/exposures', {}, { 'Idempotency-Key': 'lost' });
  await api.get(`/exposures/${running}?wait=20&frames=3`);
  const again = await geirs.afterKilling('geirs_cmdServer');
  expect(await api.post('/exposures', {}, { 'Idempotency-Key': 'lost' })).toMatchObject({
    id: lost,
    state: 'cancelled',
    error: { message: expect.stringContaining('restarted') },
  });
  const next = await api.order();
  const { files } = await api.post(`/exposures/${running}/abort?wait=20`);
  expect([readFits(files[0]).header.OBJECT, (await api.done(next)).state]).toEqual([
    'outlasts',
    'complete',
  ]);

  await again.send('read -c');
  expect((await api.post('/exposures')).error.message).toContain('endless');
  await again.send('abort; sync; save -d');
  await api.order(SLOW);
  const atQuit = api.done(await api.order());
  await again.send('crep; sleep 0.1; quit');
  expect((await atQuit).error.message).toContain('shutting down');
});

test('the client class places orders, and an answer whose frames are overwritten breaks off', async () => {
  const { geirs, home, api } = withApi(await borrowSmall());
  const { client } = geirs;
  const exposure = await client.order({ object: 'M31', hold: 60 }, { key: 'k' });
  expect((await client.order({ object: 'M31', hold: 60 }, { key: 'k' })).id).toBe(exposure.id);
  expect(await exposure.done()).toMatchObject({ state: 'complete', held: true, files: [] });
  const { files } = await exposure.save({ raw: true, first: 2 });
  const frame = readFits(home.write('frame.fits', await exposure.frames({ first: 2 })));
  expect([frame.header.OBJECT, frame.pixels]).toEqual(['M31', readFits(files[0]).pixels]);
  expect((await exposure.saveWith({ refpix: true })).warnings).toMatchObject([
    { text: expect.stringContaining('refpix') },
  ]);
  expect((await exposure.release()).held).toBe(false);
  await expect(client.order({ crep: 0 })).rejects.toMatchObject({ name: 'CommandError', code: 3 });
  await expect(client.order({ itime: NaN })).rejects.toThrow('itime is NaN');

  await geirs.send('sim speed 1');
  const [stop, cancel] = [new AbortController(), new AbortController()];
  const slow = await client.order(SLOW, stop);
  const waiting = await client.order({}, cancel);
  cancel.abort();
  await expect(waiting.done()).rejects.toThrow(CommandError);
  await geirs.untilFrames(3);
  stop.abort();
  expect((await slow.done()).state).toBe('aborted');
  expect(readFits(home.write('image.fits', await slow.image())).header.ABORTED).toBe(true);

  await geirs.send('sim speed max; rotype dgen');
  const { id } = await api.take({ windows: [], ctype: 'srr 8' });
  const answer = await api.stream(`/exposures/${id}/frames`);
  for (const order of [{}, {}]) await api.take(order);
  await expect(buffer(answer)).rejects.toThrow('aborted');
});
