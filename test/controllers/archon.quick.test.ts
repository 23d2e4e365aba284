import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { instrumentNamed } from '../../src/camera/instruments.js';
import { biasAdjustment, biasTrouble } from '../../src/camera/tuning.js';
import { parseAcf } from '../../src/controllers/archon/acf.js';
import { lookAtBuffers } from '../../src/controllers/archon/buffers.js';
import { ConfigMemory } from '../../src/controllers/archon/config-memory.js';
import { Backplane } from '../../src/controllers/archon/emulator/backplane.js';
import { exampleAcf } from '../../src/controllers/archon/emulator/example-acf.js';
import { ArchonLink } from '../../src/controllers/archon/link.js';
import { readArchonSettings } from '../../src/controllers/archon/setup.js';
import { ArchonTuner } from '../../src/controllers/archon/tuner.js';
import { useVariables } from '../support/environment.js';
import { scratchFolder } from '../support/home.js';

const camera = { ...instrumentNamed('sidecar'), name: 'sidecar' };

/** The shipped settings, with these lines after them. */
function settingsWith(...lines) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'site'), lines.join('\n'));
  onTestFinished(useVariables({ GEIRS_CONTROLLER_FILE: join(folder, 'site') }));
  return readArchonSettings({ camera, folders: { home: folder, start: folder } });
}

test.each([
  [['limits.DSUB = 0.3 0.8', 'LIMITS.dsub = 0 9'], 'line 2: LIMITS.dsub is given twice'],
  [['bias.A = MOD4/LVLC_V1', 'bias.A = MOD4/LVLC_V2'], 'line 2: bias.A is given twice'],
  [['bias.A = MOD4/LVLC_V1', 'bias.B = mod4\\lvlc_v1'], 'bias.A and bias.B have the same key'],
  [['bias.A = MOD04/LVLC_V1'], 'must be a key such as'],
  [['limits.DSUB = 0.3, 0.8'], "volts with a blank between them, not '0.3, 0.8'"],
])('the site file %j is refused', async (lines, reason) => {
  await expect(settingsWith(...lines)).rejects.toThrow(reason);
});

test.each([
  'mod4/lvlc_v2',
  'MOD04/LVLC_V2',
  'MOD4\\LVLC_V02',
  'MOD4 / LVLC_V2',
  'MOD4/hvhc_label1',
])('an ACF file with the key %s is refused', (key) => {
  expect(() => parseAcf(['[CONFIG]', `${key}=9`], 'a.acf')).toThrow(/line 2: .* such as MOD4/);
});

/** A tuner at the emulator's backplane, loaded and powered. `other` is a second client's view of it. */
async function loadedArchon(detector = {}) {
  const limits = ['limits.DSUB = 0.3 1', 'limits.VRESET = 0.2 0.4'];
  const settings = await settingsWith('frameSeconds = 0.05', ...limits);
  const armed = new Set();
  const faults = { take: (fault) => armed.delete(fault) };
  const bench = { camera, faults, sim: { speed: 1 }, tell() {} };
  const backplane = new Backplane(bench, settings, { tune() {}, ...detector });
  onTestFinished(() => backplane.reset());
  const link = Object.assign(Object.create(ArchonLink.prototype), {
    name: 'the Archon',
    send: async (command) => backplane.obey(command),
  });
  const lines = [
    ...exampleAcf(settings, camera).split('\n'),
    'MOD4/LVLC_V9=0',
    'MOD4/LVHC_V1=3',
    'MOD4/LVHC_ENABLE1=0',
  ];
  const memory = await ConfigMemory.upload(link, parseAcf(lines, 'a.acf').config);
  const connection = {
    loaded: () => ({ memory }),
    open: () => ({ link }),
    lost: () => new Error('lost'),
  };
  const tuner = new ArchonTuner(connection, settings, camera);
  const biases = async () => (await tuner.inspect({})).biases;
  const power = (isOn) => tuner.adjust({ kind: 'power', isOn }, {});
  const set = async (name, volts) => {
    const now = await biases();
    await tuner.adjust(
      biasAdjustment(
        now,
        now.find((bias) => bias.name === name),
        volts,
      ),
      {},
    );
  };
  await link.send('APPLYALL');
  await power(true);
  return { armed, link, tuner, biases, power, set, other: await ConfigMemory.readBack(link) };
}

test('a bias that did not take while the power was off fails power on', async () => {
  const { armed, tuner, power, set } = await loadedArchon();
  await power(false);
  armed.add('stuck-bias');
  await set('DSUB', 0.5);
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const [said] = await Promise.all([power(true).catch(String), vi.advanceTimersByTimeAsync(4000)]);
  expect(said).toMatch(/DSUB set to 0.5000 V, but measured at 1.0030 V.*off again/);
  expect((await tuner.inspect({})).isPowered).toBe(false);
  await set('DSUB', 0.5);
  await power(true);
});

test("another client's pending bias is named, and not applied with one of ours", async () => {
  const { link, other, biases, set } = await loadedArchon();
  await other.write('MOD4/LVLC_V1', '0.9');
  await expect(set('DSUB', 0.95)).rejects.toThrow(
    'VRESET set to 0.9000 V, but measured at 0.3030 V',
  );
  expect((await link.report('STATUS'))['MOD4/LVLC_V1']).toBe('0.303');
  await other.write('MOD4/LVLC_V1', '0.39');
  expect(biasTrouble(await biases())).toContain('VRESET set to 0.3900 V, but measured at 0.3030 V');
  await set('VRESET', 0.35);
  expect(biasTrouble(await biases())).toBeUndefined();
});

test('an output that is not enabled is no bias', async () => {
  const { biases } = await loadedArchon();
  expect((await biases()).map(({ name }) => name)).not.toContain('MOD4_LVHC_V1');
});

test.each([
  ['MOD5/PREAMPGAIN', '1'],
  ['TAPLINE0', 'AM1R, 2, 0'],
  ['FRAMEMODE', '0'],
  ['MOD4/LVHC_ENABLE1', '1'],
])("another client's %s is noticed", async (key, value) => {
  const { other, biases } = await loadedArchon();
  await other.write(key, value);
  await expect(biases()).rejects.toThrow('lost');
});

test('an unused output that another client has set becomes a bias', async () => {
  const { other, biases } = await loadedArchon();
  await other.write('MOD4/LVLC_V9', '2');
  expect(await biases()).toContainEqual(
    expect.objectContaining({ name: 'MOD4_LVLC_V9', volts: 2 }),
  );
});

test.each([0, 100])(
  "the emulator's clock runs on while it computes a frame, with a pause of %i ms",
  async (pauseMs) => {
    async function* frames() {
      yield new Uint16Array();
      await new Promise(() => {});
    }
    const { link } = await loadedArchon({ frames });
    for (const setting of [`exptime ${pauseMs}`, 'mode_UTR_RR 1', 'Expose 2'])
      await link.send(`FASTLOADPARAM ${setting}`);
    const msSinceFirstBegan = async () => {
      const { all, timerMs } = await lookAtBuffers(link);
      return timerMs - all[0].beganMs;
    };
    await expect.poll(msSinceFirstBegan, { timeout: 2000 }).toBeGreaterThan(90 + pauseMs);
  },
);
