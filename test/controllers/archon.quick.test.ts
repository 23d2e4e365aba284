import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { instruments } from '../../src/camera/instruments.js';
import { parseAcf } from '../../src/controllers/archon/acf.js';
import { readArchonSettings } from '../../src/controllers/archon/setup.js';
import { scratchFolder } from '../support/home.js';

const camera = { ...instruments.sidecar, name: 'sidecar' };

/** The shipped settings, with these lines after them. */
function settingsWith(...lines) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'site'), lines.join('\n'));
  vi.stubEnv('GEIRS_CONTROLLER_FILE', join(folder, 'site'));
  onTestFinished(() => void vi.unstubAllEnvs());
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
