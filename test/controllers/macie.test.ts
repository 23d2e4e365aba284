import { expect, test } from 'vitest';
import { emulate, startLab } from '../support/emulator.js';
import { Home } from '../support/home.js';
import { startIn } from '../support/instance.js';
import { mean } from '../support/maths.js';
import { typedVariants } from '../support/variants.js';

const FLAT = ['--scene', 'flat', '--ideal', '--flux', '400'];
const lastExposure = (geirs) =>
  geirs.emulator
    .output()
    .match(/exposure: .*/g)
    .at(-1);

test("modes and times become the microcode's counts, at the site's addresses", async () => {
  const files = { 'macie.sidecar': 'resets = 2\nfirmwareSlot = 2\ndropsRegister = 0x4105' };
  const geirs = await startLab('macie', { options: FLAT, files });
  // 64 pixels of each output and 7 more, in 1,025 rows, at 10 us each.
  const frame = 0.72775;
  await geirs.send('init camera');
  for (const [line, frames, counts] of [
    ['ctype mer 6; itime 7.3', 10, 'reads 3, groups 2, drops 7, ramps 1'],
    ['ctype srr 4; itime 6.5; crep 2', 9, 'reads 1, groups 4, drops 2, ramps 2'],
    ['ctype sfr; itime 0; crep 1', 1, 'reads 1, groups 1, drops 0, ramps 1'],
  ]) {
    await geirs.send(line);
    const { header } = await geirs.expose();
    expect([header.ITIME, header.TFRAME]).toEqual([expect.closeTo(frames * frame, 6), frame]);
    expect(lastExposure(geirs)).toBe(
      `exposure: resets 2, ${counts}; 1024 x 1024 pixels from (0, 0)`,
    );
  }
  expect(await geirs.send('ctype o2dcr; itime 0.8')).toMatch(/^Attention.*0.727750 s, the nearest/);
  expect(await geirs.send('ctype o2dcr; itime 5')).toMatch(/^Attention.*5.094250 s, the nearest/);
  expect(await geirs.send('subwin auto 1 11 21 100 50; subwin auto 2 5 30 2 2; itime 0')).toContain(
    '0.057630',
  );
  await geirs.send('read; sync');
  expect(lastExposure(geirs)).toContain('106 x 50 pixels from (4, 20)');
  expect(await geirs.error('crep 70000')).toContain('at most 65535');

  // The registers have the last word on the frame time.
  await geirs.emulator.inject('slow-clock');
  expect(await geirs.send('read; sync')).toMatch(/^Attention.*takes 0.060180 s for this frame/);
  const slower = await geirs.save('-M');
  expect([slower.header.EXPTIME, await geirs.number('itime')]).toEqual([0.06018, 0.06018]);
  expect(mean(slower.extensions[0].pixels)).toBeCloseTo(200 * 0.06018, 0);
});

test('a damaged word keeps its frame out, and frames without a pattern wait for a pause', async () => {
  const geirs = await startLab('macie', { options: [...FLAT, '--speed', '2'] });
  await geirs.send('init camera; ctype cntsr 3');
  await geirs.emulator.inject('bad-word');
  expect(await geirs.error('read; sync')).toMatch(/counter 25.*; [01] of 3 frames/);
  await geirs.send('subwin auto 1 101 101 8 8; ctype cntsr 50');
  expect((await geirs.expose('-S -1')).shape).toEqual([8, 8, 50]);
  await geirs.emulator.inject('lost-word');
  expect(await geirs.error('read; sync')).toMatch(/from 1 on may be shifted.*0 of 50 frames/);
});

test('settings that could do harm stop the start, and the doctor names what is missing', async () => {
  const home = await Home.create({ CAMPORT: 'macie:usb', GEIRS_MACIE_LIB: '/nowhere/libMACIE.so' });
  const doctor = async (file, env = {}, instrument = 'sidecar') => {
    home.write('GEIRS/admin/macie.default', file);
    return (await home.run('geirs', ['doctor', instrument], { env })).stdout;
  };
  expect(await doctor('dropsRegister = 6002')).toMatch(/line 1.*a bias register/);
  expect(await doctor('dropsRegister = 4004')).toContain('groupsRegister and dropsRegister');
  expect(await doctor('', { CAMPORT: 'macie://127.255.255.255' })).toContain('address of one card');
  expect(await doctor('', {}, 'carmenes')).toContain('CARMENES has 2 H2RG');
  expect(await doctor('')).toMatch(/PROBLEM.*cannot load the MACIE library.*GEIRS_MACIE_LIB/);
  expect(await doctor('', { CAMPORT: 'macie://127.0.0.1' })).toMatch(/net.core.rmem_max is \d+/);
  await home.shell(
    'touch a.c; c++ -shared -x c a.c -o libgone.so; c++ -shared -x c a.c -o libMACIE.so -Wl,--no-as-needed -L. -lgone',
  );
  expect(await doctor('', { GEIRS_MACIE_LIB: home.path('libMACIE.so') })).toMatch(
    /PROBLEM.*needs libgone.so.*LD_LIBRARY_PATH/,
  );
  const { 'UTF-16 LE': wide, capitals } = typedVariants('gainRegister = 0x600a\n');
  for (const typed of [wide, capitals]) expect(await doctor(typed)).toContain('a bias register');
});

test('words that are lost before the first frame leave no frame, even after an abort', async () => {
  const geirs = await startLab('macie', { options: [...FLAT, '--speed', '20'] });
  await geirs.send('init camera; ctype cntsr 200');
  await geirs.emulator.inject('lost-start');
  await geirs.send('read; sleep 1; abort');
  expect((await geirs.status()).exposure).toMatchObject({ state: 'aborted', frames: 0 });
  await geirs.send('read');
  await geirs.untilFrames(2);
});

test('a pixel time that is not that of the ASIC fails init camera', async () => {
  const home = await Home.create();
  home.write('GEIRS/admin/instrument.sidecar', 'chipType = H1RG');
  home.write('GEIRS/admin/macie.sidecar', 'pixelMicroseconds = 2');
  await emulate(home, 'sidecar', '--controller', 'macie', '--speed', '1');
  home.write('GEIRS/admin/macie.sidecar', 'pixelMicroseconds = 10');
  const geirs = await startIn(home);
  expect(await geirs.error('init camera')).toMatch(/for a pixel, not 10; set pixelMicroseconds/);
  expect(await geirs.error('read')).toContain('not loaded');
});

test('a card that is switched off costs no daemon, however often it is tried', async () => {
  const geirs = await startLab('macie');
  await geirs.send('init camera; subwin auto 1 101 101 64 64');
  const daemons = geirs.home.daemons();
  await geirs.emulator.inject('switch-off');
  for (const line of ['read', 'read', 'init camera', 'init camera'])
    expect(await geirs.error(line), line).toMatch(/E_camline.*check its power/);
  await geirs.emulator.inject('power-cycle');
  await geirs.send('init camera');
  await geirs.emulator.inject('small-socket');
  expect(await geirs.error('read')).toContain('net.core.rmem_max');
  await geirs.send('read; sync');
  expect(geirs.home.daemons()).toEqual(daemons);
});

test('the times of frames come from the clocks, even if geirs_roe was held up', async () => {
  const geirs = await startLab('macie', {
    options: ['--speed', '1'],
    files: { 'macie.sidecar': 'pixelMicroseconds = 4' },
  });
  await geirs.send('init camera; resets 2; ctype macc 2 1 1; read');
  const roe = geirs.home.daemons().geirs_roe;
  process.kill(roe, 'SIGSTOP');
  await geirs.send('sleep 2.5');
  process.kill(roe, 'SIGCONT');
  await geirs.send('sync');
  const { header } = await geirs.save();
  const framesUntil = (card) => ((header[card] - header.EOF00000 + 86400) % 86400) / header.TFRAME;
  expect(header.NRESETS).toBe(2);
  // The ASIC may first finish an idle frame.
  expect(framesUntil('UT')).toSatisfy((frames) => frames >= 2.99 && frames < 4.5);
  expect(framesUntil('STOP_INT') - framesUntil('UT')).toBeCloseTo(2, 3);
});
