import type { SimSettings } from '../camera/simulation.js';
import { readLines } from '../disk/text-file.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { findIgnoringCase } from '../support/lists.js';
import { parseNumber, type Bounds } from '../support/numbers.js';

export type Parser<Value> = (text: string, what: string) => Value;

export type ValuesOf<Parsers extends Record<string, Parser<unknown>>> = {
  readonly [Key in keyof Parsers]: ReturnType<Parsers[Key]>;
};

export function oneOf<const Name extends string>(names: readonly Name[]): Parser<Name> {
  return (text, what) => {
    const name = findIgnoringCase(names, text);
    if (name !== undefined) return name;
    throw new GeirsError('range', `${what} must be one of ${names.join(', ')}, not '${text}'`);
  };
}

export function number(bounds: Bounds): Parser<number> {
  return (text, what) => parseNumber(text, what, bounds);
}

export function whole(min: number, max: number): Parser<number> {
  return number({ min, max, whole: true });
}

export function yesOrNo(text: string, what: string): boolean {
  return oneOf(['yes', 'no'])(text, what) === 'yes';
}

/** Makes any error name the file and the line. */
export function atLine<Value>(path: string, index: number, parse: () => Value): Value {
  try {
    return parse();
  } catch (error) {
    throw new GeirsError('syntax', `${path} line ${index + 1}: ${reasonOf(error)}`);
  }
}

/** Reads lines of `name = value`, with `#` for comments, into the values that `parsers` names. */
export async function readValues<Parsers extends Record<string, Parser<unknown>>>(
  path: string,
  parsers: Parsers,
): Promise<{ [Key in keyof Parsers]?: ReturnType<Parsers[Key]> }> {
  const values: Record<string, unknown> = {};
  (await readLines(path)).forEach((line, index) => {
    const [, name = '', text = ''] = /^([^\s=#]*)\s*=?([^#]*)/.exec(line.trim()) ?? [];
    if (name === '' && text.trim() === '') return;
    atLine(path, index, () => {
      const key = oneOf(Object.keys(parsers))(name, 'the name');
      values[key] = parsers[key]?.(text.trim(), key);
    });
  });
  return values as { [Key in keyof Parsers]?: ReturnType<Parsers[Key]> };
}

export function parseSpeed(text: string, what: string): SimSettings['speed'] {
  return text.toLowerCase() === 'max' ? 'max' : parseNumber(text, what, { min: 0.001, max: 1e9 });
}
