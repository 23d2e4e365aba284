// Through real processes: each file has what its asker meant, or that asker is told.
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readFits } from '../support/fits.js';
import { startIn, startSmall } from '../support/instance.js';
import { range } from '../support/maths.js';
import { borrowInRealTime, borrowSmall } from '../support/shared.js';

const TEMPLATE = 'tmp/geirsPhduAdd.sidecar_1';
const idOfRead = async (geirs, line = 'read') =>
  JSON.parse(await geirs.send(`json ${line}`)).results.at(-1).data.id;

test.each(['off', 'on -i'])(
  "another client's autosave %s leaves a read its own",
  async (change) => {
    const a = await borrowInRealTime();
    await a.send('itime 0.3; crep 2; autosave on -S -1; read');
    await a.home.run('geirsCmd', [`autosave ${change}`]);
    expect(await a.send('sync')).toBe('OK');
    expect(a.home.headers()).toMatchObject([{ BITPIX: 16, NAXIS3: 4 }]);
  },
);

test.each([
  ['save', 'read; save; sync read', undefined],
  ['autosave', 'autosave on; read; sync read', undefined],
  [
    'QueueAFiles',
    'read; save; sync read',
    'sleep 0.02; echo HOOK = 1 >~/tmp/geirsPhduAdd.sidecar_2',
  ],
])(
  'a template that is written after sync read is not that of the last %s',
  async (_name, line, hook) => {
    const geirs = await borrowInRealTime();
    if (hook) {
      geirs.home.hook('QueueAFiles', hook);
      // `sync read` waits for the hook only if the save begins during the read.
      await geirs.send('itime 0.2');
    }
    for (const step of range(30)) {
      geirs.home.write(TEMPLATE, `STEP = ${step}`);
      await geirs.send(line);
    }
    await geirs.send('sync');
    expect(geirs.home.headers().map(({ STEP, HOOK }) => [STEP, HOOK])).toEqual(
      range(30).map((step) => [step, hook && 1]),
    );
  },
);

test("an autosave that another client has added does not stand for the owner's save", async () => {
  const a = await borrowInRealTime();
  await a.send('itime 0.5; read');
  await a.home.run('geirsCmd', ['autosave on; sync; autosave off; itime 0; read; sync']);
  expect(a.home.headers()).toMatchObject([{ ITIME: 0.5 }]);
  expect((await a.save()).header.ITIME).toBe(0.5);
});

test('a template that is written during the read counts, and one for a later read is told of', async () => {
  const a = await borrowInRealTime();
  await a.send('itime 0.4; read; save');
  a.home.write(TEMPLATE, 'STEP = 1');
  await a.send('sync; itime 0; read; sync');
  expect(a.home.headers()).toMatchObject([{ STEP: 1 }]);
  a.home.write(TEMPLATE, 'STEP = 2');
  await a.home.run('geirsCmd', ['read; sync']);
  expect(await a.send('save; sync')).toMatch(/^Attention: the header templates have changed/);
});

test.each([
  ['geirs_roe', () => /^ERROR 21 .*geirs_roe was stopped during the read; \d+ of 20 frames/],
  [
    'geirs_cmdServer',
    (id) => RegExp(`^Attention: exposure ${id} was aborted as the command server was stopped`),
  ],
  [
    'abort',
    (id) =>
      RegExp(`^Attention: exposure ${id} was aborted by another client, after \\d+ of 20 frames`),
  ],
])('a series that is cut short by %s is not OK', async (cause, toldOf) => {
  let geirs = await borrowInRealTime();
  const id = await idOfRead(geirs, 'itime 1; crep 10; read');
  await geirs.send('save');
  await geirs.untilFrames(2);
  if (cause === 'abort') await geirs.home.run('geirsCmd', ['abort']);
  else geirs = await geirs.afterKilling(cause, 'SIGTERM');
  expect(await geirs.send('sync').catch(({ message }) => message)).toMatch(toldOf(id));
});

test('a macro that another client has aborted is not OK', async () => {
  const geirs = await borrowSmall();
  geirs.home.write('GEIRS/MACROS/m.mac', 'crep 2\nsleep 500\nread\n');
  await geirs.send('macro m');
  await expect.poll(() => geirs.send('macro')).toContain('line 2');
  await geirs.home.run('geirsCmd', ['abort']);
  expect(await geirs.send('sync')).toMatch(
    /^Attention: m.mac was aborted from elsewhere, at line 2/,
  );
});

test("another observer's labels stay out of a save after a restart", async () => {
  const a = await borrowSmall();
  const b = await a.connect();
  await b.send('read; sync; save -d');
  await a.send('object A; read; sync');
  await b.send('object B');
  expect((await (await a.afterKilling('geirs_cmdServer')).save()).header.OBJECT).toBe('A');
});

test('a macro saves its own read, though an engineer has saved it and read another', async () => {
  const geirs = await borrowSmall();
  geirs.home.write('GEIRS/MACROS/m.mac', 'itime 1\nread\nsync\npause\nsave mine\n');
  await geirs.send('macro m');
  await expect.poll(() => geirs.send('macro')).toContain('paused');
  await (await geirs.connect()).send('save -i look; sync save; itime 2; read; sync read; continue');
  expect(await geirs.send('sync')).toBe('OK');
  expect(readFits(geirs.home.path('DATA/mine_win1.fits')).header.ITIME).toBe(1);
});

test('a save that waits for its read has its template after the manager has died', async () => {
  const geirs = await startSmall('sidecar', { GEIRS_SIM_SPEED: '1' });
  const { home } = geirs;
  await geirs.send('ctype srr 1000; itime 100; read');
  home.write(TEMPLATE, 'STEP = 1');
  await geirs.send('save');
  await geirs.untilFrames(3);
  process.kill(home.daemons().geirs_shmmanager, 'SIGKILL');
  await expect.poll(() => home.daemons()).toEqual({});
  expect((await (await startIn(home)).save()).header.STEP).toBe(1);
});

test("take() and expose() give their files after an unsynced macro's failure, which stays", async () => {
  const geirs = await borrowSmall();
  geirs.home.write('GEIRS/MACROS/typo.mac', 'itme 3\n');
  await geirs.send('macro typo');
  await expect.poll(async () => (await geirs.status()).jobs).toEqual([]);
  expect((await geirs.client.take()).files).toHaveLength(1);
  expect((await geirs.expose()).header.EXPO_NO).toBe(2);
  expect(await geirs.error('sync')).toContain('typo.mac line 1');
});

test('the most cards beside a large template of multi-byte text work, exposure after exposure [long]', async () => {
  const geirs = await borrowSmall();
  const cards = range(1700).map((n) => `fits K${n} = '${'x'.repeat(50)}' / ${'y'.repeat(50)}`);
  await Promise.all(cards.map((card) => geirs.send(card)));
  for (const step of range(4)) {
    geirs.home.write(TEMPLATE, `STEP = ${step}\n${`# ${'星'.repeat(120)}\n`.repeat(1000)}`);
    await geirs.send(`fits K0 = ${step}; read; fits K1 = ${step}; save; sync read`);
  }
  await geirs.send('sync');
  expect(geirs.home.headers()).toMatchObject(
    range(4).map((STEP) => ({ STEP, K0: STEP, K1: STEP })),
  );
});

test('an id names an exposure to any connection, for save, sync and abort', async () => {
  const a = await borrowInRealTime();
  const b = await a.connect();
  const first = await idOfRead(a, 'object first; read');
  const second = await idOfRead(a, 'sync; object second; ctype srr 1000; itime 100; read');
  await b.send('object other');
  expect((await b.save(`-id ${first}`)).header).toMatchObject({ OBJECT: 'first', EXPO_NO: 1 });
  expect(await b.send(`abort -id ${first}; sync -id ${first}`)).toContain(
    'that read is not running',
  );
  await a.untilFrames(2);
  expect(await b.send(`save -id ${second}; abort -id ${second}; sync -id ${second}`)).toContain(
    'is short',
  );
  expect(a.home.headers()[1]).toMatchObject({ OBJECT: 'second', ABORTED: true });
  expect(await a.send('sync')).toContain(`exposure ${second} was aborted by another client`);
  for (const line of [`save -id ${second + 99}`, `sync -id ${second + 99}`])
    expect(await b.error(line)).toContain('E_nodata');
  for (const line of ['save -id 1 -p', 'abort -id', 'autosave on -id 1', 'sync -id x'])
    expect(await b.error(line)).toContain('E_syntax');
});

test('an id is in the header and the night log, and repeats after no kind of end', async () => {
  let geirs = await startSmall();
  const { home } = geirs;
  const idAfter = async (end) => {
    await end();
    await expect.poll(() => home.daemons()).toEqual({});
    geirs = await startIn(home);
    await geirs.send('subwin auto 1 1 1 8 8');
    return (await geirs.expose()).header.EXPO_ID;
  };
  const powerCut = () => home.destroy();
  expect([(await geirs.expose()).header.EXPO_ID, await idAfter(() => geirs.quit())]).toEqual([
    1, 2,
  ]);
  const afterCut = await idAfter(powerCut);
  expect(afterCut).toBeGreaterThan(2);
  expect(await idAfter(() => home.run('geirs_cleanup', ['-a']))).toBe(afterCut + 1);
  expect(JSON.parse(await geirs.send('last -json')).id).toBe(afterCut + 1);
  expect((await home.shell('cat GEIRS/log/night-*')).stdout).toContain(`"exposureId":${afterCut},`);

  const withFile = (text) => () =>
    geirs.quit().then(() => home.write('.geirs/exposure-ids.json', text));
  expect(await idAfter(withFile('{"format":1,"usedUpTo":70000}\n'))).toBe(70_001);
  expect(await idAfter(withFile(''))).toBeGreaterThan(70_001);
  expect(geirs.startOutput).toMatch(/Attention: .*exposure-ids.json cannot be used/);
});

test('a named owner keeps its read and its failure across connections and a restart', async () => {
  const geirs = await borrowSmall();
  const as = async (line) => (await geirs.home.run('geirsCmd', [`owner me; ${line}`])).stdout;
  await as('object mine; read; sync');
  await geirs.send('object theirs; read; sync');
  const other = await geirs.afterKilling('geirs_cmdServer');
  const hook = geirs.home.hook('QueueAFiles', 'rm "$0"; rm -r ~/DATA');
  await as('save');
  expect(await other.error('sync')).toContain('save failed');
  expect([await as('sync'), existsSync(hook)]).toEqual([expect.stringMatching(/^ERROR 48/), false]);
  expect(readFits((await as('save; last')).slice('last: '.length, -1)).header.OBJECT).toBe('mine');
  expect(await as('owner -end; last -json')).toContain("has sent no 'save'");
  expect(await other.error('owner a/b')).toContain('E_syntax');
});

test('autosave off from anybody holds for the later cycles of an endless read', async () => {
  const geirs = await borrowInRealTime();
  await geirs.send('read; sync; itime 0.1');
  await geirs.home.run('geirsCmd', ['autosave on; read -c']);
  await expect.poll(() => geirs.home.headers().length).toBeGreaterThan(1);
  await geirs.send('autosave off; sleep 0.5; sync save');
  const files = geirs.home.headers().length;
  await geirs.send('sleep 0.6; abort; sync');
  expect(geirs.home.headers()).toHaveLength(files);
});

test("an endless read is stopped by its first cycle's id", async () => {
  const geirs = await borrowInRealTime();
  const id = await idOfRead(geirs, 'itime 0.05; read -c');
  expect(await geirs.send(`sleep 0.4; abort -id ${id}; sync`)).not.toContain('not running');
});

test("a script's single calls hear that a signal has cut their read short, and by its id of any abort", async () => {
  const geirs = await borrowInRealTime();
  const call = async (line) => (await geirs.home.run('geirsCmd', [line])).stdout;
  const id = JSON.parse(await call('json itime 5; read')).results.at(-1).data.id;
  await geirs.send('abort');
  expect(await call(`sync -id ${id}`)).toContain('is short');
  await call('read');
  await geirs.afterKilling('geirs_cmdServer', 'SIGTERM');
  expect(await call('sync')).toContain('as the command server was stopped');
});
