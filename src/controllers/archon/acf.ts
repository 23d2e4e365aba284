// A site's configuration file, and whether it fits the detector and the site's settings.
import { detectorOf } from '../../camera/detector.js';
import type { Camera } from '../../camera/instruments.js';
import { requireSafeFile } from '../../camera/tuning.js';
import { readLines } from '../../disk/text-file.js';
import { GeirsError } from '../../support/errors.js';
import { indices, isNumeral } from '../../support/numbers.js';
import { toAscii } from '../../support/text.js';
import { unknownLimits } from '../sorting-controllers.js';
import { biasesIn } from './biases.js';
import { BIAS_KEY, type ArchonSettings } from './setup.js';

const MOST_LINES = 16_384;
const LONGEST_LINE = 2048;
const COUNTS = ['SAMPLEMODE', 'FRAMEMODE', 'PIXELCOUNT', 'LINECOUNT', 'TAPLINES', 'PARAMETERS'];
/** The Archon may take another spelling for the same output, which no limit would then guard. */
const OUTPUT_KEYS = {
  anyhow: /([LH]V[LH]C|XV[PN])\s*_/i,
  proper: /^MOD[1-9]\d*\/([LH]V[LH]C|XV[PN])_[A-Z]+[1-9]\d*$/,
};

export interface Acf {
  /** What is uploaded, in the controller's spelling. */
  readonly config: ReadonlyMap<string, string>;
  /** The SYSTEM reply of the controller that the file was written for. */
  readonly system: ReadonlyMap<string, string>;
}

/** Split at its first `=`. */
export function pairIn(line: string): [key: string, value: string] | undefined {
  const at = line.indexOf('=');
  return at > 0 ? [line.slice(0, at).trim(), line.slice(at + 1).trim()] : undefined;
}

export function parseAcf(lines: readonly string[], path: string): Acf {
  const sections = { CONFIG: new Map<string, string>(), SYSTEM: new Map<string, string>() };
  let section: Map<string, string> | undefined;
  const repeated: string[] = [];
  for (const [index, typed] of lines.entries()) {
    const line = typed.trim();
    const title = /^\[([^\]]*)\]\s*([;#].*)?$/.exec(line)?.[1]?.trim().toUpperCase();
    if (title !== undefined)
      section = title === 'CONFIG' || title === 'SYSTEM' ? sections[title] : undefined;
    if (title !== undefined || !section || /^([#;]|$)/.test(line)) continue;
    const fail = (reason: string): never => {
      throw new GeirsError('syntax', `${path} line ${index + 1}: ${reason}`);
    };
    const [name, text] = pairIn(line) ?? fail('KEY=value is expected');
    const [key, value] = [
      toAscii(name).replaceAll('\\', '/'),
      toAscii(text).replace(/^"(.*)"$/, '$1'),
    ];
    if (key.length + 1 + value.length > LONGEST_LINE)
      fail(`it has more than ${LONGEST_LINE} characters`);
    if (OUTPUT_KEYS.anyhow.test(key) && !OUTPUT_KEYS.proper.test(key))
      fail(`${key} must be in capitals, without blanks or leading zeros, such as MOD4/LVLC_V2`);
    if (BIAS_KEY.test(key) && !isNumeral(value)) fail(`${key} must be a number of volts`);
    if ((section.get(key) ?? value) !== value) repeated.push(`${key} (line ${index + 1})`);
    else section.set(key, value);
  }
  if (repeated.length > 0)
    throw new GeirsError('syntax', `${path} gives a second value to ${repeated.join(', ')}`);
  const { size } = sections.CONFIG;
  if (size === 0) throw new GeirsError('syntax', `${path} has no section [CONFIG]`);
  if (size > MOST_LINES)
    throw new GeirsError(
      'limit',
      `${path} has ${size} lines to upload; the Archon holds ${MOST_LINES}`,
    );
  return { config: sections.CONFIG, system: sections.SYSTEM };
}

/** The entries of a list such as PARAMETERS. */
export function entriesOf(
  config: ReadonlyMap<string, string>,
  list: string,
): (string | undefined)[] {
  const count = Math.min(Number(config.get(`${list}S`)) || 0, MOST_LINES);
  return indices(count).map((index) => config.get(`${list}${index}`));
}

/** The columns of a buffer that hold the reference output, which is as wide as any other tap. */
export function referenceColumns({ referenceTap }: ArchonSettings, camera: Camera): number {
  return referenceTap === 'none' ? 0 : detectorOf(camera).pixelsPerLine;
}

/** The registers of the module that sends the serial words: its strobe, and the word. */
export function serialKeysOf({ serialWords, serialSlot }: ArchonSettings): string[] {
  return serialWords.length > 0 ? [0, 1].map((at) => `MOD${serialSlot}/VCPU_INREG${at}`) : [];
}

function misfitsOf({ config }: Acf, settings: ArchonSettings, camera: Camera): string[] {
  const numberOf = (key: string): number => Number(config.get(key) ?? 0);
  const entries = (list: string): (string | undefined)[] => entriesOf(config, list);
  const cutLists = ['LINE', 'PARAMETER', 'CONSTANT', 'TAPLINE'].filter((name) =>
    entries(name).includes(undefined),
  );

  const miswritten = [...config].flatMap(([key, value]) =>
    COUNTS.includes(key.toUpperCase()) && !(COUNTS.includes(key) && /^\d+$/.test(value))
      ? `${key}=${value}`
      : [],
  );
  if (miswritten.length > 0)
    return [`${miswritten.join(' and ')} must be a key in capitals and a whole number`];
  const inputs = entries('TAPLINE').flatMap((tap) =>
    tap ? (/^\s*(A[DM]\d+)[LR]\s*,/i.exec(tap)?.[1] ?? '') : [],
  );

  const { lineCount, pixelsPerLine } = detectorOf(camera);
  const taps = camera.channelsPerChip + Number(settings.referenceTap !== 'none');
  const found = [
    entries('TAPLINE').filter(Boolean).length,
    numberOf('PIXELCOUNT'),
    numberOf('LINECOUNT'),
  ];
  const geometry = (counts: readonly number[]): string =>
    `${counts[0] ?? 0} taps of ${counts.slice(1).join(' x ')} pixels`;
  const wanted = geometry([taps, pixelsPerLine, lineCount]);
  const site = `an ${camera.chipType} with channelsPerChip = ${camera.channelsPerChip} and referenceTap = ${settings.referenceTap}`;

  const parameters = entries('PARAMETER').map((entry) => entry?.split('=')[0]?.trim());
  const { framesParameter, pauseParameter, longPauseParameter, abortParameter } = settings;
  const missing = [framesParameter, pauseParameter, longPauseParameter, abortParameter]
    .concat([...settings.afterPowerOn, ...settings.beforeRead].map(({ name }) => name))
    .filter((name) => name !== null && !parameters.includes(name));
  const lackingKeys = [...Object.values(settings.bias), ...serialKeysOf(settings)].filter(
    (key) => key !== null && !config.has(key),
  );
  const biasNames = biasesIn(config, settings).map(({ name }) => name);
  return [
    cutLists.length > 0 &&
      `it has fewer entries than ${cutLists.join('S and ')}S says, as if it were cut short`,
    geometry(found) !== wanted && `it has ${geometry(found)}, but ${site} gives ${wanted}`,
    (inputs.includes('') || new Set(inputs).size < inputs.length) &&
      'each TAPLINE must begin with an input of its own and its side, such as AD1L',
    numberOf('SAMPLEMODE') !== 0 && 'GEIRS takes only 16-bit pixels (SAMPLEMODE=0)',
    numberOf('FRAMEMODE') > 1 && 'GEIRS takes only FRAMEMODE 0 or 1',
    missing.length > 0 && `it has no parameter ${missing.join(' and no ')}`,
    lackingKeys.length > 0 && `it has no key ${lackingKeys.join(' and no ')}`,
    ...unknownLimits(settings.limits, biasNames),
  ].filter((misfit) => misfit !== false);
}

/** Throws unless a read could succeed with it. */
export async function readAcf(settings: ArchonSettings, camera: Camera): Promise<Acf> {
  const siteFile = `admin/archon.${camera.name}`;
  const unset = [
    settings.acf === '' && 'acf',
    settings.frameSeconds === null && 'frameSeconds',
  ].filter(Boolean);
  if (unset.length > 0)
    throw new GeirsError(
      'nodata',
      `set ${unset.join(' and ')} in the site's ${siteFile}, and send 'init camera'`,
    );
  const acf = parseAcf(await readLines(settings.acf), settings.acf);
  const misfits = misfitsOf(acf, settings, camera);
  if (misfits.length > 0)
    throw new GeirsError(
      'range',
      `${settings.acf} does not fit ${siteFile} and the instrument: ${misfits.join('; ')}`,
    );
  requireSafeFile(settings.acf, biasesIn(acf.config, settings));
  return acf;
}
