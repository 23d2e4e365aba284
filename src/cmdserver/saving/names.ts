import { basename, dirname, join } from 'node:path';
import type { Camera } from '../../camera/instruments.js';
import { resolveTyped } from '../../config/folders.js';
import type { Naming } from '../../store/parameters.js';
import { padded } from '../../support/numbers.js';

/** A stem is a file's path without `.fits` and without the `_win1` of a window. */
export function pathOfStem(stem: string, window?: number): string {
  return `${stem}${window === undefined ? '' : `_win${window}`}.fits`;
}

function countsByItself(name: string): boolean {
  return /[a-z\d]$/i.test(name);
}

/** Its first file gets a number. */
export function isRoot({ name, isWhole }: Naming): boolean {
  return !isWhole && !countsByItself(name);
}

/** tst0009, tst0010; a9999, a10000; fullf, fullg; fullz, fullza. */
export function successor(name: string): string {
  const [digits] = /\d+$/.exec(name) ?? [];
  if (digits !== undefined) {
    return name.slice(0, -digits.length) + String(BigInt(digits) + 1n).padStart(digits.length, '0');
  }
  if (/z$/i.test(name)) return name + (name.endsWith('z') ? 'a' : 'A');
  return name.slice(0, -1) + String.fromCharCode(name.charCodeAt(name.length - 1) + 1);
}

/** The instrument's own name for that time: a root, or else a whole name. */
function ownName(camera: Camera, time: Date): { root: string } | { whole: string } {
  const [day = '', clock = ''] = time.toISOString().replaceAll('-', '').split('T');
  const [hours, minutes, seconds] = clock.slice(0, 8).split(':') as [string, string, string];
  const letter = (first: string, steps: number): string =>
    String.fromCharCode(first.charCodeAt(0) + steps);
  switch (camera.fileNames) {
    case 'dated':
      return { root: `${camera.name}.${day}_` };
    case 'carmenes':
      return { whole: `car-${day}T${hours}h${minutes}m${seconds}s-nir` };
    case 'nte': {
      const month = letter('D', time.getUTCFullYear() - 2020) + letter('a', time.getUTCMonth());
      return { root: `${camera.filePrefix}${month}${day.slice(6)}` };
    }
  }
}

export function folderOfName(saveFolder: string, name: string): string {
  return dirname(resolveTyped(saveFolder, `${name}x`));
}

export interface NameContext {
  readonly camera: Camera;
  readonly saveFolder: string;
  readonly time: Date;
  /** The highest number in use after that start of a name. */
  readonly highestAfter: (start: string) => number;
  /** On disk, or promised to a save that is waiting. */
  readonly isTaken: (stem: string) => boolean;
  /** Names that count by themselves then keep their turn instead of stepping over files. */
  readonly overwrite: boolean;
}

export interface DrawnName {
  readonly stem: string;
  readonly after: Naming;
}

function* numbered(
  naming: Naming,
  typedRoot: string,
  context: NameContext,
): Generator<DrawnName, never> {
  const root = resolveTyped(context.saveFolder, `${typedRoot}x`).slice(0, -1);
  let number = Math.max(
    naming.issued?.root === root ? naming.issued.number : 0,
    context.highestAfter(basename(`${root}x`).slice(0, -1)),
  );
  for (;;) {
    const stem = root + padded(++number, 4);
    if (!context.isTaken(stem)) yield { stem, after: { ...naming, issued: { root, number } } };
  }
}

/** The coming names, without end. */
export function* drawNames(naming: Naming, context: NameContext): Generator<DrawnName, never> {
  const { camera, saveFolder, time, isTaken, overwrite } = context;
  if (countsByItself(naming.name)) {
    for (let { name } = naming; ; name = successor(name)) {
      const stem = resolveTyped(saveFolder, name);
      if (overwrite || !isTaken(stem)) yield { stem, after: { name: successor(name) } };
    }
  }
  if (naming.isWhole) {
    const [stem, after] = [resolveTyped(saveFolder, naming.name), { name: naming.name }];
    if (overwrite || !isTaken(stem)) yield { stem, after };
    return yield* numbered(after, naming.name, context);
  }
  const own = naming.name === '' ? ownName(camera, time) : { root: naming.name };
  if ('root' in own) return yield* numbered(naming, own.root, context);
  const stem = join(saveFolder, own.whole);
  const isFirst = !isTaken(stem) && naming.issued?.root !== `${stem}_`;
  const afterFirst = { ...naming, issued: { root: `${stem}_`, number: 1 } };
  if (isFirst) yield { stem, after: afterFirst };
  const sharing = naming.issued?.root === `${stem}_` ? naming : afterFirst;
  return yield* numbered(sharing, `${own.whole}_`, context);
}
