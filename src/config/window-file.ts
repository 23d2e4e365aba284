import { parseSection } from '../camera/geometry.js';
import type { PlacedWindow } from '../camera/windows.js';
import { readLines } from '../disk/text-file.js';
import { parseField, splitAssignment, type Warn } from '../fits/template.js';
import { GeirsError, reasonOf } from '../support/errors.js';
import { number, oneOf, whole, type Parser } from './values.js';

const text: Parser<string> = (typed) => typed;
const logical: Parser<boolean> = (typed, what) => oneOf(['T', 'F'])(typed, what) === 'T';

/** One file can serve both srre and sfdump; each ignores the other's keywords. */
const keywords = {
  DETROT90: whole(0, 3),
  DETXYFLI: whole(0, 3),
  NDET: whole(1, 4),
  LINRES: logical,
  RAWF: logical,
  VERB: logical,
  PERCT: number({}),
  FDIR: text,
  FNAM: text,
  TSTMP: text,
  SUBSAMP: whole(1, 1e9),
  MAXSAMP: whole(1, 1e9),
  CALLB: text,
};

type Keyword = keyof typeof keywords;

export interface WindowFile {
  /** In the order of the file. A later line replaces an earlier one of the same name. */
  readonly windows: readonly PlacedWindow[];
  readonly values: { readonly [Key in Keyword]?: ReturnType<(typeof keywords)[Key]> };
}

function parseValue(keyword: Keyword, rest: string): unknown {
  const { quoted, text: typed } = parseField(rest);
  if (!quoted && typed === '')
    throw new GeirsError('syntax', `${keyword} needs a value; a path needs quotes`);
  return keywords[keyword](typed, keyword);
}

/** A line that cannot be used is left out with a warning. */
function parseWindowFile(lines: readonly string[], path: string, warn: Warn): WindowFile {
  const windows = new Map<string, PlacedWindow>();
  const values: Record<string, unknown> = {};
  for (const [index, line] of lines.entries()) {
    if (line.startsWith(' '.repeat(8))) continue;
    const where = `${path} line ${index + 1}`;
    const { name, rest } = splitAssignment(line.trim());
    const keyword = name.toUpperCase();
    try {
      if (Object.hasOwn(keywords, keyword)) values[keyword] = parseValue(keyword as Keyword, rest);
      // WINDSPD = 4 is some other keyword, but WIN4 = 4 is a mistake.
      if (!/^WIN\d*$/.test(keyword) && !(/^WIN\w+$/.test(keyword) && rest.includes('['))) continue;
      const field = parseField(rest);
      const rect = field.quoted ? parseSection(field.text) : undefined;
      if (!rect)
        throw new GeirsError(
          'syntax',
          `expected ${keyword} = '[x1:x2,y1:y2]', with x1 <= x2 and y1 <= y2`,
        );
      const windowName = keyword.replace(/^WIN0+(?=\d)/, 'WIN');
      windows.set(windowName, { ...rect, name: windowName, where });
    } catch (error) {
      warn(`${where} is ignored: ${reasonOf(error)}`);
    }
  }
  return { windows: [...windows.values()], values };
}

export async function readWindowFile(path: string, warn: Warn): Promise<WindowFile> {
  return parseWindowFile(await readLines(path), path, warn);
}
