import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, test } from 'vitest';
import { CommandError, GeirsClient } from '../../src/client/index.js';
import { expectValidFits } from '../support/fits.js';
import { Home } from '../support/home.js';
import { exchange, start } from '../support/instance.js';
import { borrow, borrowInRealTime, borrowSmall } from '../support/shared.js';

const reply = (body) => `GEIRS_reply_2.0 ${Buffer.byteLength(body) + 1}\n${body}\n`;

describe('the wire', () => {
  test('each non-empty line gets one reply, whatever ends it', async () => {
    const { home } = await borrow();
    const answer = await exchange(
      home.port,
      'crep 2\r\n\n  \nCREP\r\0cre ?\nset savepath ~/Ärger\n',
    );
    expect(answer.toString()).toBe(
      reply('crep: 2').repeat(3) + reply(`savepath: ${home.path('Ärger')}`),
    );
  });

  test('nc -N writes a file', async () => {
    const { home } = await borrow('luci1');
    const { stdout } = await home.shell(
      `printf 'read\\nsync\\nsave\\nsync\\n' | nc -N localhost ${home.port}`,
    );
    expect(stdout).toBe(reply('OK').repeat(4));
    expect(home.files()).toEqual([expect.stringMatching(/^luci1\.\d{8}_0001\.fits$/)]);
    await expectValidFits(home.path('DATA', home.files()[0]));
  });

  test('telnet works, and its negotiation is dropped', async () => {
    const { home } = await borrow();
    const script = `(echo 'crep 7'; until grep -q 'crep: 7' out; do sleep 0.05; done) | telnet 127.0.0.1 ${home.port} >out`;
    await home.shell(`touch out; ${script}`);
    expect(home.read('out')).toContain('crep: 7');
    const negotiation = Buffer.from([255, 253, 10, 255, 250, 24, 13, 255, 255, 255, 240]);
    const request = Buffer.concat([Buffer.from('cr'), negotiation, Buffer.from('ep\r\n')]);
    expect((await exchange(home.port, request)).toString()).toBe(reply('crep: 7'));
  });

  test('a line that was cut off is not run', async () => {
    const geirs = await borrow();
    expect((await exchange(geirs.home.port, 'crep 7')).toString()).toContain('no line end');
    expect((await exchange(geirs.home.port, 'qui')).toString()).toContain('E_syntax');
    expect(await geirs.send('crep')).toBe('crep: 1');
  });

  test('errors name the command and the cause, and stop a joined line', async () => {
    const geirs = await start();
    expect(await geirs.error('crep 2; itime 2,5; crep 3')).toBe(
      "ERROR 2 Command 'itime 2,5' returned errorcode = 2: (E_syntax=2) the integration time must be a number, not '2,5'",
    );
    expect(await geirs.send('crep')).toBe('crep: 2');
    const causes = {
      focus: "unknown command 'focus'",
      c: 'could mean',
      'crep 5x': "not '5x'",
      'crep 0': 'E_range',
      'itime -1': 'E_range',
      'ctype fowler': 'one of sfr',
      'ctype srre': 'no reset windows',
      'read -x': 'unknown option -x',
      'save -zC': 'not joined',
      'save -m': 'unknown option -m',
      save: 'no exposure',
      last: 'no file',
      'put ADC_SATUR 70000': 'from 0 to 65535',
      'put CMDIPPORT 1': 'only be read',
      'get NOTHING': 'one of ADC_SATUR',
      'status nothing': 'one of instrument',
    };
    for (const [command, cause] of Object.entries(causes))
      expect(await geirs.error(command)).toContain(cause);
  });

  test('setters reply with the value in force, and adjustments come first', async () => {
    const geirs = await start('luci1');
    const replies = {
      'ITI 10': 'itime: 10.000000',
      'ctype SRR 20': 'ctype: srr 20',
      itime: expect.stringMatching(/^itime: 24\.0/),
      'ctype lir': 'ctype: lir',
      'itime -stdout': '10.000000',
      'itime 1': expect.stringMatching(/^Attention: .*shortest.*\nitime: 2\.527/),
      'ctype mer 5': expect.stringMatching(/^Attention: .*\nctype: mer 4$/),
      'crep 2 3': 'Attention: surplus arguments are ignored: 3\ncrep: 2',
      'idle auto 4; idle type rl': 'idlemode: auto 4 type Lir\nidlemode: auto 4 type Rlr',
      'use srr skip 2': expect.stringContaining('srr skip 2'),
      'rotype dgen 40': 'rotype: dgen 40',
      'rotype plx': 'rotype: sim',
      'status crep': 'crep: 2',
      'status frame read': 'frame read: 0',
      'get dataipport': `DATAIPPORT: ${geirs.home.port + 1}`,
      'put DISP_GAMMA 1.4; get DISP_GAMMA': 'DISP_GAMMA: 1.4\nDISP_GAMMA: 1.4',
      version: expect.stringMatching(/^version: GEIRS-TS \d/),
      'help sync': expect.stringMatching(/^sync \[/),
      help: expect.stringContaining('save [options]'),
      status: expect.stringMatching(/^instrument: LUCI1\nstate: idle\n.*ctype: mer 4/s),
      'sync # as in a macro': 'OK',
    };
    for (const [command, text] of Object.entries(replies))
      expect(await geirs.send(command)).toEqual(text);
  });

  test('in cntsr, itime and N set each other', async () => {
    const geirs = await borrow('panic');
    expect(await geirs.number('itime 100; ctype cntsr 3; itime')).toBeCloseTo(5.531, 2);
    expect(await geirs.send('itime 11; ctype')).toMatch(/itime: 11\.06.*cntsr 5$/s);
  });
});

describe('several clients', () => {
  test('queries and abort pass a waiting sync, which then says so', async () => {
    const geirs = await borrowInRealTime();
    await geirs.send('itime 500; read');
    const waiting = geirs.send('sync');
    const other = await geirs.connect();
    expect(await other.send('status state')).toBe('state: read');
    expect(await other.send('abort')).toBe('OK');
    expect(await waiting).toMatch(/^Attention: .*abort.*\nOK$/);
  });

  test('a second read waits its turn, or is refused as busy', async () => {
    const geirs = await borrowInRealTime();
    await geirs.send('itime 0.3; read; itime 500; read');
    expect(await geirs.error('read')).toMatch(/E_busy.*sync read/);
    expect((await geirs.save('-p')).header.ITIME).toBe(0.3);
  });

  test('a client that vanishes harms nothing, and what it sent is done', async () => {
    const geirs = await borrowSmall();
    const socket = connect(geirs.home.port, '127.0.0.1');
    await once(socket, 'connect');
    socket.write('read\nsync 0.2\nsave\n');
    await once(socket, 'data');
    socket.resetAndDestroy();
    await expect.poll(() => geirs.home.files()).toEqual([expect.stringMatching(/win1\.fits$/)]);
  });
});

describe('the senders', () => {
  test('print the body alone, and exit 0, 1 or 2', async () => {
    const { home, client } = await start('luci2');
    const elsewhere = { env: { CAMSERVERPORT: '' } };
    const calls = [
      ['geirsCmd', ['itime', '5', '-stdout']],
      ['geirs_cmdClient', ['-s', `tcp://localhost:${home.port}`, 'itime -stdout'], elsewhere],
      ['geirsCmd', ['-p', 'Luci2', 'itime', '-stdout'], elsewhere],
      ['geirs_snd_luci2', ['itime -stdout'], elsewhere],
      ['cmd_luci2_new', ['itime -stdout'], elsewhere],
      ['geirs', ['cmd', 'itime', '-stdout'], elsewhere],
    ] as const;
    for (const [name, args, options] of calls) {
      expect(await home.run(name, args, options)).toEqual({
        status: 0,
        stdout: '5.000000\n',
        stderr: '',
      });
    }
    expect(await home.run('geirsCmd', ['nonsense'])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^ERROR 1 /),
    });
    const failure = await client.send('save').catch((error) => error);
    expect([failure instanceof CommandError, failure.code]).toEqual([true, 5]);
    await expect(client.send('read\nquit')).rejects.toThrow('one line');
  });

  test('say when nothing answers', async () => {
    const home = await Home.create();
    for (const name of ['geirsCmd', 'geirs_cmd_panic', 'snd_panic_new']) {
      expect(await home.run(name, ['status'])).toMatchObject({
        status: 2,
        stdout: '',
        stderr: expect.stringContaining('no GEIRS answers'),
      });
    }
    await expect(GeirsClient.connect({ port: home.port })).rejects.toThrow('ECONNREFUSED');
  });
});
