import type { SimSettings } from '../camera/simulation.js';
import { readLines } from '../disk/text-file.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { findIgnoringCase } from '../support/lists.js';
import { parseNumber, type Bounds } from '../support/numbers.js';
import { unquoted, withoutComment } from '../support/words.js';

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

export function hexadecimalWord(text: string, what: string): number {
  const digits = /^(?:0x)?([\da-f]{1,4})$/i.exec(text)?.[1];
  if (digits !== undefined) return parseInt(digits, 16);
  throw new GeirsError('syntax', `${what} must have up to four hexadecimal digits, not '${text}'`);
}

export function yesOrNo(text: string, what: string): boolean {
  return oneOf(['yes', 'no'])(text, what) === 'yes';
}

/** For lines such as `limits.DSUB = 0.3 1.0`, whose second names the site chooses. They become capitals. */
export function eachNamed<Value>(parse: Parser<Value>): Parser<Readonly<Record<string, Value>>> {
  const parseOne = (text: string, what: string): Record<string, Value> => {
    const member = /^\w+\.(\w{1,40})$/.exec(what)?.[1];
    if (member !== undefined) return { [member.toUpperCase()]: parse(text, what) };
    throw new GeirsError('syntax', `'${what}' needs a dot and a name of letters and digits`);
  };
  return Object.assign(parseOne, { hasMembers: true });
}

export function orNone<Value>(parse: Parser<Value>): Parser<Value | null> {
  return (text, what) => (text === '' ? null : parse(text, what));
}

/** Makes any error name the file and the line. */
export function atLine<Value>(path: string, index: number, parse: () => Value): Value {
  try {
    return parse();
  } catch (error) {
    throw new GeirsError('syntax', `${path} line ${index + 1}: ${reasonOf(error)}`);
  }
}

/**
 * Reads lines of `name = value`, with `#` for comments, into the values that `parsers` names.
 * They replace those of `earlier`. A value may stand in quotes.
 */
export async function readValues<Parsers extends Record<string, Parser<unknown>>>(
  path: string,
  parsers: Parsers,
  earlier: object = {},
): Promise<{ [Key in keyof Parsers]?: ReturnType<Parsers[Key]> }> {
  const values: Record<string, unknown> = { ...earlier };
  const keys = Object.keys(parsers);
  const members = new Set<string>();
  (await readLines(path)).forEach((line, index) => {
    const [, name = '', text = ''] = /^([^\s=]*)\s*=?(.*)/s.exec(withoutComment(line).trim()) ?? [];
    if (name === '' && text.trim() === '') return;
    atLine(path, index, () => {
      const [stem = ''] = name.split('.');
      const hasMembers = 'hasMembers' in (parsers[findIgnoringCase(keys, stem) ?? ''] ?? {});
      const key = oneOf(keys)(hasMembers ? stem : name, 'the name');
      // A second line must not quietly widen a limit.
      if (members.has(name.toUpperCase())) throw new GeirsError('syntax', `${name} is given twice`);
      if (hasMembers) members.add(name.toUpperCase());
      const value = parsers[key]?.(
        unquoted(text.trim()),
        hasMembers ? key + name.slice(stem.length) : key,
      );
      values[key] = hasMembers ? Object.assign({}, values[key], value) : value;
    });
  });
  return values as { [Key in keyof Parsers]?: ReturnType<Parsers[Key]> };
}

export function parseSpeed(text: string, what: string): SimSettings['speed'] {
  return text.toLowerCase() === 'max' ? 'max' : parseNumber(text, what, { min: 0.001, max: 1e9 });
}
