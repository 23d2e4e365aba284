// Labels are shared by all clients: whose a file gets, and who is told.
import { expect, test } from 'vitest';
import { borrowSmall } from '../support/shared.js';

test('a client is warned at read if another client has replaced its OBJECT, and only then', async () => {
  const a = await borrowSmall();
  const b = await a.connect();
  expect(await a.send('object A; read; sync; save; sync')).not.toContain('Attention');
  await b.send('object B');
  expect(await a.send('read; sync')).toMatch(/^Attention: .*'A'.*'B'/);
  expect(await a.send('save; sync; read; sync')).not.toContain('Attention');
  a.home.write('GEIRS/MACROS/m.mac', 'object from my macro\n');
  expect(await a.send('object A; macro m; sync; read; sync; save')).not.toContain('Attention');
  expect(await a.send('read; sync; macro m; sync; save; sync')).not.toContain('Attention');
});

test('a save keeps its labels from a client whose reads have all been refused', async () => {
  const a = await borrowSmall();
  const b = await a.connect();
  await a.failSave();
  await a.error('sync');
  await a.send('read; sync');
  expect(await b.error('read')).toContain('E_unsaved');
  await a.send('save -p -d; object A; read; sync');
  await b.send('object B; observer Ben; fits OWNER = 2');
  const { header } = await a.save();
  expect([header.OBJECT, header.OBSERVER, header.OWNER]).toEqual(['A', 'unknown', undefined]);
});

test('a refused read does not use up that warning', async () => {
  const a = await borrowSmall();
  const b = await a.connect();
  await a.send('object A');
  await b.send('object B; read -c');
  await a.error('read');
  await b.send('abort; sync; save -d');
  expect(await a.send('read')).toMatch(/Attention: .*'A'.*'B'/);
});

test('a read takes the labels that its QueueEFiles sets, and none that another observer sets meanwhile', async () => {
  const a = await borrowSmall();
  const b = await a.connect();
  await b.send('read; sync; save -d; autosave on; put GEIRS_FLAGS 8');
  a.home.hook(
    'QueueEFiles',
    'geirsCmd observer Hook; echo >~/waiting; until [ -e ~/go ]; do sleep 0.02; done',
  );
  const reply = a.send('object A; read; sync');
  await expect.poll(() => a.home.read('waiting')).toBeDefined();
  await b.send('object B');
  a.home.write('go', '');
  expect(await reply).not.toContain('Attention');
  expect(a.home.headers()).toMatchObject([{ OBJECT: 'A', OBSERVER: 'Hook' }]);

  a.home.hook('QueueEFiles', 'geirsCmd object from the hook');
  expect(await a.send('object A; read; sync; read; sync')).not.toContain('Attention');
  expect(a.home.headers().map(({ OBJECT }) => OBJECT)).toEqual([
    'A',
    'from the hook',
    'from the hook',
  ]);
});

test.each([
  ['another observer', 'read; sync; save -d', 'A2', /^OK$/],
  ['a client that never reads', 'crep', 'B', /Attention: .*'A2'.*'B'/],
])("an endless read follows its owner's labels, beside %s", async (_who, first, object, told) => {
  const a = await borrowSmall();
  const b = await a.connect();
  const count = async () => Number((await a.send('counter EXPO_NO')).split(' ').at(-1));
  const cycles = async () => {
    const next = (await count()) + 3;
    await expect.poll(count).toBeGreaterThan(next);
  };
  await b.send(first);
  await a.send('object A; read -c; object A2');
  await cycles();
  await b.send('object B');
  await cycles();
  expect(await a.send('abort; sync')).toMatch(told);
  expect((await a.save()).header.OBJECT).toBe(object);
  expect((await a.save('-p')).header.OBJECT).toBe(object);
});

test("a macro's save takes the OBJECT that its starter types, without a warning", async () => {
  const a = await borrowSmall();
  a.home.write('GEIRS/MACROS/m.mac', 'object M\nread\nsync read\npause\nsave\n');
  await a.send('macro m');
  await expect.poll(() => a.send('macro')).toContain('paused');
  expect(await a.send('object S; continue; sync')).not.toContain('Attention');
  expect(a.home.headers()).toMatchObject([{ OBJECT: 'S' }]);
});
