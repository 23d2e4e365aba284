import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { parseAcf } from '../../src/controllers/archon/acf.js';
import { lookAtBuffers } from '../../src/controllers/archon/buffers.js';
import { ArchonLink } from '../../src/controllers/archon/link.js';
import { readLines } from '../../src/disk/text-file.js';
import { startLab } from '../support/emulator.js';
import { Home } from '../support/home.js';
import { startIn } from '../support/instance.js';
import { largestDifference } from '../support/maths.js';
import { typedVariants } from '../support/variants.js';

const ACF = `[MODE_other]
ACF:PIXELCOUNT=3
[CONFIG]
MOD10\\LVLC_V1=0.25
EMPTY=
LINE0="Idle; CALL Row(2)"
PIXELCOUNT=512
LINECOUNT=1024
TAPLINES=3
TAPLINE0="AD1L, 1, 0"
TAPLINE1=
TAPLINE2="AD2R, 1, 0"
PARAMETERS=3
PARAMETER0="go=0"
PARAMETER1="wait=0"
PARAMETER2="halt=0"
[SYSTEM]
MOD10_TYPE=9
`;
const SITE = `acf = my camera.acf
frameSeconds = 0.05
framesParameter = go
pauseParameter = wait
pauseUnitSeconds = 0.01
longPauseParameter =
abortParameter = halt
afterPowerOn =
beforeRead =
referenceTap = none
flip = columns
`;

const levelOf = (frame, x, y) => 100 * frame + 3 * x + 7 * y;

/**
 * An Archon that shares no code with our emulator, and lacks what another public one lacks: it heeds
 * no lock, stamps no time, numbers a frame at its end, and loses requests that come together.
 */
async function plainArchon(home, moduleType = 9) {
  const heard = [];
  const [buffers, lines] = [[0, 0, 0], {}];
  const state = { frames: 0, power: 2, onFetch: () => {} };
  const addFrame = () => (buffers[state.frames++ % 3] = state.frames);
  const ofBuffer = (frame, at) =>
    Object.entries({
      SAMPLE: 0,
      COMPLETE: +(frame > 0),
      BASE: (at + 1) * 2 ** 29,
      FRAME: frame,
      WIDTH: 1024,
      HEIGHT: 1024,
      TIMESTAMP: 0,
    })
      .map(([key, value]) => `BUF${at + 1}${key}=${value}`)
      .join(' ');
  const answer = (id, command) => {
    if (command === 'SYSTEM') return `MOD10_TYPE=${moduleType} BACKPLANE_VERSION=1.0.1 `;
    if (command === 'STATUS') return `POWER=${state.power} POWERGOOD=1 `;
    if (command === 'FRAME') return `TIMER=0 RBUF=0 WBUF=0 ${buffers.map(ofBuffer).join(' ')} `;
    if (command.startsWith('WCONFIG')) lines[command.slice(7, 11)] = command.slice(11);
    if (command.startsWith('RCONFIG')) return lines[command.slice(7)] ?? '';
    if (command === 'POWERON') state.power = 4;
    const [, count = 0] = /^FASTLOADPARAM go (\d+)/.exec(command) ?? [];
    for (let frame = 0; frame < Math.min(count, 2); frame++) addFrame();
    if (!command.startsWith('FETCH'))
      return /^(LOADPARAM|RESETTIMING)/.test(command) ? undefined : '';
    const frame = buffers[parseInt(command.slice(5, 13), 16) / 2 ** 29 - 1];
    const pixels = Uint16Array.from({ length: 2 ** 20 }, (_, at) =>
      levelOf(frame, at % 1024, at >> 10),
    );
    state.onFetch(addFrame);
    const blocks = Array.from({ length: 2048 }, (_, block) =>
      Buffer.from(pixels.buffer, 1024 * block, 1024),
    );
    return Buffer.concat(blocks.flatMap((block) => [Buffer.from(`<${id}:`), block]));
  };
  const server = createServer((socket) =>
    socket
      .on('error', () => {})
      .on('data', (bytes) => {
        const [, id, command] = /^>([\dA-F]{2})(.*)\n$/.exec(String(bytes)) ?? [];
        heard.push(command);
        const reply = command && answer(id, command);
        if (reply !== undefined)
          socket.write(typeof reply === 'string' ? `<${id}${reply}\n` : reply);
      }),
  ).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  home.env.CAMPORT = `archon://127.0.0.1:${server.address().port}`;
  home.write('GEIRS/admin/instrument.sidecar', 'chipType = H1RG\nchannelsPerChip = 2');
  home.write('GEIRS/admin/archon.sidecar', SITE);
  home.write('GEIRS/admin/my camera.acf', ACF);
  return { heard, state };
}

test("an Archon that is not our emulator gets the site's file, and gives its pixels", async () => {
  const home = await Home.create();
  const { heard, state } = await plainArchon(home);
  const geirs = await startIn(home);
  await geirs.error('read');
  expect(heard.splice(0), 'a start only asks').toEqual(['SYSTEM', 'STATUS', 'FRAME']);
  expect((await home.run('geirs', ['doctor', '--connect'])).stdout).toMatch(
    /firmware 1.0.1.*power is off/,
  );
  expect(heard.splice(0)).toEqual(['SYSTEM', 'STATUS', 'FRAME']);

  await geirs.send('init camera');
  expect(heard.slice(1, 6)).toEqual([
    'POLLOFF',
    'CLEARCONFIG',
    'WCONFIG0000MOD10/LVLC_V1=0.25',
    'WCONFIG0001EMPTY=',
    'WCONFIG0002LINE0=Idle; CALL Row(2)',
  ]);
  expect(heard.slice(15, 20)).toEqual([
    'WCONFIG000CPARAMETER2=halt=0',
    'POLLON',
    'APPLYALL',
    'STATUS',
    'POWERON',
  ]);
  await geirs.send('itime 0.75; crep 2');
  const cube = await geirs.expose('-S -1');
  expect(heard).toContain('FASTLOADPARAM wait 70');
  const right = cube.pixels.map((_, at) =>
    levelOf((at >> 20) + 1, 1023 - (at % 1024), (at >> 10) % 1024),
  );
  expect([cube.shape, largestDifference(cube.pixels, right)]).toEqual([[1024, 1024, 4], 0]);
  expect(cube.header).not.toHaveProperty('SIMULATE');
  expect(await geirs.send('bias')).toBe('bias: det1 MOD10_LVLC_V1 0.2500 V');

  // Its buffer is next in turn, and nothing would show that it is being written.
  state.onFetch = (addFrame) => addFrame();
  expect(await geirs.error('crep 1; ctype srr 9; read; sync')).toMatch(/frame 1 is lost.*0 of 9/);
  state.onFetch = () => (state.power = 2);
  expect(await geirs.error('ctype o2dcr; read; sync')).toMatch(
    /frame 1 is not valid.*power is off/,
  );
});

test('a file that does not fit is not uploaded', async () => {
  const home = await Home.create();
  const { heard } = await plainArchon(home, 4);
  let geirs = await startIn(home);
  expect(await geirs.error('init camera')).toContain('MOD10_TYPE is 4, not 9');
  for (const [from, to, cause] of [
    ['PIXELCOUNT=512', 'PIXELCOUNT=64', '2 taps of 64 x 1024 pixels, but an H1RG'],
    ['EMPTY=', 'SAMPLEMODE=1', 'only 16-bit'],
    ['EMPTY=', 'framemode=2', 'framemode=2 must be a key in capitals'],
    ['AD2R', 'AD1R', 'an input of its own'],
    ['EMPTY=', 'EMPTY', 'line 5: KEY=value'],
    ['EMPTY=', 'LINECOUNT=9\nTAPLINES=1', 'second value to LINECOUNT (line 9), TAPLINES (line 10)'],
    ['EMPTY=', `EMPTY${' '.repeat(400_000)}1`, 'line 5: KEY=value'],
    ['EMPTY=', `[${' '.repeat(400_000)}1`, 'line 5: KEY=value'],
    [/PARAMETER2.*/s, '', 'cut short; it has no parameter halt'],
  ]) {
    home.write('GEIRS/admin/my camera.acf', ACF.replace(from, to));
    expect(await geirs.error('init camera')).toContain(cause);
  }
  await geirs.quit();
  home.write('GEIRS/admin/my camera.acf', ACF);
  home.env.GEIRS_CONTROLLER_FILE = home.write('marked', 'emulatorOnly = yes');
  geirs = await startIn(home);
  expect(await geirs.error('init camera')).toContain('not our emulator');
  expect(new Set(heard)).toEqual(new Set(['SYSTEM', 'STATUS', 'FRAME']));
});

test('an ACF file means the same however it was saved', async () => {
  const home = await Home.create();
  const parse = async (bytes) => parseAcf(await readLines(home.write('a.acf', bytes)), 'a.acf');
  const { clean, ...others } = typedVariants(ACF.replace('="Idle', '= "Idle'));
  // The Archon may tell capitals from small letters, so they are kept.
  delete others.capitals;
  delete others.tabs;
  expect((await parse(clean)).config.get('LINE0')).toBe('Idle; CALL Row(2)');
  for (const [name, bytes] of Object.entries(others))
    expect(await parse(bytes), name).toEqual(await parse(clean));
});

test('the reference tap, the flip and a first frame that only resets are site settings', async () => {
  const files = {
    'archon.sidecar': 'firstFrame = reset\nreferenceTap = first\nflip = both\nframeSeconds = 0.25',
  };
  const geirs = await startLab('archon', {
    options: ['--scene', 'flat', '--ideal', '--flux', '8'],
    files,
  });
  expect(await geirs.error('ctype rlr')).toContain('use sfr');
  // Pauses beyond 1,000 s are given in seconds.
  await geirs.send('init camera; ctype srr 3; itime 3000.5');
  const cube = await geirs.expose('-S -1');
  expect(geirs.emulator.output()).toContain('4 of 4 frames, 1500.250000 s apart');
  expect(cube.header.EXPTIME).toBe(3 * 1500.25);
  await geirs.send('rotype sim; sim scene flat ideal on flux 8');
  const simulated = await geirs.expose('-S -1');
  // Photon noise alone, and in the reference pixels only read noise.
  expect(largestDifference(cube.pixels, simulated.pixels)).toBeLessThan(900);
  const border = { x: 0, y: 0, width: 1024, height: 4 };
  expect(largestDifference(cube.cut(border, 2), simulated.cut(border, 2))).toBeLessThan(50);
});

test('serial words follow every power-on, and check-frames tells a reset that is held', async () => {
  const files = { 'archon.sidecar': 'serialWords = 4012, 0x10\nserialPauseSeconds = 0' };
  const geirs = await startLab('archon', { options: ['--scene', 'flat', '--flux', '300'], files });
  await geirs.send('init camera; observer master; power off; power on; ctype srr 3');
  expect(geirs.emulator.output()).toMatch(
    /(power on\n# serial word 4012\n# serial word 10\n.*){2}/s,
  );
  const check = async () =>
    geirs.home.run('geirs', ['check-frames', await geirs.client.expose('-S -1')]);
  expect(await check()).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^ok +Reference pixels.*^ok +First read/ms),
  });
  await geirs.emulator.inject('held-reset');
  expect(await check()).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^PROBLEM +First read.*firstFrame = reset/m),
  });
});

test('the wait for a stopped ramp outlasts a restart, and can be aborted', async () => {
  let geirs = await startLab('archon', { options: ['--speed', '10'] });
  await geirs.send('init camera; ctype srr 3; itime 1000; read');
  await geirs.untilFrames(1);
  await geirs.quit();
  geirs = await startIn(geirs.home);
  expect(await geirs.send('read')).toMatch(/^Attention: the read waits [1-5]\d\d\.\d s/);
  await geirs.send('abort');
  expect((await geirs.status()).exposure).toMatchObject({ state: 'aborted', frames: 0 });
  await geirs.send('init camera');
  expect(await geirs.send('read; sync')).toBe('OK');
});

test('our emulator answers what other clients send', async () => {
  const geirs = await startLab('archon');
  await geirs.send('init camera');
  const link = new ArchonLink({ host: '127.0.0.1', port: +geirs.home.env.CAMPORT.split(':')[2] });
  onTestFinished(() => link.close());
  expect(await link.send('TIMER')).toMatch(/^TIMER=[\dA-F]{16}$/);
  const newest = async () => (await lookAtBuffers(link)).newest;
  for (const command of ['APPLYCDS', 'APPLYMOD03', 'APPLYDIO02', 'HOLDTIMING'])
    expect(await link.send(command), command).toBe('');
  for (const name of ['mode_UTR_RR', 'Expose']) await link.send(`FASTLOADPARAM ${name} 1`);
  await geirs.send('sleep 0.2');
  expect(await newest()).toBe(0);
  await link.send('RELEASETIMING');
  await expect.poll(newest).toBe(1);
});
