// What becomes of a running instance when its installation changes.
import { cpSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { mountStoppable } from '../support/disk.js';
import { emulate } from '../support/emulator.js';
import { bin, Home, root } from '../support/home.js';
import { Instance, startIn } from '../support/instance.js';

test('an instance outlives its installation, with its cards, console, macros and patterns', async () => {
  const home = await Home.create();
  await emulate(home, 'luci1');
  for (const part of ['package.json', 'admin', 'macros', 'patterns', 'dist', 'build/Release'])
    cpSync(`${root}/${part}`, home.path('installed', part), { recursive: true });
  home.env.PATH = `${home.path('installed/dist/bin')}:${dirname(process.execPath)}:/usr/bin:/bin`;
  home.hook('QueueAFiles', 'geirsCmd fits HOOKED = T');
  const started = await home.run(home.path('installed/dist/bin/geirs_start_luci1'));
  expect(started).toMatchObject({ status: 0, stdout: expect.not.stringContaining('Attention') });
  writeFileSync(home.path('installed/admin/geirsPhduAdd.luci'), 'NEWER = T\n');
  renameSync(home.path('installed'), home.path('moved'));

  home.env.PATH = `${bin}:${home.env.PATH}`;
  let geirs = await new Instance(home, undefined).connect();
  for (const daemon of ['geirs_roe', 'geirs_dataServer', 'geirs_cmdServer'])
    geirs = await geirs.afterKilling(daemon);
  await geirs.send('subwin auto 1 1 1 32 16; idlemode break');
  const { header } = await geirs.expose();
  expect([header.GAIN, header.NEWER, header.HOOKED]).toEqual([2.21, undefined, true]);
  expect(await geirs.send('macro darks; abort')).toBe('OK');

  const [, address, token] = /Console: (.*)\?token=(.*)/.exec(started.stdout);
  for (const path of ['', 'console.js', 'metrics'])
    expect((await fetch(address + path)).status, path).toBe(200);
  const socket = new WebSocket(`${address.replace('http', 'ws')}ws?token=${token}`);
  onTestFinished(() => socket.terminate());
  expect(String(await new Promise((resolve) => socket.once('message', resolve)))).toContain('{');
});

test('a home folder that can run no program still starts GEIRS, and says what that costs', async () => {
  const home = await Home.create();
  const disk = await mountStoppable(home.path('.geirs'), ['-o', 'noexec']);
  onTestFinished(() => (home.destroy(), disk.remove()));
  const geirs = await startIn(home);
  expect(geirs.startOutput).toMatch(/Attention: .*stop it before you upgrade/);
  expect(await geirs.send('crep')).toBe('crep: 1');
});
