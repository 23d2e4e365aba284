import type { Camera } from '../camera/instruments.js';
import { readLines } from '../disk/text-file.js';
import { GeirsError } from '../support/errors.js';
import { findIgnoringCase, keysOf } from '../support/lists.js';
import { indices, parseNumber } from '../support/numbers.js';
import { toAscii } from '../support/text.js';
import { unquoted } from '../support/words.js';
import { findSiteFile, type Folders } from './folders.js';
import { atLine, oneOf, whole } from './values.js';

const defaultParameters = {
  DISABLE: 0,
  SPECIALDRIVE: 0,
  CHKFOCUS: 0,
  PDRIVE: 0,
  TOUT: 45,
  NAMERANGE: 0,
  GEARRATIO: 0,
  BS_VELOCITY: 0,
  BS_ACCELERATION: 0,
  BS_STEPS: 0,
  MS_HOME_VELOCITY: 0,
  MS_DOCKING_VELOCITY: 0,
  MS_DOCKING_DISTANCE: 0,
};
const FLAGS = ['DISABLE', 'SPECIALDRIVE', 'CHKFOCUS'];
export const MOST_STEPS = 2 ** 31 - 1;

export interface Element {
  readonly name: string;
  readonly steps: number;
  readonly focusMm: number;
}

export interface Wheel {
  /** From 0, in the order of the light. */
  readonly number: number;
  readonly name: string;
  readonly backlashSteps: number;
  readonly elements: readonly Element[];
  /** A flag is 1 if set. */
  readonly parameters: Readonly<typeof defaultParameters>;
}

export interface FilterMacro {
  readonly name: string;
  /** An element for each wheel; null leaves that wheel alone. */
  readonly positions: readonly (string | null)[];
}

export interface WheelTables {
  readonly wheels: readonly Wheel[];
  readonly filters: readonly FilterMacro[];
}

/** The words of each line that has any, with the line's index. */
async function readWords(path: string): Promise<{ index: number; words: string[] }[]> {
  return (await readLines(path))
    .map((line, index) => ({
      index,
      words: (
        toAscii(line)
          .replace(/[#;].*/, '')
          .match(/\S+/g) ?? []
      ).map(unquoted),
    }))
    .filter(({ words }) => words.length > 0);
}

/** Focus offsets by the element's name in lower case. The first line of a name counts. */
async function readElements(path: string, { site }: Camera): Promise<Map<string, number>> {
  const offsets = new Map<string, number>();
  for (const { index, words } of await readWords(path)) {
    const [name = '', , small = '', large = ''] = words;
    const micrometres = atLine(path, index, () => ({
      'CA2.2m': parseNumber(small, 'the focus offset for the 2.2 m telescope'),
      'CA3.5m': parseNumber(large, 'the focus offset for the 3.5 m telescope'),
    }));
    const own = site === 'CA2.2m' || site === 'CA3.5m' ? micrometres[site] : 0;
    if (!offsets.has(name.toLowerCase())) offsets.set(name.toLowerCase(), own / 1000);
  }
  return offsets;
}

async function readWheel(
  path: string,
  number: number,
  offsets: Map<string, number>,
): Promise<Wheel> {
  const lines = await readWords(path);
  const lastIndex = lines.at(-1)?.index ?? 0;
  const next = <Value>(
    what: string,
    parse: (word: string, what: string) => Value,
    column = 0,
  ): Value => {
    const { index, words } = lines.shift() ?? { index: lastIndex + 1, words: [] };
    return atLine(path, index, () => {
      const word = words[column];
      if (word === undefined) throw new Error(`${what} is missing`);
      return parse(word, what);
    });
  };
  const steps = whole(-MOST_STEPS, MOST_STEPS);
  const name = next("the wheel's name", String);
  next('the type', oneOf(['APER', 'FILTER', 'OTHER', 'OPTICS']));
  next('the steps of a turn', String);
  const backlashSteps = next('the backlash', steps);
  const elements = indices(next('the number of positions', whole(1, 100))).map(() => ({
    ...next("an element's name", (name) => {
      const focusMm = offsets.get(name.toLowerCase());
      if (focusMm === undefined) throw new Error(`'${name}' is not in the elements file`);
      return { name, focusMm };
    }),
    steps: next('the position in steps', steps, 1),
  }));
  const parameters = { ...defaultParameters, PDRIVE: number + 1 };
  for (const { index, words } of lines) {
    atLine(path, index, () => {
      const [typed = '', value = ''] = words.join(' ').split(/ ?= ?/);
      const key = oneOf(keysOf(parameters))(typed.replaceAll(' ', '_'), 'the parameter');
      parameters[key] = FLAGS.includes(key)
        ? 1
        : parseNumber(unquoted(value), key, { min: 0, max: 1e6 });
    });
  }
  return { number, name, backlashSteps, elements, parameters };
}

export function elementNames({ elements }: Wheel): string[] {
  return [...new Set(elements.map(({ name }) => name))];
}

async function readFilters(path: string, wheels: readonly Wheel[]): Promise<FilterMacro[]> {
  return (await readWords(path)).map(({ index, words: [name = '', ...typed] }) => ({
    name,
    positions: wheels.map((wheel) =>
      atLine(path, index, () => {
        const word = typed[wheel.number] ?? '';
        if (findIgnoringCase(['-', '*'], word)) return null;
        return oneOf(elementNames(wheel))(word, `the position of wheel ${wheel.number}`);
      }),
    ),
  }));
}

export async function readWheelTables(folders: Folders, camera: Camera): Promise<WheelTables> {
  const find = (kind: string): string => {
    const path = findSiteFile(folders, kind, camera);
    if (path === undefined)
      throw new GeirsError('fopen', `admin/${kind}.${camera.name} is missing`);
    return path;
  };
  const offsets = await readElements(find('elements'), camera);
  const wheels: Wheel[] = [];
  while (findSiteFile(folders, `wheel${wheels.length}`, camera) !== undefined) {
    wheels.push(await readWheel(find(`wheel${wheels.length}`), wheels.length, offsets));
  }
  return { wheels, filters: await readFilters(find('fmacros'), wheels) };
}
