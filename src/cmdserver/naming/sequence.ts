// The file names that follow from `next`. Nothing here looks at a disk.
//   next tst0009      tst0009, tst0010 ...        a name that counts by itself
//   next dark_        dark_0001, dark_0002 ...    a root
//   next dark_.fits   dark_, dark_0001 ...        a whole name, and from then on a root
//   next ""           luci1.20261220_0001 ...     the instrument's own names
import { basename, dirname, join } from 'node:path';
import type { Camera } from '../../camera/instruments.js';
import { resolveTyped } from '../../config/folders.js';
import { successor } from '../../exposures/file-runs.js';
import type { Naming } from '../../store/parameters.js';
import { padded } from '../../support/numbers.js';

function countsByItself(name: string): boolean {
  return /[a-z\d]$/i.test(name);
}

/** Its first file gets a number. */
export function isRoot({ name, isWhole }: Naming): boolean {
  return !isWhole && !countsByItself(name);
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

/** Unlike a path, the start of a name may end in a slash or a dot. A letter after it protects those. */
function resolveStart(
  saveFolder: string,
  start: string,
): { folder: string; start: string; path: string } {
  const path = resolveTyped(saveFolder, `${start}x`);
  return { folder: dirname(path), start: basename(path).slice(0, -1), path: path.slice(0, -1) };
}

export function folderOfName(saveFolder: string, name: string): string {
  return resolveStart(saveFolder, name).folder;
}

export interface NameContext {
  readonly camera: Camera;
  readonly saveFolder: string;
  readonly time: Date;
  /** The highest number in use after that start of a name. */
  readonly highestAfter: (start: string) => number;
  /** The first name from that one on that is not on disk. Neither has a folder. */
  readonly firstFree: (name: string) => string;
  /** On disk, or reserved by a save that is waiting. */
  readonly isTaken: (stem: string) => boolean;
  /** Names that count by themselves then keep their turn instead of stepping over files. */
  readonly overwrite: boolean;
}

export interface ComingName {
  readonly stem: string;
  /** Where the sequence stands once this name is used. */
  readonly after: Naming;
}

type Names = Generator<ComingName, never>;

function* countedNames(first: string, context: NameContext): Names {
  const { saveFolder, isTaken, firstFree, overwrite } = context;
  const start = overwrite ? first : first.replace(/[^/]*$/, firstFree);
  for (let name = start; ; name = successor(name)) {
    const stem = resolveTyped(saveFolder, name);
    if (overwrite || !isTaken(stem)) yield { stem, after: { name: successor(name) } };
  }
}

/** Goes on after the highest number that is on disk or was given out. */
function* numberedNames(naming: Naming, typedRoot: string, context: NameContext): Names {
  const { path: root, start } = resolveStart(context.saveFolder, typedRoot);
  const lastIssued = naming.issued?.root === root ? naming.issued.number : 0;
  for (let number = Math.max(lastIssued, context.highestAfter(start)) + 1; ; number++) {
    const stem = root + padded(number, 4);
    if (!context.isTaken(stem)) yield { stem, after: { ...naming, issued: { root, number } } };
  }
}

function* wholeNameFirst(name: string, context: NameContext): Names {
  const stem = resolveTyped(context.saveFolder, name);
  if (context.overwrite || !context.isTaken(stem)) yield { stem, after: { name } };
  return yield* numberedNames({ name }, name, context);
}

/** For a name that is made of the time: more files of the same second get _0002, _0003 ... */
function* timedNames(naming: Naming, name: string, context: NameContext): Names {
  const stem = join(context.saveFolder, name);
  const root = `${stem}_`;
  const isSameSecond = naming.issued?.root === root;
  const after = isSameSecond ? naming : { ...naming, issued: { root, number: 1 } };
  if (!isSameSecond && !context.isTaken(stem)) yield { stem, after };
  return yield* numberedNames(after, `${name}_`, context);
}

/** They have no end. */
export function comingNames(naming: Naming, context: NameContext): Names {
  const { name, isWhole } = naming;
  if (countsByItself(name)) return countedNames(name, context);
  if (isWhole) return wholeNameFirst(name, context);
  if (name !== '') return numberedNames(naming, name, context);
  const own = ownName(context.camera, context.time);
  return 'root' in own
    ? numberedNames(naming, own.root, context)
    : timedNames(naming, own.whole, context);
}
