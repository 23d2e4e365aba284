// Several clients at once: whose exposure a save takes, and who hears of a failure.
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test } from 'vitest';
import { GeirsClient } from '../../src/client/index.js';
import { readFits } from '../support/fits.js';
import { startSmall } from '../support/instance.js';
import { range } from '../support/maths.js';
import { borrowInRealTime, borrowSmall } from '../support/shared.js';

describe('a save', () => {
  test.each([
    ['sidecar', 2],
    ['carmenes', 4],
  ])('on %s, with %i clients in expose(), takes each exposure once', async (name, count) => {
    const geirs = await borrowInRealTime(name);
    const numbers = await Promise.all(
      range(count).map(async (index) => {
        const { client } = await geirs.connect();
        const own = [];
        for (let round = 0; round < 5; round++) {
          const { header } = readFits(await client.expose(`client${index}_`));
          expect(header.FILENAME).toContain(`client${index}_000${round + 1}`);
          own.push(header.EXPO_NO);
        }
        return own;
      }),
    );
    expect(numbers.flat().sort((a, b) => a - b)).toEqual(range(5 * count).map((n) => n + 1));
  });

  test("takes its sender's read with its labels, or fails, whatever others do", async () => {
    const a = await borrowSmall();
    const b = await a.connect();
    await a.send('object A; itime 1; read; sync; observer Ann');
    await b.send('object B; observer Ben; use srr skip 0; itime 2; read; sync');
    expect((await a.save()).header).toMatchObject({ ITIME: 1, OBJECT: 'A', OBSERVER: 'Ann' });
    expect(await a.send('save; sync')).toContain('Attention: this is not your own last read');
    expect(readFits((await a.client.send('last')).value).header.ITIME).toBe(2);

    await a.send('object A; read; sync');
    await b.send('object B');
    expect((await a.save()).header.OBJECT).toBe('A');
    await a.send('object A; read; sync');
    await a.home.run('geirsCmd', ['object typed meanwhile']);
    expect(await a.send('save')).toMatch(/^Attention: .*'A'.*'typed meanwhile'/);
    expect(readFits((await a.client.send('last')).value).header.OBJECT).toBe('typed meanwhile');
    expect(await a.send('object A; read; object mine; save; sync')).not.toContain('Attention');

    await a.send('itime 3; read; sync');
    await b.send('itime 4; read; sync; read; sync');
    for (const line of ['save', 'save -d', 'last'])
      expect(await a.error(line)).toMatch(/E_nodata.*overwritten/);
    expect((await a.save('-n')).header.ITIME).toBe(4);
    // Single calls have no read of their own.
    expect((await a.home.shell('geirsCmd save one && geirsCmd last')).stdout).toContain('one_win1');

    a.home.hook('QueueEFiles', 'geirsCmd abort');
    expect(await a.error('put GEIRS_FLAGS 8; read; sync; save')).toMatch(/never began/);
  });

  test("in a paused macro takes the macro's read, and last then names its file", async () => {
    const geirs = await borrowSmall();
    geirs.home.write('GEIRS/MACROS/m.mac', 'object mine\nitime 1\nread\nsync read\npause\nsave\n');
    await geirs.send('macro m');
    await expect.poll(() => geirs.send('macro')).toContain('paused');
    const other = await geirs.connect();
    await other.send('object other; itime 2; read; sync read; continue; sync; save other; sync');
    const { header } = readFits((await geirs.client.send('last')).value);
    expect(header).toMatchObject({ ITIME: 1, OBJECT: 'mine', TPLNAME: 'm.mac' });
    expect(await geirs.send('last')).toContain('other_win1');
  });
});

describe('a failure', () => {
  test('reaches its owner whoever has heard of it, and every sync mentions the frames', async () => {
    const a = await startSmall('panic');
    const [withJobs, without] = [await a.connect(), await a.connect()];
    await a.expose();
    await withJobs.send('filter J; sync');
    await a.failSave();
    expect(await withJobs.send('sync wheel')).toMatch(
      /^Attention: another client's save failed.*\nAttention: the save of the newest .*\nOK$/,
    );
    expect(await without.error('sync wheel')).toContain('E_fopen');
    expect(await a.error('sync save; last')).toMatch(/^ERROR 48 Command 'sync save'/);
    expect(await a.error('last')).toContain('save failed');
    for (const client of [a, withJobs, without])
      expect(await client.send('sync')).toMatch(/^Attention: the save of .* with 'save', .*\nOK$/);
    expect(await without.send('last')).toMatch(/^Attention: the newest save failed/);
    expect(await without.error('save -d')).toMatch(/E_unsaved.*'save -n -d'/);
    expect(await without.send('save -n -d; sync')).toBe('OK');
  });

  test('outlasts the command server, also one that another client has heard', async () => {
    const a = await borrowSmall();
    await a.failSave();
    expect(await (await a.connect()).error('sync')).toContain('E_fopen');
    const again = await a.afterKilling('geirs_cmdServer');
    expect(await again.error('sync')).toMatch(/E_fopen.*frames are kept/);
    expect(await again.send('save; sync')).toBe('OK');
  });

  test("of another client's macro neither stops an exposure nor is used up by it", async () => {
    const a = await borrowInRealTime();
    a.home.write('GEIRS/MACROS/typo.mac', 'itme 3\n');
    await a.send('itime 1');
    const exposing = a.client.expose();
    await a.home.run('geirsCmd', ['macro typo']);
    expect(readFits(await exposing).header.ITIME).toBe(1);
    expect((await a.home.run('geirsCmd', ['sync'])).stdout).toMatch(/^ERROR 1 .*typo\.mac line 1/);
  });
});

describe('take()', () => {
  test('gives all files of its own exposure, and saves what came before its signal', async () => {
    const geirs = await borrowInRealTime();
    const { client } = geirs;
    const other = await geirs.connect();
    await geirs.send('crep 2');
    const [first, second] = await Promise.all([
      client.take({ save: '-l 9 first_' }),
      client.take({ save: '-i' }),
    ]);
    expect(first).toEqual({
      files: [1, 2].map((number) => geirs.home.path(`DATA/first_000${number}_win1.fits`)),
      state: 'complete',
      attentions: [expect.stringContaining('the range is cut')],
    });
    expect(readFits(second.files[0]).header).toMatchObject({ EXPO_NO: 2, NCOADDS: 2 });

    const abortedAfter = async (settings, frames) => {
      await geirs.send(`${settings}; counter EXPO_NO set 50`);
      const stopper = new AbortController();
      const taking = client.take({ signal: stopper.signal });
      await expect.poll(() => other.send('counter EXPO_NO')).toContain('51');
      await other.untilFrames(frames);
      await other.send('abort -m');
      expect(await other.send('abort -tag other')).toContain('not running');
      stopper.abort();
      return taking;
    };
    const cut = await abortedAfter('crep 1; ctype srr 1000; itime 100', 3);
    expect(cut).toMatchObject({ state: 'aborted', files: [expect.any(String)] });
    expect(readFits(cut.files[0]).header).toMatchObject({ ABORTED: true, EXPO_NO: 50 });
    expect(await abortedAfter('ctype srr 2', 1)).toMatchObject({ state: 'aborted', files: [] });
    await expect(client.take({ signal: AbortSignal.abort() })).rejects.toThrow('aborted');

    await geirs.send('itime 0');
    const hook = geirs.home.hook('QueueAFiles', 'rm -r ~/DATA');
    await expect(client.take()).rejects.toMatchObject({ code: 48 });
    rmSync(hook);
    await expect(client.expose('-d')).rejects.toThrow('no file');
  });

  test('connect gives up on a server that never accepts', async () => {
    const code = `const { parentPort } = require('node:worker_threads');
      const server = require('node:net').createServer();
      server.listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
        parentPort.postMessage(server.address().port);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      });`;
    const server = new Worker(code, { eval: true });
    onTestFinished(() => server.terminate());
    const [port] = await once(server, 'message');
    // The kernel completes the first few by itself.
    const tries = await Promise.allSettled(
      range(5).map(() => GeirsClient.connect({ port, timeoutMs: 300 })),
    );
    for (const { value } of tries) value?.close();
    expect(tries.at(-1).reason).toMatchObject({ code: 'ETIMEDOUT' });
  });
});

test('clients that have left their sync behind keep no abort out, and SAVE is not HTTP [long]', async () => {
  const geirs = await borrowInRealTime();
  const { home } = geirs;
  await geirs.send('itime 500; read');
  for (let count = 0; count < 1200; count++) {
    const socket = connect(home.port, '127.0.0.1');
    await once(socket.end('sync\n'), 'finish');
    socket.destroy();
  }
  await expect.poll(async () => (await home.run('geirsCmd', ['abort'])).stdout).toBe('OK\n');
  expect((await home.run('geirsCmd', [`SAVE ${home.path('x/y')} -S; SYNC`])).stdout).toBe('OK\n');
  expect(home.files('x')).toEqual(['y_win1.fits']);
  for (const start of ['POST / HTTP/1.1', 'SAVE /x HTTP/1.1', 'GET /'])
    expect(await text(connect(home.port, '127.0.0.1').end(`${start}\r\ncrep 7\n`))).toBe('');
  expect(await geirs.send('crep')).toBe('crep: 1');
});

describe('what is not yours', () => {
  test('is not written by save -p in place of your overwritten read', async () => {
    const a = await borrowSmall();
    await a.send('read; sync; read; sync');
    await (await a.connect()).send('read; sync');
    expect(await a.error('save -p')).toContain('your previous read was overwritten');
  });

  test('is saved only with a word, and discarded only on purpose, if its save has failed', async () => {
    const a = await borrowSmall();
    const b = await a.connect();
    await a.send('read; sync; save; sync');
    await b.failSave('object B; read; save');
    expect(await a.send('sync')).toContain("write it with 'save -n'");
    expect(await a.error('save -d')).toContain("another client's");
    expect(await a.send('save -i; sync')).toContain('Attention: this is not your own last read');
    expect(await a.send('save -n -d; sync')).not.toContain('has failed');
  });

  test('does not take the place of your read or your file when your macro ends', async () => {
    const geirs = await borrowSmall();
    const { home } = geirs;
    const wait = `system ${home.write('wait', 'until [ -e ~/go ]; do sleep 0.02; done', 0o755)}`;
    const macro = home.write('late.mac', `${wait}\nitime 7\nread\nsync\nsave theirs\nsync\n`);
    await geirs.send(`macro ${macro}; itime 3; read; sync read; save -S -1 first; sync save`);
    await geirs.send('itime 4; read; sync read');
    home.write('go', '');
    expect(await geirs.send('sync; last')).toContain('first_win1');
    expect((await geirs.save()).header.ITIME).toBe(4);
  });

  test("such as autosave's file, is not what last and take() name", async () => {
    const geirs = await borrowInRealTime();
    await geirs.send('autosave on; itime 0.3');
    const { files } = await geirs.client.take({ save: '-S -1 mine' });
    expect(files).toEqual([geirs.home.path('DATA/mine_win1.fits')]);
    expect(geirs.home.files()).toHaveLength(2);
  });
});

test('a refused save neither discards nor switches autosave on, and a discard leaves last alone', async () => {
  const geirs = await borrowSmall();
  await geirs.send('read; sync; save taken; sync');
  await geirs.failSave();
  for (const line of ['save -d, -i taken', 'save -a taken'])
    expect(await geirs.error(line)).toContain('exists');
  expect([await geirs.send('autosave'), (await geirs.status()).exposure.saveState]).toEqual([
    'autosave: off',
    'failed',
  ]);
  expect(await geirs.send('save -d; last')).toContain('taken_win1');
});

test('a failed read is an error for a script, even if its first sync was killed', async () => {
  const geirs = await startSmall('sidecar', { GEIRS_SIM_SPEED: '1' });
  const { home } = geirs;
  for (const line of ['sync', 'save -S -1; sync']) {
    await home.run('geirsCmd', ['ctype srr 1000; itime 100; read']);
    await geirs.untilFrames(3);
    const killed = connect(home.port, '127.0.0.1');
    killed.write('crep\nsync\n');
    await once(killed, 'data');
    killed.destroy();
    await geirs.afterKilling('geirs_roe');
    await expect.poll(async () => (await geirs.status()).jobs).toEqual([]);
    expect(await home.run('geirsCmd', [line]), line).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('read failed'),
    });
  }
});
