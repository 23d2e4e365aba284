// What was asked for is written or kept, however the instance ends.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { native } from '../../src/native/addon.js';
import { startEmulated } from '../support/emulator.js';
import { Home, root } from '../support/home.js';
import { Instance, startIn, startSmall } from '../support/instance.js';

const ended = (home) => expect.poll(() => home.daemons()).toEqual({});
const HOLD = 'touch ~/waiting; until [ -e ~/go ]; do sleep 0.02; done';

async function killManager(home) {
  process.kill(home.daemons().geirs_shmmanager, 'SIGKILL');
  await ended(home);
}

describe('frames that were asked for', () => {
  test('outlast quit, also twice, until saves have covered them all', async () => {
    const geirs = await startSmall();
    const { home } = geirs;
    await geirs.send('crep 3; object M31; read; sync');
    const frames = await geirs.save('-S -1 ~/reference');
    home.write('tmp/geirsPhduAdd.sidecar', 'NIGHT = 1');
    const hook = home.hook('QueueAFiles', 'rm -r ~/DATA');
    await geirs.send('save -S -1; object M42; read; quit');
    await ended(home);
    rmSync(hook);
    expect(home.segments()).toHaveLength(2);

    let next = await startIn(home);
    expect(next.startOutput).toMatch(/unsaved exposure.*6 of 6 frames.*'save -1 -S'/);
    for (const part of ['', '-i', '-S -l 2', '-S -f 5'])
      expect(await next.send(`save ${part}; sync`)).toContain('has failed');
    await next.quit();
    next = await startIn(home);
    const rest = await next.save('-S -1 -r 3 4');
    expect(rest.pixels).toEqual(frames.pixels.slice(2 * 512, 4 * 512));
    expect(rest.header.OBJECT).toBe('M31');
    expect(await next.send('sync')).toBe('OK');
    await next.quit();
    expect(home.segments()).toEqual([]);
  });

  test('outlast a command server that dies during quit, with their templates', async () => {
    const geirs = await startSmall();
    const { home } = geirs;
    home.write('tmp/geirsPhduAdd.sidecar', 'NIGHT = 1');
    const hook = home.hook('QueueAFiles', HOLD);
    await geirs.send('read; sync; save; read; sync read; save; quit');
    await expect.poll(() => home.files('.geirs')).toContain('quitting.json');
    process.kill(home.daemons().geirs_cmdServer, 'SIGKILL');
    await ended(home);
    home.write('go', '');
    rmSync(hook);
    // It has one buffer, and keeps both exposures all the same.
    const next = await startIn(home, 'carmenes');
    expect(await next.error('read')).toContain('E_unsaved');
    await next.send('save -p a; save -n b; sync');
    expect(home.headers()).toMatchObject([1, 2].map((EXPO_NO) => ({ EXPO_NO, NIGHT: 1 })));
  });

  test('are written when the terminal of --foreground is closed', async () => {
    const home = await Home.create();
    const terminal = spawn('script', ['-qc', 'geirs start sidecar --foreground', '/dev/null'], {
      env: home.env,
    });
    await once(terminal.stdout, 'data');
    const geirs = await new Instance(home, undefined).connect();
    home.hook('QueueAFiles', HOLD);
    await geirs.send('subwin auto 1 1 1 8 8; read; save');
    await expect.poll(() => home.read('waiting')).toBe('');
    terminal.kill('SIGKILL');
    await expect.poll(() => home.files('.geirs')).toContain('quitting.json');
    home.write('go', '');
    await ended(home);
    expect([home.files(), home.segments()]).toEqual([[expect.stringMatching(/fits$/)], []]);
  });

  test('stay whole when the rack refuses the next read', async () => {
    const geirs = await startEmulated('carmenes');
    await geirs.send('subwin auto 1 9 9 32 16; idlemode break');
    const before = await geirs.expose('-S -1');
    await geirs.emulator.inject('refuse');
    expect(await geirs.error('read')).toMatch(/E_refused.*'33 590 0'/);
    expect(await geirs.error('save')).toContain('never began');
    const after = await geirs.save('-n -S -1');
    expect([after.pixels, after.header.STOP_INT]).toEqual([before.pixels, before.header.STOP_INT]);
    expect((await geirs.expose()).header.EXPO_NO).toBe(2);
  });
});

test('an instance whose segments were unlinked lives on, and cleanup ends it', async () => {
  const first = await startSmall();
  const { home } = first;
  const unlink = () => home.segments().forEach((name) => rmSync(`/dev/shm/${name}`));
  await first.send('object kept; read; sync');
  const expected = (await first.data('f')).readUInt16LE(2 * (200 * 2048 + 100));
  unlink();
  expect((await home.run('geirs_start_sidecar')).stderr).toMatch(/already running.*process [1-9]/);
  expect((await home.run('geirs', ['doctor'])).stdout).toContain('enable-linger');
  await first.afterKilling('geirs_roe');
  const geirs = await first.afterKilling('geirs_cmdServer');
  expect((await home.run('geirs_cmd_sidecar', ['status exposure'])).stdout).toContain('2 of 2');
  await geirs.send('read; sync');
  await killManager(home);

  const next = await startIn(home);
  const frame = await next.save('-p -S -f 2');
  expect([frame.at(0, 0), frame.header.OBJECT]).toEqual([expected, 'kept']);
  unlink();
  expect((await home.run('geirs_cleanup')).status).toBe(0);
  expect([home.daemons(), home.segments()]).toEqual([{}, []]);
});

test("another version's segments are set aside, and never removed without a word", async () => {
  const geirs = await startSmall();
  const { home } = geirs;
  await geirs.send('read; sync');
  await killManager(home);
  for (const name of home.segments()) {
    const file = openSync(`/dev/shm/${name}`, 'r+');
    writeSync(file, Uint8Array.of(99), 0, 1, 4);
    closeSync(file);
  }
  const next = await startIn(home);
  expect(next.startOutput).toMatch(/Attention: another version .*frames0\.aside-/);
  await next.quit();
  expect(home.segments()).toHaveLength(3);
  expect((await home.run('geirs_cleanup')).stderr).toMatch(/removes another version's/);
  expect(home.segments()).toEqual([]);
});

test('a failed save that the first release has left is adopted', async () => {
  const geirs = await startSmall();
  const { home } = geirs;
  await geirs.send('read; sync');
  const expected = (await geirs.save('-S -1 ~/reference')).pixels;
  await killManager(home);
  // The pixels lie where they always did. The two documents are as that release wrote them.
  const sample = JSON.parse(readFileSync(`${root}/test/samples/segments-1.json`, 'utf8'));
  const [frames, , parameters] = home
    .segments()
    .sort()
    .map((name) => `/${name}`);
  native.writeDocument(
    native.openSegment(frames, 'write'),
    'header',
    JSON.stringify(sample.frames),
  );
  const draft = native.createSegment(`${parameters}-draft`, 0);
  native.writeDocument(draft, 'header', JSON.stringify(sample.parameters));
  await home.shell(`cd /dev/shm; cp .${parameters}-draft .${parameters}; rm .${parameters}-draft`);

  const next = await startIn(home);
  expect(await next.send('sync')).toContain('has failed');
  const file = await next.save('-S -1');
  expect([file.header.OBJECT, file.header.MOOD, file.pixels]).toEqual(['M 31', 'calm', expected]);
  expect((await next.expose()).shape).toEqual([2048, 2048]);
});

test('a ledger of format 1 is adopted, with its labels, its failure and its autosave', async () => {
  const geirs = await startSmall();
  const { home } = geirs;
  await geirs.send('read; sync');
  const expected = (await geirs.save('-S -1 ~/reference')).pixels;
  await geirs.send('read; sync');
  await killManager(home);
  const sample = JSON.parse(readFileSync(`${root}/test/samples/ledger-1.json`, 'utf8'));
  const [frames0, frames1, parameters] = home
    .segments()
    .sort()
    .map((name) => native.openSegment(`/${name}`, 'write'));
  for (const [segment, place, content] of [
    [frames0, 'header', sample.frames[0]],
    [frames1, 'header', sample.frames[1]],
    [parameters, 'header', sample.parameters],
    [parameters, 'ledger', sample.ledger],
  ])
    native.writeDocument(segment, place, JSON.stringify(content));

  const next = await startIn(home);
  expect(next.startOutput).toMatch(/'save -i' writes it\n.*'save -p -1 -S' writes it/);
  expect(await next.error('sync')).toMatch(
    /save failed: cannot write .*; the frames are kept, send 'save -p -1 -S' again/,
  );
  const file = await next.save('-id 3 -S -1');
  expect([file.header, file.pixels]).toMatchObject([
    { OBJECT: 'M 31', MOOD: 'calm', NIGHT: 1 },
    expected,
  ]);
  expect((await next.save('-n -i')).header).toMatchObject({ OBJECT: 'M 42', NIGHT: 1 });
  expect(await next.send('sync')).toBe('OK');
});

test('frames that autosave was to write outlast the instance, though no command server saw them end', async () => {
  const geirs = await startSmall('sidecar', { GEIRS_SIM_SPEED: '1' });
  const { home } = geirs;
  await geirs.send('object M31; autosave on -S -1; ctype srr 1000; itime 100; read');
  await geirs.untilFrames(3);
  await killManager(home);
  await (await startIn(home)).quit();
  const next = await startIn(home);
  expect(next.startOutput).toMatch(/whose save did not succeed; 'save -1 -S'/);
  expect((await next.save('-S -1')).header.OBJECT).toBe('M31');
});

test('after a crash, the advice and last name the right exposure, and no wheel has moved', async () => {
  const geirs = await startSmall('panic');
  const { home } = geirs;
  await geirs.send('filter Ks; sync; read; sync; save good; sync');
  home.hook('QueueAFiles', HOLD);
  await geirs.send(
    'object one; read; sync; save; object two; sim speed 1; ctype srr 1000; itime 100; read',
  );
  await expect.poll(() => home.read('waiting')).toBe('');
  const next = await geirs.afterKilling('geirs_cmdServer');
  home.write('go', '');
  expect(await next.send('last')).toMatch(/^Attention: a save has failed/);
  await next.untilFrames(3);
  expect(await next.error('abort; sync')).toContain("send 'save -p' again");
  const { header } = await next.save();
  expect([header.OBJECT, header.FILTER, header.NCHANGE]).toEqual(['two', 'Ks', undefined]);
  expect((await next.save('-p')).header.OBJECT).toBe('one');
});
