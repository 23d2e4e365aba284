// A stall costs its own job only.
import { expect, onTestFinished, test } from 'vitest';
import { mountStoppable } from '../support/disk.js';
import { readFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { startIn, startSmall } from '../support/instance.js';

async function startOnStoppable(folder, instrument) {
  const home = await Home.create();
  const disk = await mountStoppable(home.path(folder));
  onTestFinished(() => disk.remove());
  const geirs = await startIn(home, instrument);
  await geirs.send('subwin auto 1 101 201 32 16; idlemode break');
  return { geirs, home, disk };
}

test('with the save folder dead, all is answered and the frames can be saved elsewhere', async () => {
  const { geirs, home, disk } = await startOnStoppable('DATA');
  home.hook('QueueFiles', 'echo "$1" >>~/calls');
  await geirs.send('object M31; read; sync');
  const expected = (await geirs.save()).pixels;
  disk.freeze();
  expect(await geirs.send('save; object M42')).toMatch(/^Attention: .*DATA does not answer/);

  const lines = ['status -json', 'status', 'next', 'fits', 'ls', 'median', 'abort', 'cd .'];
  const replies = await Promise.all(
    [...lines, ...lines].map(async (line) => (await home.run('geirsCmd', [line])).stdout),
  );
  expect(replies.map((reply) => /^ERROR 48 .*does not answer/.test(reply))).toEqual(
    [...lines, ...lines].map((line) => /^(ls|cd)/.test(line)),
  );
  expect(String(await geirs.data('d'))).toBe('2048 2048 1\n');
  const metrics = await fetch(`http://127.0.0.1:${home.port + 2}/metrics`);
  expect(await metrics.text()).toContain('geirs_files_saved_total 1');

  expect(await geirs.send('save ~/other/one; sync')).toMatch(/^Attention: a save is given up/);
  const file = readFits(home.path('other/one_win1.fits'));
  expect([file.header.OBJECT, file.pixels]).toEqual(['M31', expected]);
  expect(home.read('calls')).toContain('other/one');

  expect(await geirs.send('read; save')).toMatch(/save folder .* does not answer/);
  await geirs.quit();
  const next = await startIn(home);
  expect(next.startOutput).toMatch(/unsaved exposure.*\n.*cannot create the save folder/);
  disk.thaw();
  expect((await next.save()).header).toMatchObject({ OBJECT: 'M42', EXPO_NO: 2 });
});

test('a file server that dies in mid-file costs no other save, and no restart', async () => {
  const { geirs, home, disk } = await startOnStoppable('DATA');
  await geirs.send('rotype dgen; subwin off; crep 40; read; sync; save -S -1');
  await expect.poll(() => home.files('DATA.disk'), { interval: 1 }).toHaveLength(1);
  disk.freeze();
  const other = await geirs.connect();
  await other.send('subwin on; crep 1; read; sync read; save ~/other/one');
  expect(await other.send('last')).toContain('other/one');

  const again = await geirs.afterKilling('geirs_cmdServer');
  expect(await again.error('sync')).toContain('the frames are kept');
  expect((await again.save('-p -S -f 80 ~/other/two')).header.FRAMENUM).toBe(80);
  disk.thaw();
  await expect.poll(() => home.files('DATA.disk')).toEqual([]);
});

test('with the log folder dead, the night goes on and daemons come back', async () => {
  const { geirs, home, disk } = await startOnStoppable('GEIRS/log', 'panic');
  home.hook('QueueFiles', 'echo done');
  disk.freeze();
  expect((await geirs.expose()).header).not.toHaveProperty('TEMP_A');
  await geirs.afterKilling('geirs_roe');
  const again = await geirs.afterKilling('geirs_cmdServer');
  expect((await again.expose()).header.EXPO_NO).toBe(2);
  await again.send('object afterwards');
  disk.thaw();
  await expect.poll(() => home.read('GEIRS/log/cmd.log')).toContain('afterwards');
});

test('daemons that hang are named by the doctor and replaced, and the frames stay', async () => {
  const geirs = await startSmall('sidecar', { GEIRS_SIM_SPEED: '1' });
  const { home } = geirs;
  await geirs.send('ctype srr 1000; itime 100; read');
  await geirs.untilFrames(3);
  const before = home.daemons();
  for (const title of ['geirs_roe', 'geirs_dataServer']) process.kill(before[title], 'SIGSTOP');
  const doctor = home.run('geirs', ['doctor']);
  const other = await geirs.connect();
  const aborting = geirs.send('abort');
  await expect.poll(() => other.send('history')).toMatch(/abort$/);
  // If the first comes before the abort has taken hold, the abort ends it.
  const laterSync = other
    .send('sync')
    .then((reply) => (/ended by 'abort'/.test(reply) ? other.send('sync') : reply))
    .catch(String);
  expect(await aborting).toMatch(/^Attention: the job has not ended yet/);
  expect(await geirs.error('save; sync')).toMatch(/E_ptimeout.*geirs_roe hung during the read/);
  expect(await laterSync).toContain('E_ptimeout');
  expect((await doctor).stdout).toMatch(/PROBLEM +Instance: geirs_roe/);
  expect(home.headers()).toMatchObject([{ ABORTED: true }]);
  await geirs.send('ctype lir; itime 0; read; sync');
  await expect.poll(() => geirs.data('d').then(String, String)).toBe('2048 2048 1\n');
  expect(home.daemons().geirs_cmdServer).toBe(before.geirs_cmdServer);

  const again = await geirs.afterKilling('geirs_cmdServer', 'SIGSTOP');
  expect((await again.save()).header.EXPO_NO).toBe(2);
});

test('hooks that hang on a dead folder hold up no other client, whose take() can still be aborted', async () => {
  const { geirs, home, disk } = await startOnStoppable('remote');
  const other = await geirs.connect();
  const wait = 'case "$1" in */remote/*) until [ -e ~/go ]; do sleep 0.05; done;; esac';
  home.hook('QueueFiles', `echo "$1" >>~/begun; ${wait}; cat "$1" >/dev/null; echo "$1" >>~/calls`);
  await geirs.send('read; sync');
  for (const name of 'abcd') await geirs.send(`save ~/remote/${name}; last`);
  await expect.poll(() => home.read('begun')).toContain('remote/d');
  disk.freeze();
  home.write('go', '');
  const path = await other.client.expose();
  expect(home.read('calls')).toContain(path);

  await geirs.send('read; sync read; save ~/remote/stuck; read; sync read');
  const taken = await other.client.take({ signal: AbortSignal.timeout(500) });
  expect(taken).toMatchObject({ state: 'aborted', files: [] });
  disk.thaw();
});
