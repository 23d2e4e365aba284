import { spawn } from 'node:child_process';
import { stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { Home } from '../support/home.js';
import { startSmall } from '../support/instance.js';
import { borrow, borrowSmall } from '../support/shared.js';

/** Runs a command on a pseudo-terminal. */
function onTerminal(home, command) {
  const child = spawn('script', ['-qec', `stty cols 100; exec ${command}`, '/dev/null'], {
    env: { ...home.env, TERM: 'xterm' },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let screen = '';
  child.stdout.on('data', (bytes) => (screen += bytes));
  const sees = (text) => expect.poll(() => stripVTControlCharacters(screen)).toMatch(text);
  return {
    sees,
    status: new Promise((resolve) => child.on('close', resolve)),
    async type(keys, text) {
      screen = '';
      child.stdin.write(keys);
      if (text) await sees(text);
    },
  };
}

test('the shell completes, suggests, shows progress, and outlasts Ctrl-C', async () => {
  const geirs = await borrow('panic');
  geirs.home.write('GEIRS/MACROS/mosaic.mac', 'sleep 0');
  await geirs.send('subwin auto 1 9 9 16 16; idlemode break; sim speed 1');
  const { sees, type, status } = onTerminal(geirs.home, 'geirs shell');
  await sees('geirs> ');
  await type('raed\r', /\rError: unknown command 'raed'.*\s+Did you mean 'read'\?/);
  await type('crep 1; ctype lri\r', /\rError in 'ctype lri': the read mode.*\s+Did you mean 'lir'/);
  await type('macro mos\t', 'macro mosaic ');
  await type('\x03', 'geirs> ');
  await type('filter k\t', 'filter Ks');
  await type('\x03', 'geirs> ');
  await type('filter\r', 'filter: Open');

  await type('ctype srr 100; itime 50; read; sync\r', /\d s: reading, [1-9]\d* of 100 frames/);
  await type('\x03', /No longer waiting.*The read goes on/s);
  await type('abort\r', /sync' has ended: .*ended by 'abort'/s);
  // The first connection is in use again, and still owns its read.
  await geirs.send('ctype lir; itime 0; read; sync');
  await type('save -S -l 1; sync; last\r', 'last: ');
  expect((await geirs.save('-p -S -l 1')).header.CPAR1).toBe(100);
  expect(await geirs.send('status exposure')).toContain('unsaved');
  await type('\x04');
  expect(await status).toBe(0);
  expect(geirs.home.read('.geirs/shell_history')).toContain('raed');
});

test('after Ctrl-C the shell saves its newest read, drops pasted lines, and warns at quit', async () => {
  const geirs = await startSmall('sidecar', { GEIRS_SIM_SPEED: '1' });
  const { sees, type, status } = onTerminal(geirs.home, 'geirs shell');
  await sees('geirs> ');
  await type('object Wrong; ctype srr 100; itime 50; read\rsync\rcrep 9\r', /reading, [2-9]/);
  await type('\x03', /Dropped 1 line.*The read goes on/s);
  await type('abort; object Right; ctype lir; itime 0; read; sync\r', /itime: .*geirs> /s);
  await type('quit\r', /Not sent: the newest exposure is not saved/);
  await type('save; sync; last\r', 'last: ');
  expect(geirs.home.headers()).toMatchObject([{ OBJECT: 'Right', NEXP: 1 }]);

  await geirs.afterKilling('geirs_cmdServer');
  await type('crep\r', 'crep: 1');
  await type('exit;\r');
  expect(await status).toBe(0);
});

test('stop asks again about a read that began meanwhile, whose client hears of its end', async () => {
  const geirs = await startSmall('sidecar', { GEIRS_SIM_SPEED: '1' });
  const { home } = geirs;
  home.hook('QueueAFiles', 'until [ -e ~/go ]; do sleep 0.05; done');
  await geirs.send('read; sync; read; sync; save -p');
  const terminal = onTerminal(home, 'geirs stop');
  await terminal.sees(/newest exposure is not saved.*Stop all the same/s);
  home.write('go', '');
  await geirs.send('save; sync; itime 100; read');
  const waiting = geirs.send('sync');
  await terminal.type('y\r', /a read is running.*Stop all the same/s);
  await terminal.type('y\r');
  expect(await waiting).toMatch(/^Attention: GEIRS is shutting down, and has aborted/);
  expect(await terminal.status).toBe(0);
});

test('piped into the shell, replies stay as they are on the wire', async () => {
  const { home } = await borrowSmall();
  expect(await home.shell("printf 'crep 2\\nraed\\n' | geirs shell")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^crep: 2\nERROR 1 Command 'raed' returned[^\n]*\n$/),
  });
});

test('status tells the state, and stop asks before it loses an exposure', async () => {
  const geirs = await startSmall();
  const { home } = geirs;
  await geirs.send('object M 13; read; sync');
  expect((await home.run('geirs', ['status'])).stdout).toMatch(
    /sidecar \(simulated\)\nState +idle\n.*M 13\nExposure +complete, 2 of 2 frames, unsaved/s,
  );
  const terminal = onTerminal(home, 'geirs stop');
  await terminal.sees(/not saved.*Stop all the same/s);
  await terminal.type('\r');
  expect(await terminal.status).toBe(1);

  await geirs.send('save');
  expect(await home.run('geirs', ['stop'])).toEqual({
    status: 0,
    stdout: 'GEIRS has stopped\n',
    stderr: '',
  });
  expect(home.files()).toHaveLength(1);
  expect((await home.shell('geirs stop; geirs status')).status).toBe(2);
});

test('the help begins with everyday commands, and bash completes them', async () => {
  const home = await Home.create();
  const { stdout: help } = await home.run('geirs', ['--help']);
  expect(help).toMatch(/\nObserve:\n {2}start .*Example/s);
  expect(help).not.toMatch(/dropcaches|pipFits/);
  expect((await home.run('geirs', ['help', 'pipFits_ls'])).stdout).toContain('raw frames');
  const { stdout } = await home.shell(`source <(geirs completion)
    try() { COMP_WORDS=("\${@:2}"); COMP_CWORD=$(($# - 2)); $1; echo "\${COMPREPLY[*]}"; }
    try _geirs geirs sto; try _geirs geirs start lu; try _geirs geirs reduce --ju
    try _geirs geirs cmd ctype sr; try _geirs_sender geirsCmd -s localhost : 8501 iti
    try _geirs geirs cmd use re; try _geirs geirs cmd sfdump ''`);
  expect(stdout).toBe('stop\nluci1 luci2\n--jumps\nsrr srre\nitime\nrefpix\noff\n');
});
