import { detectorOf } from '../../../camera/detector.js';
import type { Camera } from '../../../camera/instruments.js';
import { indices } from '../../../support/numbers.js';
import type { ArchonSettings } from '../setup.js';
import { MODULES } from './backplane.js';
import { firstSideOf } from './script.js';

/** The geometry and the parameters that the site's settings ask for. It has no clocks or voltages. */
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
    'MOD4\\LVLC_LABEL1=Only for the emulator',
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
