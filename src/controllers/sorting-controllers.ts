// What controllers have in common that run one HxRG and sort its pixels themselves.
import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import { chipTypes } from '../camera/chips.js';
import { detectorOf, type Chip } from '../camera/detector.js';
import { rectOf, type Rect } from '../camera/geometry.js';
import type { Camera } from '../camera/instruments.js';
import type { Scan } from '../camera/readout-plan.js';
import type { VoltRange } from '../camera/tuning.js';
import { findSiteFile, resolveTyped, variable } from '../config/folders.js';
import type { Installation } from '../config/site-files.js';
import { eachNamed, orNone, readValues, type Parser, type ValuesOf } from '../config/values.js';
import { textCard, type Card } from '../fits/card.js';
import { GeirsError } from '../support/errors.js';
import { itemAt, keysOf } from '../support/lists.js';
import { isNumeral } from '../support/numbers.js';

export function requireOneChip(camera: Camera, title: string): void {
  if (camera.mounts.length === 1 && chipTypes[camera.chipType].pattern === 'stripes') return;
  throw new GeirsError(
    'unsupported',
    `GEIRS runs one H1RG, H2RG or H4RG on the ${title}, but ${camera.title} has ${camera.mounts.length} ${camera.chipType}; start sidecar instead`,
  );
}

export function onlyChip(camera: Camera): Chip {
  return itemAt(detectorOf(camera).chips, 0);
}

/** In the chip's own coordinates. */
export function wholeChip(camera: Camera): Rect {
  return rectOf(onlyChip(camera).area);
}

/**
 * Rows that come one after the other and need no sorting. `sent` is in the chip's own coordinates,
 * and whatever lies beyond the chip is dropped. A reversed direction begins at its far end.
 */
export function sortedScan(camera: Camera, sent: Rect, reversed = { x: false, y: false }): Scan {
  const { origin, fast, slow } = onlyChip(camera).axes;
  const x = reversed.x ? sent.x + sent.width - 1 : sent.x;
  const y = reversed.y ? sent.y + sent.height - 1 : sent.y;
  const channel = {
    origin: { x: origin.x + x * fast.x + y * slow.x, y: origin.y + x * fast.y + y * slow.y },
    fast: reversed.x ? { x: -fast.x, y: -fast.y } : fast,
    slow: reversed.y ? { x: -slow.x, y: -slow.y } : slow,
  };
  return {
    channels: [channel],
    fibres: 1,
    lineCount: sent.height,
    pixelCount: sent.width,
    lines: [{ first: 0, count: sent.height }],
    pixels: [{ first: 0, count: sent.width }],
  };
}

/** `instead` says where the controller has its clocks. */
export function lackingRoeCommands(instead: string): Record<string, string> {
  return {
    roe: `its clocks are set in ${instead}`,
    ptime: `its clocks are set in ${instead}`,
    idlemode: `what it does between reads is set in ${instead}`,
  };
}

/** A path counts from the file that holds it. Empty stays empty. */
export function pathFrom(file: string): Parser<string> {
  return (text) => text && resolveTyped(dirname(file), text);
}

/** The shipped file, which is complete, then the site's, then that in GEIRS_CONTROLLER_FILE. */
export async function readControllerFiles<Parsers extends Record<string, Parser<unknown>>>(
  kind: string,
  parsersFor: (file: string) => Parsers,
  { folders, camera }: Installation,
): Promise<ValuesOf<Parsers>> {
  const extra = variable('GEIRS_CONTROLLER_FILE');
  const paths = [
    findSiteFile(undefined, kind, camera),
    findSiteFile(folders, kind, camera),
    extra && resolveTyped(folders.start, extra),
  ];
  let values: object = { bias: {}, limits: {} };
  for (const path of paths)
    if (path !== undefined) values = await readValues(path, parsersFor(path), values);
  return values as ValuesOf<Parsers>;
}

function voltRange(text: string, what: string): VoltRange {
  const [lowest = NaN, highest = NaN, ...rest] = text
    .split(/\s+/)
    .map((word) => (isNumeral(word) ? Number(word) : NaN));
  if (Number.isFinite(highest - lowest) && rest.length === 0 && lowest <= highest)
    return { lowest, highest };
  throw new GeirsError(
    'syntax',
    `${what} must be the lowest and the highest volts with a blank between them, not '${text}'`,
  );
}

export const biasLimits = eachNamed(orNone(voltRange));

/** A misspelt name would leave its bias unguarded in a file. */
export function unknownLimits(
  limits: ReturnType<typeof biasLimits>,
  names: readonly string[],
): string[] {
  return keysOf(limits)
    .filter((name) => limits[name] && !names.includes(name))
    .map((name) => `limits.${name} names no bias (there are ${names.join(', ') || 'none'})`);
}

/** SHA-256 leaves no room for a comment. */
export function checksumCards(checksums: Readonly<Record<string, string | undefined>>): Card[] {
  return Object.entries(checksums).flatMap(([keyword, sum]) =>
    sum ? textCard(keyword, sum, '') : [],
  );
}

/** Short enough for a finding. */
export function digestOf(content: unknown): number {
  return createHash('sha256').update(JSON.stringify(content)).digest().readUIntBE(0, 6);
}

/** A file that was made up for an emulator could harm a detector. */
export function requireEmulatorIfMarked(
  isMarked: boolean,
  isEmulator: boolean,
  title: string,
): void {
  if (!isMarked || isEmulator) return;
  throw new GeirsError(
    'denied',
    `this ${title} is not our emulator, and the files are only for that (emulatorOnly = yes); unset GEIRS_CONTROLLER_FILE, and start again`,
  );
}
