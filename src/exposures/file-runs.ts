// The files of a save, in a form whose size does not grow with their number.
import { sum } from '../support/numbers.js';

/** A stem is a file's path without `.fits` and without the `_win1` of a window. */
export function pathOfStem(stem: string, window?: number): string {
  return `${stem}${window === undefined ? '' : `_win${window}`}.fits`;
}

/** tst0009, tst0010; a9999, a10000; fullf, fullg; fullz, fullza. */
export function successor(name: string, steps = 1): string {
  const [digits] = /\d+$/.exec(name) ?? [];
  if (steps === 0) return name;
  if (digits !== undefined) {
    const number = String(BigInt(digits) + BigInt(steps));
    return name.slice(0, -digits.length) + number.padStart(digits.length, '0');
  }
  const next = /z$/i.test(name)
    ? name + (name.endsWith('z') ? 'a' : 'A')
    : name.slice(0, -1) + String.fromCharCode(name.charCodeAt(name.length - 1) + 1);
  return successor(next, steps - 1);
}

/** Files of one exposure whose stems count on from the first. */
export interface FileRun {
  readonly serial: number;
  readonly stem: string;
  readonly count: number;
  /** Files for each stem that end in `_win1` and so on; 0 for one plain file. */
  readonly windows: number;
  /** How many files their group of options was to write: the second argument of QueueFiles. */
  readonly expected: number;
}

function pathIn({ stem, windows }: FileRun, index: number): string {
  if (windows === 0) return pathOfStem(successor(stem, index));
  return pathOfStem(successor(stem, Math.floor(index / windows)), (index % windows) + 1);
}

export function fileCount(runs: readonly FileRun[]): number {
  return sum(runs.map(({ count }) => count));
}

/** From 0. */
export function fileAt(
  runs: readonly FileRun[],
  index: number,
): (FileRun & { readonly path: string }) | undefined {
  let rest = index;
  for (const run of runs) {
    if (rest < run.count) return { ...run, path: pathIn(run, rest) };
    rest -= run.count;
  }
  return undefined;
}

export function pathsOf(runs: readonly FileRun[]): string[] {
  return runs.flatMap((run) => Array.from({ length: run.count }, (_, index) => pathIn(run, index)));
}

export function withFile(
  runs: readonly FileRun[],
  { path, ...file }: Omit<FileRun, 'count'> & { readonly path: string },
): FileRun[] {
  const last = runs.at(-1);
  const goesOn =
    last?.serial === file.serial &&
    last.expected === file.expected &&
    pathIn(last, last.count) === path;
  return goesOn
    ? runs.with(-1, { ...last, count: last.count + 1 })
    : [...runs, { ...file, count: 1 }];
}
