// The macros behind the console's forms. The server writes them from numbers alone, since a macro may
// run shell commands and a page may not.
import { indices, parseNumber, rounded } from '../support/numbers.js';

export const SAVE_SWITCHES = {
  '-i': 'Sum',
  '-1': 'Cube',
  '-M': 'Extensions',
  '-z': 'Rice',
  '-S': 'Raw',
  '-E': 'Errors',
  '-C': 'Checksums',
  '-s': 'At once',
};
export const DITHER_PATTERNS = ['square', 'line', 'circle', 'spiral'] as const;
export const LARGEST_FOCUS_STEP_UM = 5000;

export type Sequence = {
  readonly positions: number;
  /** Arcseconds, or micrometres. */
  readonly step: number;
  /** Null leaves the saving to autosave. */
  readonly saveSwitches: readonly string[] | null;
} & (
  | { readonly kind: 'dither'; readonly pattern: (typeof DITHER_PATTERNS)[number] }
  | { readonly kind: 'focus' }
);

/** By the name that the server gives its file. */
export function sequenceKindOf(macro = ''): Sequence['kind'] | undefined {
  return /(?:^|\/)(dither|focus)-[\da-f]{8}\.mac$/.exec(macro)?.[1] as Sequence['kind'] | undefined;
}

type Place = readonly [east: number, north: number];

/** Outwards in a square spiral. */
function spiral(count: number): Place[] {
  let [east, north, across, up] = [0, 0, 1, 0];
  return indices(count).map(() => {
    const place = [east, north] as const;
    [east, north] = [east + across, north + up];
    const isCorner =
      east === north || (east < 0 && east === -north) || (east > 0 && east === 1 - north);
    if (isCorner) [across, up] = [-up, across];
    return place;
  });
}

/** In steps from where the telescope is. */
function placesOf(pattern: (typeof DITHER_PATTERNS)[number], count: number): Place[] {
  if (pattern === 'spiral') return spiral(count);
  // prettier-ignore
  const square: Place[] = [[0, 0], [1, 1], [-1, 1], [-1, -1], [1, -1], [1, 0], [0, 1], [-1, 0], [0, -1]];
  return indices(count).map((index): Place => {
    if (pattern === 'square') return square[index % square.length] ?? [0, 0];
    if (pattern === 'line') return [index - (count - 1) / 2, 0];
    const angle = (2 * Math.PI * (index - 1)) / (count - 1);
    return index === 0 ? [0, 0] : [Math.sin(angle), Math.cos(angle)];
  });
}

/** The orders that lead from place to place and back to the start, so that no rounding adds up. */
function movesOf(sequence: Sequence): (string | undefined)[] {
  const { positions, step } = sequence;
  const [unit, decimals] = sequence.kind === 'dither' ? [step, 1] : [step / 1000, 3];
  const steps = placesOf(sequence.kind === 'dither' ? sequence.pattern : 'line', positions);
  const places = [...steps, [0, 0]].map((place) =>
    place.map((part) => rounded(part * unit, decimals)),
  );
  return places.map((place, index) => {
    const [first = 0, second = 0] = place.map(
      (part, axis) => rounded(part - (places[index - 1]?.[axis] ?? 0), decimals) || 0,
    );
    // An offset of 0 0 would clear the sum of the offsets.
    if (first === 0 && second === 0) return undefined;
    return sequence.kind === 'dither'
      ? `telescope relative ${first} ${second}`
      : `telescope focus ${first}`;
  });
}

function check(sequence: Sequence): void {
  const isDither = sequence.kind === 'dither';
  const positions = parseNumber(String(sequence.positions), 'the number of positions', {
    min: isDither ? 2 : 3,
    max: 200,
    whole: true,
  });
  const largest = isDither ? 900 : Math.floor((2 * LARGEST_FOCUS_STEP_UM) / positions);
  parseNumber(String(sequence.step), 'the step', { min: isDither ? 0.1 : 1, max: largest });
  const isKnown = isDither
    ? DITHER_PATTERNS.includes(sequence.pattern)
    : Object.is(sequence.kind, 'focus');
  if (
    !isKnown ||
    typeof sequence.positions !== 'number' ||
    typeof sequence.step !== 'number' ||
    sequence.saveSwitches?.some(
      (option) => !Object.hasOwn(SAVE_SWITCHES, option) && !/^-r -?\d+ -?\d+$/.test(option),
    )
  )
    throw new Error('that is no sequence');
}

/** Throws if a number is out of range. */
export function macroOf(sequence: Sequence): string {
  check(sequence);
  const { positions, step, saveSwitches } = sequence;
  const isDither = sequence.kind === 'dither';
  const title = isDither
    ? `A ${sequence.pattern} of ${positions} positions, in steps of ${step} arcsec`
    : `A focus run of ${positions} positions, ${step} um apart`;
  const exposure = [
    ...(isDither ? ['counter DITH_NO incr'] : []),
    'read',
    ...(saveSwitches ? [['save', ...saveSwitches].join(' ')] : []),
    'sync read',
  ].join('; ');
  const lines = movesOf(sequence).flatMap((move, index) => [
    ...(move === undefined ? [] : [`${move}; sync telescope`]),
    index < positions ? exposure : 'sync',
  ]);
  return [
    `# ${title}. It ends where it began.`,
    'sync telescope wheel device',
    ...(isDither ? ['counter DITH_NO clear'] : []),
    ...lines,
    '',
  ].join('\n');
}
