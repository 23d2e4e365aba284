import { detectorOf } from '../../../camera/detector.js';
import type { Camera } from '../../../camera/instruments.js';
import { startVolts } from '../../../emulators/sorted-detector.js';
import { itemAt, keysOf } from '../../../support/lists.js';
import { indices } from '../../../support/numbers.js';
import { serialKeysOf } from '../acf.js';
import type { ArchonSettings } from '../setup.js';
import { MODULES } from './backplane.js';
import { firstSideOf } from './script.js';

/** At the site's outputs where it names some. */
function biasLines({ bias: named, limits }: ArchonSettings): string[] {
  const volts = startVolts(limits);
  const free = indices(24)
    .map((at) => `MOD4/LVLC_V${at + 1}`)
    .filter((key) => !Object.values(named).includes(key));
  return keysOf({ ...volts, ...named }).flatMap((name, at) => {
    const key = named[name] ?? itemAt(free, at % free.length);
    return [`${key}=${volts[name] ?? 0}`, `${key.replace(/_V(?=\d+$)/, '_LABEL')}=${name}`];
  });
}

/** The geometry and the parameters that the site's settings ask for. It has no clocks. */
export function exampleAcf(settings: ArchonSettings, camera: Camera): string {
  const { lineCount, pixelsPerLine } = detectorOf(camera);
  const { framesParameter, pauseParameter, longPauseParameter, abortParameter, referenceTap } =
    settings;
  const names = [framesParameter, pauseParameter, longPauseParameter ?? [], abortParameter]
    .flat()
    .concat([...settings.afterPowerOn, ...settings.beforeRead].map(({ name }) => name));
  const taps = indices(camera.channelsPerChip).map(
    (output) => `AM${output + 1}${firstSideOf(camera, output)}`,
  );
  if (referenceTap !== 'none') taps.splice(referenceTap === 'first' ? 0 : taps.length, 0, 'AM72L');
  const list = (name: string, entries: readonly string[]): string[] => [
    `${name}S=${entries.length}`,
    ...entries.map((entry, index) => `${name}${index}="${entry}"`),
  ];
  return [
    '[SYSTEM]',
    ...MODULES.split(' '),
    '[CONFIG]',
    'MOD3\\LVDS_LABEL1=Only for the emulator',
    ...biasLines(settings),
    ...serialKeysOf(settings).map((key) => `${key}=0`),
    'MOD5\\PREAMPGAIN=0',
    'SAMPLEMODE=0',
    'FRAMEMODE=1',
    `PIXELCOUNT=${pixelsPerLine}`,
    `LINECOUNT=${lineCount}`,
    ...list(
      'TAPLINE',
      taps.map((tap) => `${tap}, 1, 0`),
    ),
    ...list(
      'PARAMETER',
      names.map((name) => `${name}=0`),
    ),
    '',
  ].join('\n');
}
