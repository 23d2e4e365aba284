import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { readLines } from '../../../disk/text-file.js';
import { GeirsError, reasonOf } from '../../../support/errors.js';

const DEEPEST_INCLUDE = 10;

export interface Line {
  /** File and line. */
  readonly where: string;
  /** The first word in lower case, and what follows it. */
  readonly keyword: string;
  readonly rest: string;
}

/** A line, with the lines up to its `end` if it opens a block. */
export interface Statement extends Line {
  readonly body: Statement[];
  readonly otherwise: Statement[];
}

export class PatternError extends GeirsError {
  constructor({ where }: Pick<Line, 'where'>, cause: unknown) {
    super(cause instanceof GeirsError ? cause.kind : 'syntax', `${where}: ${reasonOf(cause)}`);
  }
}

function lineOf(text: string, where: string): Line {
  const [, first = '', rest = ''] = /^(\S*)\s*(.*)$/.exec(text.trim()) ?? [];
  return { where, keyword: first.toLowerCase(), rest };
}

async function readWithIncludes(
  name: string,
  folders: readonly string[],
  depth: number,
): Promise<Line[]> {
  if (depth > DEEPEST_INCLUDE)
    throw new GeirsError('limit', `includes are nested deeper than ${DEEPEST_INCLUDE}`);
  const path = folders
    .flatMap((folder) => [name, name.toLowerCase()].map((one) => resolve(folder, one)))
    .find(existsSync);
  if (path === undefined)
    throw new GeirsError('fopen', `there is no ${name} in ${folders.join(' or ')}`);
  const lines: Line[] = [];
  for (const [index, text] of (await readLines(path)).entries()) {
    const line = lineOf(text.replace(/#.*/, ''), `${path} line ${index + 1}`);
    if (line.keyword !== 'include') {
      if (line.keyword !== '') lines.push(line);
      continue;
    }
    try {
      for (const included of await readWithIncludes(line.rest, folders, depth + 1))
        lines.push(included);
    } catch (error) {
      throw error instanceof PatternError ? error : new PatternError(line, error);
    }
  }
  return lines;
}

/** Takes lines up to the `end` of the block that `first` opens, if it opens one. */
function statementFrom(first: Line, lines: Iterator<Line, undefined>): Statement {
  const statement: Statement = { ...first, body: [], otherwise: [] };
  if (!['table', 'on', 'for', 'if'].includes(first.keyword)) return statement;
  for (let part = statement.body; ;) {
    const { value: line } = lines.next();
    if (!line) throw new PatternError(first, `this '${first.keyword}' has no 'end'`);
    if (line.keyword === 'end') return statement;
    if (line.keyword !== 'else' || first.keyword !== 'if' || part === statement.otherwise) {
      part.push(statementFrom(line, lines));
      continue;
    }
    part = statement.otherwise;
    if (line.rest === '') continue;
    // A chain of `else if` has one `end`.
    const chained = lineOf(line.rest, line.where);
    if (chained.keyword !== 'if') throw new PatternError(line, "only 'if' may follow 'else'");
    part.push(statementFrom(chained, lines));
    return statement;
  }
}

/** Each file is taken from the first of the folders that has it. */
export async function readPattern(name: string, folders: readonly string[]): Promise<Statement[]> {
  const lines = (await readWithIncludes(name, folders, 0)).values();
  const statements: Statement[] = [];
  for (const line of lines) statements.push(statementFrom(line, lines));
  return statements;
}
