import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readDeviceList } from '../../src/config/device-list.js';
import { useVariables } from '../support/environment.js';
import { scratchFolder } from '../support/home.js';

function listOf(text, ownDevices = []) {
  const home = scratchFolder();
  mkdirSync(join(home, 'admin'));
  writeFileSync(join(home, 'admin/devices.myspec'), text);
  return readDeviceList({ home }, { name: 'myspec', title: 'MYSPEC', devices: ownDevices });
}

const firstOf = async (text) => (await listOf(text)).listed[0];

test("a program's path counts from the file's folder, and quotes keep a word whole", async () => {
  const { way } = await firstOf('filter = program "./my wheel" "a #b" $c # a comment');
  expect(way).toMatchObject({ program: join(way.folder, 'my wheel'), args: ['a #b', '$c'] });
});

test('a program without a folder is left to the PATH', async () => {
  expect((await firstOf('filter = program wheel')).way.program).toBe('wheel');
});

test.each([
  ['focus = indi [::1]:7624 My Focuser', { host: '::1', port: 7624, device: 'My Focuser' }],
  ['focus = indi a:1 Focuser v1.2', { device: 'Focuser v1.2', property: undefined }],
  ['device.A = indi a:1 My Dome.SHUTTER', { property: 'SHUTTER', member: undefined }],
  ['sensor.A = "indi a:1 My Sky.P.M"', { device: 'My Sky', property: 'P', member: 'M' }],
])('%s is taken apart', async (line, way) => {
  expect((await firstOf(line)).way).toMatchObject(way);
});

test('a setting finds its device in any letter case', async () => {
  expect(
    await firstOf('unit.slit = mm\ndevice.Slit = simulated\nTIMEOUT.SLIT = 5\ntolerance.sliT = 0'),
  ).toMatchObject({ name: 'SLIT', unit: 'mm', moveSeconds: 5, tolerance: 0 });
});

test.each([
  ['filter = ./wheel', 'one of program, indi, simulated'],
  ['filter = program', 'needs its program'],
  ['filter = indi Filter Simulator', 'needs host:port'],
  ['sensor.A = indi a:1 Sky.P', 'needs device.PROPERTY.MEMBER'],
  ['telescope = indi a:1 Mount.P', 'only the name'],
  ['device.focus = simulated', 'a line of its own'],
  ['sensor.BZERO = simulated', 'structural'],
  ['sensor.A = simulated\ndevice.a = simulated', 'both a sensor and a device'],
  ['telescope = simulated\nlimits.telescope = 20 90', 'lowestAltitude'],
  ['focus = simulated\nunit.focus = um', 'always in mm'],
  ['sensor.A = simulated\nlimits.B = 1', 'B is none of its devices'],
])('%j is refused', async (text, reason) => {
  await expect(listOf(text)).rejects.toThrow(reason);
});

test("a focus cannot be listed beside the instrument's own telescope", async () => {
  await expect(listOf('focus = simulated', ['telescope'])).rejects.toThrow('both or neither');
});

test('beside a controller the simulated devices are left out, with a note', async () => {
  onTestFinished(useVariables({ CAMPORT: 'tcp://127.0.0.1:1' }));
  expect(await listOf('filter = simulated\nlamp = program lamp')).toMatchObject({
    listed: [{ name: 'lamp' }],
    listNotes: [expect.stringContaining('no filter')],
  });
});
