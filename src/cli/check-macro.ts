import type { Statement } from '../language/command.js';
import { DEEPEST_MACRO, tooDeepError, type MacroFile } from '../language/macro-file.js';
import { parsedAs, parser } from '../language/table.js';
import { reasonOf } from '../support/errors.js';
import { loadMacroOffline } from './macro-files.js';

function withRepeated(statement: Statement): Statement[] {
  return [statement, ...(parsedAs(statement, 'repeat')?.statements.flatMap(withRepeated) ?? [])];
}

/** All that these do is to answer, and a macro's answers reach nobody. */
const ONLY_ANSWERING = 'status ls pwd help history version get control display telgui'.split(' ');

class Checker {
  readonly errors = new Set<string>();
  readonly remarks = new Set<string>();
  private readonly checked = new Set<string>();

  async check(file: MacroFile, depth: number): Promise<void> {
    const visit = `${depth} ${file.path}`;
    if (this.checked.has(visit)) return;
    this.checked.add(visit);
    for (const line of file.lines) {
      const where = `${file.path}:${line.number}: '${line.text}'`;
      try {
        for (const statement of parser
          .split(line.text)
          .flatMap((text) => withRepeated(parser.parse(text)))) {
          if (statement.surplus.length > 0) {
            this.remarks.add(`${where}: Attention: would ignore ${statement.surplus.join(' ')}`);
          }
          if (statement.command.name === 'quit')
            this.remarks.add(`${where}: Attention: this ends GEIRS itself; 'exit' ends a macro`);
          if (ONLY_ANSWERING.includes(statement.command.name))
            this.remarks.add(`${where}: Attention: in a macro, nobody sees its answer`);
          const called = parsedAs(statement, 'macro');
          if (called === undefined) continue;
          if (depth >= DEEPEST_MACRO) throw tooDeepError();
          await this.check(await loadMacroOffline(called, file), depth + 1);
        }
      } catch (error) {
        this.errors.add(`${where}: ${reasonOf(error)}`);
      }
    }
  }
}

/** Prints the faulty lines of the macros and of those that they call. Returns the exit status. */
export async function checkMacros(names: readonly string[]): Promise<number> {
  const checker = new Checker();
  for (const name of names) {
    try {
      await checker.check(await loadMacroOffline(name), 1);
    } catch (error) {
      checker.errors.add(reasonOf(error));
    }
  }
  for (const finding of [...checker.errors, ...checker.remarks]) console.log(finding);
  return checker.errors.size > 0 ? 1 : 0;
}
